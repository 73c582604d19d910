import { findMember, lockedMembers } from "../../lock/lookup.ts";
import type { Lock } from "../../lock/model.ts";
import { manifestEdges } from "../../lock/selection/walk.ts";
import { simplifyPython } from "../../marker/python.ts";
import { NodeTable } from "../../project/graph/graph_json.ts";
import type { ConflictItem } from "../../requirement/types.ts";
import { findProjectPython } from "../../session/python/project_python.ts";
import type { Session } from "../../session/session.ts";
import { formatSpecifiers } from "../../version/specifier.ts";
import { type InspectOptions, lockToInspect } from "../inspect/inspected_lock.ts";
import { describeEnvironment } from "./environment.ts";

/** What to describe. */
export interface MetadataOptions extends InspectOptions {
  /** First install every member, extra and group that can be installed together. */
  readonly sync?: boolean;
  /** With `sync`, also remove what the workspace does not need. */
  readonly exact?: boolean;
  /** Use the environment in `VIRTUAL_ENV`. */
  readonly active?: boolean;
}

/** A workspace, its whole lock and its environment, in the JSON form of `uv workspace metadata`. */
export async function workspaceMetadata(given: Session, options: MetadataOptions): Promise<Record<string, unknown>> {
  const { session, workspace, lock } = await lockToInspect(given, { ...options, dryRun: !options.sync });
  const { root, script } = workspace;
  const { active, exact = false } = options;
  const nodes = graphOf(lock, new NodeTable({ root, script, sdists: true }));
  const rivals = (kind: string) =>
    lock.conflicts.flat().flatMap((item) => item.kind === kind && "name" in item ? item.name : []);
  const everything = {
    allPackages: true,
    allExtras: true,
    allGroups: true,
    noExtras: rivals("extra"),
    noGroups: rivals("group"),
  };
  const { environment } = options.sync
    ? await (await import("../sync/sync.ts")).syncProject(session, { ...everything, workspace, lock, active, exact })
    : await findProjectPython(session, workspace, { active });
  const installed = environment && describeEnvironment(environment, lock, (owner) => nodes.idOf({ owner }));
  const members = lockedMembers(lock).map((owner) => ({
    name: owner.name,
    path: nodes.locationOf(owner),
    id: nodes.idOf({ owner }),
  }));
  return {
    schema: { version: "preview" },
    workspace_root: root,
    environment: installed?.environment,
    [script ? "script" : "workspace"]: { path: script ?? root, id: nodes.idOf({}) },
    requires_python: formatSpecifiers(lock.requiresPython, ", "),
    conflicts: { sets: lock.conflicts.map((set) => ({ items: set.map((item) => conflictJson(item, lock, nodes)) })) },
    modules: installed?.modules,
    members: members.length > 0 ? members : undefined,
    resolution: nodes.toJSON(),
  };
}

function graphOf(lock: Lock, nodes: NodeTable): NodeTable {
  nodes.add({});
  for (
    const [group, requirements] of [[undefined, lock.manifest.requirements] as const, ...lock.manifest.dependencyGroups]
  ) {
    nodes.add({ group });
    for (const edge of manifestEdges(lock, requirements)) {
      nodes.addStep({ group, edge: { ...edge, marker: simplifyPython(edge.marker, lock.requiresPython) } });
    }
  }
  for (const owner of lock.packages) {
    nodes.add({ owner });
    for (const extra of owner.optionalDependencies.keys()) nodes.add({ owner, extra });
  }
  for (const owner of lock.packages) {
    for (const edge of owner.dependencies) nodes.addStep({ owner, edge });
    for (const [extra, edges] of owner.optionalDependencies) {
      for (const edge of edges) nodes.addStep({ owner, extra, edge });
    }
    for (const [group, edges] of owner.groupDependencies) {
      for (const edge of edges) nodes.addStep({ owner, group, edge });
    }
  }
  return nodes;
}

function conflictJson(item: ConflictItem, lock: Lock, nodes: NodeTable) {
  const owner = findMember(lock, item.package);
  const kind = item.kind === "project" ? "Project" : { [item.kind === "extra" ? "Extra" : "Group"]: item.name };
  const part = item.kind === "project" ? {} : { [item.kind]: item.name };
  return { package: item.package, kind, id: owner && nodes.idOf({ owner, ...part }) };
}
