import type { Name } from "../../requirement/name.ts";
import { cutBelow, VersionRange } from "../../version/range.ts";
import { compareVersions, type Version } from "../../version/version.ts";
import type { Candidate } from "../candidate.ts";
import type { Shelf } from "../catalog.ts";
import type { Context } from "../context.ts";
import type { Fact } from "../fact.ts";
import type { Fork } from "../fork.ts";

/** The most runs of versions that a description lists. */
const MOST_RUNS = 4;

/** The versions of a package that a failed fork had to choose from. An explanation speaks of these alone. */
export class KnownVersions {
  readonly name: Name;
  /** In ascending order. */
  readonly versions: readonly Version[];
  /** Absent for a package at a URL or a path. */
  readonly shelf: Shelf | undefined;

  constructor(name: Name, versions: readonly Version[], shelf?: Shelf) {
    this.name = name;
    this.versions = versions;
    this.shelf = shelf;
  }

  /** The range that has the same known versions, and in which neighbours touch. */
  snap(range: VersionRange): VersionRange {
    const inside = this.versions.map((version) => range.contains(version));
    const cuts = this.versions.filter((_, position) => position > 0 && inside[position] !== inside[position - 1]);
    return new VersionRange(inside[0] ?? false, cuts.map(cutBelow));
  }

  /** The known versions in a range, such as `a==1.0` or `a>=2.0`. `label` is the name alone, for all of them. */
  describe(label: string, range: VersionRange): string {
    const last = this.versions.length - 1;
    const runs: [number, number][] = [];
    this.versions.forEach((version, position) => {
      if (!range.contains(version)) return;
      if (runs.at(-1)?.[1] === position - 1) runs.at(-1)![1] = position;
      else runs.push([position, position]);
    });
    const texts = runs.map(([from, to]) => {
      if (from === to) return `${label}==${this.versions[from]}`;
      const bounds = [from > 0 && `>=${this.versions[from]}`, to < last && `<=${this.versions[to]}`];
      return label + bounds.filter(Boolean).join(",");
    });
    if (texts.length <= MOST_RUNS) return texts.join(" or ");
    const count = runs.reduce((sum, [from, to]) => sum + to - from + 1, 0);
    return `each of ${count} versions of ${label} from ${this.versions[runs[0][0]]} to ${
      this.versions[runs.at(-1)![1]]
    }`;
  }
}

/**
 * The versions of each package of which a proof says something particular. The solver has asked for just those, so
 * the explanation does not depend on what else has arrived.
 */
export function knownVersions(context: Context, fork: Fork, facts: readonly Fact[]): Map<Name, KnownVersions> {
  const known = new Map([...context.members].map(([name, { version }]) => [name, new KnownVersions(name, [version])]));
  for (const fact of facts) {
    const candidate = fact.kind === "rejected"
      ? fact.candidate
      : fact.kind === "dependency"
      ? fact.from?.candidate
      : undefined;
    const name = fact.kind === "no-versions" && fact.part.kind !== "python" ? fact.part.name : candidate?.name;
    if (!name || known.has(name) || (candidate && candidate === context.catalog.installed(name))) continue;
    known.set(name, lookUp(context, fork, name));
  }
  return known;
}

function lookUp({ catalog, selector }: Context, fork: Fork, name: Name): KnownVersions {
  const { source, index } = fork.origins.get(name)!;
  if (source) return new KnownVersions(name, [(catalog.direct(name, source) as Candidate).version]);
  const shelf = catalog.shelf(name, index) as Shelf;
  const { list } = shelf.candidates;
  const installed = catalog.installed(name)?.version;
  const versions = Array.from({ length: list.length }, (_, position) => list.versionAt(position))
    .filter((version, position) => !installed?.equals(version) && shelf.candidates.at(position))
    .concat(installed ?? [])
    .filter(({ isPrerelease }) => !isPrerelease || selector.prereleases(name) !== "never");
  return new KnownVersions(name, versions.sort(compareVersions), shelf);
}
