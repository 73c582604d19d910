import { Marker } from "../../marker/marker.ts";
import { stated } from "../../pubgrub/incompatibility.ts";
import type { Term } from "../../pubgrub/term.ts";
import { VersionRange } from "../../version/range.ts";
import type { Dependency } from "./dependencies.ts";
import type { Clause, Dependent, Fact } from "./fact.ts";
import type { Fork } from "./fork.ts";
import type { Part } from "./part.ts";
import { Priority } from "./priorities.ts";

const PROXY: Fact = { kind: "proxy", marker: Marker.TRUE };

/** How many of a part's earlier versions are searched for the same dependency. */
const MERGE_WINDOW = 16;

/** The term "this part is chosen, at one of these versions". */
export function chosen(part: Part, versions: VersionRange): Term<VersionRange> {
  return { package: part.id, positive: true, versions };
}

/** The term "this part is not chosen at any of these versions". */
export function missing(part: Part, versions: VersionRange): Term<VersionRange> {
  return { package: part.id, positive: false, versions };
}

/** What choosing a version for a proxy entails. */
export function proxyClauses(fork: Fork, { part, candidate }: Dependent, span: VersionRange): Clause[] {
  const version = VersionRange.exactly(candidate.version);
  return part.behind.map((pinned) => {
    fork.priorities.notice(pinned, priorityOf(fork, pinned, version));
    return stated([chosen(part, span), missing(pinned, version)], PROXY);
  });
}

/** What a version's dependencies entail; with no `from`, the user's requirements. */
export function dependencyClauses(
  fork: Fork,
  dependencies: readonly Dependency[],
  from?: Dependent & { readonly span: VersionRange },
): Clause[] {
  const links: Clause[] = [];
  const clauses: Clause[] = [];
  for (const dependency of dependencies) {
    const { range, marker } = dependency;
    for (const target of fork.targetsOf(dependency)) {
      const priority = priorityOf(fork, target, range);
      fork.priorities.notice(target, priority);
      if (target.kind === "proxy") {
        // The range reaches the package at once, without waiting for the proxy to be decided.
        fork.priorities.notice(target.behind[0], priority);
        links.push(stated([chosen(target, range), missing(target.behind[0], range)], PROXY));
      }
      const twin = from && findSameDependency(fork, from.part, target, dependency);
      const given = from && chosen(from.part, twin ? from.span.union(twin.terms[0].versions) : from.span);
      const needed = missing(target, range);
      const fact: Fact = { kind: "dependency", from, dependency, target, marker, earlier: twin?.fact };
      clauses.push(stated(given ? [given, needed] : [needed], fact, twin));
    }
  }
  return links.concat(clauses);
}

/** The same dependency of an earlier version. One clause for both lets the solver rule them out together. */
function findSameDependency(fork: Fork, from: Part, target: Part, { range, marker }: Dependency): Clause | undefined {
  if (target.name === from.name) return undefined;
  const isTwin = ({ fact }: Clause): boolean =>
    fact?.kind === "dependency" && fact.target === target && fact.marker === marker &&
    fact.dependency.range.equals(range);
  let searched = 0;
  for (let earlier = fork.stated(from); earlier && searched++ < MERGE_WINDOW; earlier = earlier.earlier) {
    const twin = earlier.clauses.find(isTwin);
    if (twin) return twin;
  }
  return undefined;
}

function priorityOf(fork: Fork, { name }: Part, { startsInside, cuts }: VersionRange): Priority {
  if (fork.origins.get(name)?.source) return Priority.Url;
  if (fork.binding.has(name)) return Priority.Binding;
  const isPin = !startsInside && cuts.length === 2 && cuts[1].above && cuts[0].version.equals(cuts[1].version);
  return isPin ? Priority.Pinned : Priority.Ordinary;
}
