import type { LockedFile, LockedPackage } from "../../lock/model.ts";
import type { WalkStep } from "../../lock/selection/walk.ts";
import { isUrl } from "../../lock/source.ts";
import { compareText } from "../../requirement/name.ts";
import { resolvePath } from "../../requirement/portable_path.ts";
import type { Version } from "../../version/version.ts";
import { type DependencyGraph, type GraphView, viewRoots, visiblePart } from "./dependency_graph.ts";

/** What to put into a graph's JSON form. */
export interface GraphJsonOptions extends GraphView {
  /** The lock's folder. */
  readonly root: string;
  /** The script that the lock is for. */
  readonly script?: string;
  /** List each package's source archive, as well as its wheels. */
  readonly sdists?: true;
  readonly latest?: ReadonlyMap<LockedPackage, Version>;
}

/** A package, one of its extras or groups, or the workspace itself. */
export type Place = Omit<WalkStep, "edge">;

interface JsonNode {
  dependencies: { id: string; marker?: string }[];
  optional_dependencies?: { name: string; id: string }[];
  dependency_groups?: { name: string; id: string }[];
  [key: string]: unknown;
}

/** A graph in the JSON form of `uv tree`, where each extra and group is a node of its own. */
export function graphJson(graph: DependencyGraph, options: GraphJsonOptions): Record<string, unknown> {
  const nodes = new NodeTable(options);
  const { packages, steps } = visiblePart(graph, options);
  const isNarrowed = Boolean(options.packages?.length || options.invert);
  const loose = graph.loose.filter(({ edge }) => packages.includes(edge.target) && (!isNarrowed || options.invert));
  for (const place of [{}, ...packages.map((owner) => ({ owner }))]) nodes.add(place);
  for (const step of [...loose, ...steps]) nodes.addStep(step);
  const starts = isNarrowed ? viewRoots(graph, options) : graph.members;
  const places: Place[] = options.invert ? starts.map((owner) => ({ owner })) : [
    ...starts.flatMap((owner) => [...(graph.production || isNarrowed ? [{ owner }] : []), ...graph.outgoing(owner)]),
    ...loose,
  ];
  const members = graph.members.filter((member) => packages.includes(member));
  return {
    schema: { version: "preview" },
    workspace_root: options.root,
    [options.script ? "script" : "workspace"]: { path: options.script ?? options.root, id: nodes.idOf({}) },
    roots: [...new Set(places.map((place) => nodes.add(place)))].sort(compareText).map((id) => ({ id })),
    inverted: options.invert ?? false,
    members: members.map((owner) => ({ name: owner.name, path: nodes.locationOf(owner), id: nodes.idOf({ owner }) })),
    resolution: nodes.sorted().toJSON(),
  };
}

/** The nodes of a graph in uv's JSON form, by id. */
export class NodeTable {
  readonly #nodes = new Map<string, JsonNode>();

  constructor(readonly options: GraphJsonOptions) {}

  locationOf({ source }: LockedPackage): string {
    if (isUrl(source.location)) return source.location;
    return resolvePath(this.options.root, source.location);
  }

  idOf({ owner, extra, group }: Place): string {
    const part = extra ? `[${extra}]` : group ? `:${group}` : "";
    const { script, root } = this.options;
    if (!owner) return `${script ? `script+${script}` : `workspace+${root}`}${part}`;
    const kind = owner.source.kind === "url" ? "direct" : owner.source.kind;
    return `${owner.name}${part}${owner.version ? `==${owner.version}` : ""}@${kind}+${this.locationOf(owner)}`;
  }

  /** Makes the node of a place, if need be, and returns its id. */
  add(place: Place): string {
    const { owner, extra, group } = place;
    const id = this.idOf(place);
    if (this.#nodes.has(id)) return id;
    this.#nodes.set(id, this.#describe(place));
    if (extra ?? group) {
      const parent = this.#nodes.get(this.add({ owner }))!;
      (parent[extra ? "optional_dependencies" : "dependency_groups"] ??= []).push({ name: (extra ?? group)!, id });
    }
    if (extra) this.#link(id, this.idOf({ owner }));
    return id;
  }

  addStep(step: WalkStep): void {
    const { target, extras, marker } = step.edge;
    for (const extra of extras.length ? extras : [undefined]) {
      this.#link(this.add(step), this.add({ owner: target, extra }), marker.isTrue ? undefined : `${marker}`);
    }
  }

  /** Puts each node's lists in the order of their ids. */
  sorted(): this {
    for (const node of this.#nodes.values()) {
      for (const list of [node.dependencies, node.optional_dependencies, node.dependency_groups]) {
        list?.sort((a, b) => compareText(a.id, b.id));
      }
    }
    return this;
  }

  toJSON(): Record<string, JsonNode> {
    return Object.fromEntries([...this.#nodes].sort(([a], [b]) => compareText(a, b)));
  }

  #link(from: string, to: string, marker?: string): void {
    const [owner, id] = this.options.invert ? [to, from] : [from, to];
    this.#nodes.get(owner)!.dependencies.push({ id, marker });
  }

  #describe({ owner, extra, group }: Place): JsonNode {
    const { script, root, latest } = this.options;
    const part = extra ? { extra } : group ? { group } : undefined;
    if (!owner) return { kind: part ?? (script ? "script" : "workspace"), path: script ?? root, dependencies: [] };
    const { name, version, source: { kind, subdirectory }, sdist, wheels } = owner;
    const location = this.locationOf(owner);
    const source = { [kind]: kind === "registry" ? { [isUrl(location) ? "url" : "path"]: location } : location };
    const common = {
      name,
      version: version?.toString(),
      source: { ...source, subdirectory: kind === "url" ? subdirectory ?? null : undefined },
    };
    if (part) return { ...common, kind: part, dependencies: [] };
    const files = {
      sdist: sdist && this.options.sdists && { ...fileJson(sdist), filename: undefined },
      wheels: wheels.length ? wheels.map(fileJson) : undefined,
    };
    return { ...common, kind: "package", dependencies: [], latest_version: latest?.get(owner)?.toString(), ...files };
  }
}

function fileJson({ url, path, hash, size, uploadTime, filename }: LockedFile): Record<string, unknown> {
  return { url, path, hashes: hash && Object.fromEntries([hash.split(":")]), size, upload_time: uploadTime, filename };
}
