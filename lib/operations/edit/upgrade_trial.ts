import { allEdges, lockedMembers, packagesNamed } from "../../lock/lookup.ts";
import type { Lock } from "../../lock/model.ts";
import { parseScript, scriptWorkspace } from "../../project/script.ts";
import type { UpgradeRequest } from "../../project/settings/resolver_options.ts";
import type { Workspace } from "../../project/workspace.ts";
import type { Interpreter } from "../../python/interpreter.ts";
import type { Name } from "../../requirement/name.ts";
import { NoSolutionError } from "../../resolver/no_solution.ts";
import type { Session } from "../../session/session.ts";
import { withFreshPages } from "../../session/workspace/fresh_pages.ts";
import { openWorkspace } from "../../session/workspace/open_workspace.ts";
import { parseSpecifiers } from "../../version/specifier.ts";
import { compareVersions } from "../../version/version.ts";
import { lockHeaderOf, revisionAfter } from "../lock/header.ts";
import { resolveLock } from "../lock/relock.ts";
import { providerForEdited } from "./edited_provider.ts";

/** A workspace to resolve as it would be without some caps. */
export interface Trial {
  readonly workspace: Workspace;
  /** The text of each file without those caps, by path. */
  readonly edits: ReadonlyMap<string, string>;
  readonly interpreter: Interpreter;
  readonly previous?: Lock;
  /** The packages to take the newest versions of. */
  readonly names: ReadonlySet<Name>;
}

/** The lock that a trial comes to, in which no direct dependency goes down if that can be helped. It writes nothing. */
export async function resolveUncapped(session: Session, trial: Trial): Promise<Lock> {
  const started = performance.now();
  const floors = trial.previous ? floorsOf(trial.previous) : [];
  const lock = await resolveWithin(session, trial, floors).catch((error: unknown) => {
    // The lock may be from before an edit that rules its versions out.
    if (error instanceof NoSolutionError && floors.length > 0) return resolveWithin(session, trial, []);
    throw error;
  });
  const milliseconds = performance.now() - started;
  session.reporter({ type: "summary", action: "Resolved", count: lock.packages.length, milliseconds });
  return lock;
}

function floorsOf(lock: Lock): UpgradeRequest[] {
  const { requirements, dependencyGroups } = lock.manifest;
  const direct = [
    ...lockedMembers(lock).flatMap(allEdges).map(({ target }) => target),
    requirements,
    ...dependencyGroups.values(),
  ];
  return [...new Set(direct.flat().map(({ name }) => name))].flatMap((name) => {
    const [lowest] = packagesNamed(lock, name).filter(({ source }) => source.kind === "registry")
      .map(({ version }) => version!).sort(compareVersions);
    return lowest ? [{ name, requirement: `${name}>=${lowest.withoutLocal()}` }] : [];
  });
}

async function resolveWithin(given: Session, trial: Trial, floors: readonly UpgradeRequest[]): Promise<Lock> {
  const { interpreter, previous, names } = trial;
  const upgradeRequests = [...given.settings.upgradeRequests, ...floors];
  const session = withFreshPages(given, names).withSettings({ upgrade: names, upgradeRequests });
  const workspace = edited(session, trial);
  const provider = providerForEdited(session, { workspace, interpreter });
  const requiresPython = workspace.requiresPython ?? parseSpecifiers(`>=${interpreter.markers.python_version}`);
  const header = lockHeaderOf(workspace, session.settings, requiresPython, revisionAfter(previous?.revision));
  const relock = { workspace, header, interpreter, provider, previous };
  return await resolveLock(session, { ...relock, keep: "versions", isTrial: true });
}

function edited(session: Session, { workspace, edits }: Trial): Workspace {
  if (!workspace.script) return openWorkspace(session, { edits });
  const text = edits.get(workspace.script);
  return text ? scriptWorkspace(parseScript(text, workspace.script)!, workspace.sourceOptions) : workspace;
}
