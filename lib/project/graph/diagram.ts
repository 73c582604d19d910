import { packagesNamed } from "../../lock/lookup.ts";
import type { Lock, LockedPackage } from "../../lock/model.ts";
import { conflictItems, forkMarker, type WalkStep } from "../../lock/selection/walk.ts";
import { assignExtras, extrasIn, withoutExtras } from "../../marker/extras.ts";
import { simplifyPython } from "../../marker/python.ts";
import { allowedSelections, conflictMarker, describeConflictItem } from "../../requirement/conflict.ts";
import { type DependencyGraph, type GraphView, visiblePart } from "./dependency_graph.ts";

/** The languages that a graph can be drawn in. */
export type DiagramFormat = "dot" | "mermaid";

/** What to put into a diagram. */
export interface DiagramOptions extends GraphView {
  /** The name of the script or the folder, for requirements that belong to no package. */
  readonly rootName: string;
  /** More lines for a package's box, such as its latest version. */
  notes?(locked: LockedPackage): string[];
}

interface Diagram {
  readonly nodes: readonly { id: string; lines: string[]; isRoot: boolean }[];
  readonly edges: readonly { from: string; to: string; lines: string[]; isOptional: boolean }[];
}

/** A package as trees and diagrams name it. */
export function packageLabel({ name, version }: LockedPackage, extras: readonly string[] = []): string {
  return `${name}${extras.length ? `[${extras.join(", ")}]` : ""}${version ? ` v${version}` : ""}`;
}

/** A graph as Graphviz or Mermaid text. A forked package names its fork, and an edge its extra, group and marker. */
export function drawDiagram(graph: DependencyGraph, format: DiagramFormat, options: DiagramOptions): string {
  const { packages, steps } = visiblePart(graph, options);
  const ids = new Map<LockedPackage | undefined, string>(packages.map((locked, at) => [locked, `n${at}`]));
  const loose = options.packages?.length && !options.invert
    ? []
    : graph.loose.filter(({ edge }) => ids.has(edge.target));
  const nodes = packages.map((locked) => ({
    id: ids.get(locked)!,
    lines: [packageLabel(locked), ...forkLines(graph.lock, locked), ...options.notes?.(locked) ?? []],
    isRoot: graph.members.includes(locked),
  }));
  if (loose.length) nodes.unshift({ id: "root", lines: [options.rootName], isRoot: true });
  const edges = [...loose, ...steps].map((step) => {
    const ends = [ids.get(step.owner) ?? "root", ids.get(step.edge.target)!];
    const [from, to] = options.invert ? ends.reverse() : ends;
    return { from, to, lines: edgeLines(graph.lock, step), isOptional: Boolean(step.extra ?? step.group) };
  });
  return `${(format === "dot" ? dotLines : mermaidLines)({ nodes, edges }).join("\n")}\n`;
}

function forkLines(lock: Lock, locked: LockedPackage): string[] {
  const named = packagesNamed(lock, locked.name);
  if (named.length < 2) return [];
  const fork = simplifyPython(forkMarker(locked), lock.requiresPython);
  const hasTwin = named.some((other) => other !== locked && `${other.version}` === `${locked.version}`);
  return [...(hasTwin ? [locked.source.location] : []), ...(fork.isTrue ? [] : [`fork: ${fork}`])];
}

function edgeLines(lock: Lock, { owner, extra, group, edge }: WalkStep): string[] {
  const items = conflictItems(lock);
  const isOwn = (variable: string) => {
    const item = items.get(variable);
    return item?.package === owner?.name && item?.kind === (extra ? "extra" : "group") &&
      item.name === (extra ?? group);
  };
  const marker = assignExtras(edge.marker.and(allowedSelections(lock.conflicts)), (name) => isOwn(name) || undefined);
  const environments = simplifyPython(withoutExtras(marker), lock.requiresPython);
  const needed = extrasIn(marker).flatMap((variable) => items.get(variable) ?? [])
    .filter((item) => marker.implies(conflictMarker(item)));
  return [
    extra ? `extra: ${extra}` : group ? `group: ${group}` : "",
    edge.extras.length ? `[${edge.extras.join(", ")}]` : "",
    environments.isTrue ? "" : `${environments}`,
    needed.length ? `with ${needed.map(describeConflictItem).join(", ")}` : "",
  ].filter(Boolean);
}

function dotLines({ nodes, edges }: Diagram): string[] {
  const label = (lines: string[]) => `label="${lines.map((line) => line.replace(/["\\]/g, "\\$&")).join("\\n")}"`;
  const attributes = (...list: (string | false)[]) => list.some(Boolean) ? ` [${list.filter(Boolean).join(", ")}]` : "";
  return [
    "digraph dependencies {",
    "  rankdir=LR;",
    "  node [shape=box];",
    ...nodes.map(({ id, lines, isRoot }) => `  ${id}${attributes(label(lines), isRoot && "style=bold")};`),
    ...edges.map(({ from, to, lines, isOptional }) =>
      `  ${from} -> ${to}${attributes(lines.length > 0 && label(lines), isOptional && "style=dashed")};`
    ),
    "}",
  ];
}

function mermaidLines({ nodes, edges }: Diagram): string[] {
  const escape = (line: string) => line.replace(/["<>#&|`*]/g, (character) => `#${character.charCodeAt(0)};`);
  const label = (lines: string[]) => `"${lines.map(escape).join("<br>")}"`;
  return [
    "flowchart LR",
    ...nodes.map(({ id, lines, isRoot }) => `  ${id}${isRoot ? `([${label(lines)}])` : `[${label(lines)}]`}`),
    ...edges.map(({ from, to, lines, isOptional }) =>
      `  ${from} ${isOptional ? "-.->" : "-->"}${lines.length ? `|${label(lines)}|` : ""} ${to}`
    ),
  ];
}
