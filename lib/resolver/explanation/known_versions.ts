import { premises } from "../../pubgrub/incompatibility.ts";
import type { Name } from "../../requirement/name.ts";
import type { DirectSource } from "../../requirement/types.ts";
import { cutBelow, VersionRange } from "../../version/range.ts";
import { compareVersions, type Version } from "../../version/version.ts";
import type { Candidate } from "../candidates/candidate.ts";
import type { AvailableVersions } from "../candidates/catalog.ts";
import type { Context } from "../context.ts";
import type { Unsolvable } from "../forking/search.ts";
import { factsOf } from "../solving/fact.ts";
import type { Fork } from "../solving/fork.ts";

/** The most runs of versions that a description lists. */
const MOST_RUNS = 4;

/** The versions of a package that a failed fork had to choose from. An explanation speaks of these alone. */
export class KnownVersions {
  readonly name: Name;
  /** In ascending order. */
  readonly versions: readonly Version[];
  /** Absent for a package at a URL or a path. */
  readonly available: AvailableVersions | undefined;
  /** The URL or path, for such a package. */
  readonly source: DirectSource | undefined;
  /** Yanked versions that are not among `versions`, as they would only break up a run that fails anyway. */
  readonly setAside: readonly Version[];

  constructor(
    name: Name,
    versions: readonly Version[],
    { available, source, setAside = [] }: Partial<Pick<KnownVersions, "available" | "source" | "setAside">> = {},
  ) {
    this.name = name;
    this.versions = versions;
    this.available = available;
    this.source = source;
    this.setAside = setAside;
  }

  /** The range that has the same known versions, and in which neighbours touch. */
  snap(range: VersionRange): VersionRange {
    const inside = this.versions.map((version) => range.contains(version));
    const cuts = this.versions.filter((_, position) => position > 0 && inside[position] !== inside[position - 1]);
    return new VersionRange(inside[0] ?? false, cuts.map(cutBelow));
  }

  /** The known versions in a range. */
  within(range: VersionRange): Version[] {
    return this.versions.filter((version) => range.contains(version));
  }

  /** The known versions in a range, to follow a name: `==1.0`, ` (==1.0 or >=2.0)`, or nothing for all of them. */
  describe(range: VersionRange): string {
    const last = this.versions.length - 1;
    const runs: [number, number][] = [];
    this.versions.forEach((version, position) => {
      if (!range.contains(version)) return;
      if (runs.at(-1)?.[1] === position - 1) runs.at(-1)![1] = position;
      else runs.push([position, position]);
    });
    if (runs.length > MOST_RUNS) {
      const inside = this.within(range);
      return ` (${inside.length} of the versions from ${inside[0]} to ${inside.at(-1)})`;
    }
    return alternatives(runs.map(([from, to]) => {
      if (from === to) return `==${this.versions[from]}`;
      return [from > 0 && `>=${this.versions[from]}`, to < last && `<=${this.versions[to]}`].filter(Boolean).join(",");
    }));
  }
}

/** Specifiers of which any will do, to follow a name. */
export function alternatives(specifiers: readonly string[]): string {
  return specifiers.length > 1 ? ` (${specifiers.join(" or ")})` : specifiers[0] ?? "";
}

/**
 * The versions of each package of which a proof says something particular. The solver has asked for just those, so
 * the explanation does not depend on what else has arrived.
 */
export function knownVersions(context: Context, { fork, proof }: Unsolvable): Map<Name, KnownVersions> {
  const facts = factsOf(proof);
  const tried = facts.flatMap((fact) => {
    const candidate = fact.kind === "rejected" ? fact.candidate : fact.kind === "dependency" && fact.from?.candidate;
    if (!candidate || candidate === context.catalog.installed(candidate.name)) return [];
    return { candidate, isYanked: fact.kind === "rejected" && fact.rejection.reason === "yanked" };
  });
  const triedOf = Map.groupBy(tried, ({ candidate }) => candidate.name);
  const exhausted = facts.flatMap((fact) =>
    fact.kind === "no-versions" && fact.part.kind !== "python" ? fact.part : []
  );
  // A proxy that narrows a span to one version says that the span has no other.
  const narrowed = premises(proof).flatMap(({ fact, terms: [proxy, pinned] }) =>
    fact?.kind === "proxy" && pinned && !proxy.versions.equals(pinned.versions) ? context.parts.at(proxy.package) : []
  );
  const known = new Map([...context.members].map(([name, { version }]) => [name, new KnownVersions(name, [version])]));
  for (const name of [...triedOf.keys(), ...[...exhausted, ...narrowed].map(({ name }) => name)]) {
    if (!known.has(name)) known.set(name, setYanksAside(lookUp(context, fork, name), triedOf.get(name) ?? []));
  }
  return known;
}

function setYanksAside(
  { name, versions, available, source }: KnownVersions,
  tried: readonly { candidate: Candidate; isYanked: boolean }[],
): KnownVersions {
  const yanks = new Map(tried.map(({ candidate, isYanked }) => [candidate.version.key, isYanked]));
  const aside: Version[] = [];
  let between: Version[] | undefined;
  for (const version of versions) {
    const isYanked = yanks.get(version.key);
    if (isYanked === false) aside.push(...between ?? []);
    if (isYanked) between?.push(version);
    else between = isYanked === false ? [] : undefined;
  }
  return new KnownVersions(name, versions.filter((version) => !aside.includes(version)), {
    available,
    source,
    setAside: aside,
  });
}

function lookUp({ catalog, selector }: Context, fork: Fork, name: Name): KnownVersions {
  const { source, index } = fork.origins.get(name)!;
  if (source) return new KnownVersions(name, [(catalog.direct(name, source) as Candidate).version], { source });
  const available = catalog.versionsOf(name, index) as AvailableVersions;
  const { list } = available.candidates;
  const installed = catalog.installed(name)?.version;
  const versions = Array.from({ length: list.length }, (_, position) => list.versionAt(position))
    .filter((version, position) => !installed?.equals(version) && available.candidates.at(position))
    .concat(installed ?? [])
    .filter(({ isPrerelease }) => !isPrerelease || selector.prereleases(name) !== "never");
  return new KnownVersions(name, versions.sort(compareVersions), { available });
}
