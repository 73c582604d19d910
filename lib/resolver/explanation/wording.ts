import type { Name } from "../../requirement/name.ts";
import { formatInterval, VersionRange } from "../../version/range.ts";
import { lowerCut, upperCut } from "../../version/requires_python.ts";
import { formatSpecifiers } from "../../version/specifier.ts";
import type { Context } from "../context.ts";
import type { Dependency } from "../solving/dependencies.ts";
import { describePart } from "../solving/part.ts";
import { alternatives, type KnownVersions } from "./known_versions.ts";
import type { Statement, Subject } from "./statements.ts";

/** How a subject that stands for every version of a package starts. It takes a plural verb. */
export const ALL_VERSIONS = "all versions of ";

/** The remark on a package that has one version. */
export const ONLY_VERSION = "the only version";

/** The most yanked versions that a remark names. */
const MOST_YANKS = 3;

/** Joins phrases as "a, b and c". */
export function listed(phrases: readonly string[], conjunction = "and"): string {
  return phrases.length < 3
    ? phrases.join(` ${conjunction} `)
    : `${phrases.slice(0, -1).join(", ")} ${conjunction} ${phrases.at(-1)}`;
}

/** Whether a requirement names one version. */
export function isPin({ requirement: { specifiers } }: Dependency): boolean {
  return specifiers.some(({ operator, wildcard }) => operator.startsWith("==") && !wildcard);
}

/** Names packages and sets of their versions, in the words of the requirements where it can. */
export class Wording {
  readonly context: Context;
  readonly known: ReadonlyMap<Name, KnownVersions>;
  readonly statements: readonly Statement[];

  constructor(context: Context, known: ReadonlyMap<Name, KnownVersions>, statements: readonly Statement[]) {
    this.context = context;
    this.known = known;
    this.statements = statements;
  }

  /** "your project" or "your workspace"; nothing where the user gave plain requirements. */
  get owner(): string | undefined {
    const { size } = this.context.members;
    return size === 0 ? undefined : size === 1 ? "your project" : "your workspace";
  }

  /** Versions that something is said about. */
  subject({ part, versions }: Subject): string {
    const label = describePart(part);
    if (this.context.members.has(part.name)) {
      return part.kind === "package" && this.owner === "your project" ? this.owner : label;
    }
    const known = this.known.get(part.name);
    const inside = known?.within(versions) ?? [];
    if (inside.length === 1) return `${label}==${inside[0]}`;
    if (known && versions.isAll) return ALL_VERSIONS + label;
    return label + (this.#spelling(part.name, versions) ?? this.#describe(part.name, versions));
  }

  /** What a reader cannot tell from a subject: that there is no other version, or none that is not yanked. */
  remark({ part: { name }, versions }: Subject): string | undefined {
    const known = this.known.get(name);
    if (!known?.available) return undefined;
    const yanked = known.setAside.filter((version) => versions.contains(version));
    const isSingle = known.within(versions).length === 1;
    if (yanked.length > 0) {
      const which = yanked.length > MOST_YANKS ? `${yanked.length} versions` : listed(yanked.map(String));
      if (isSingle) return `${which} after it ${yanked.length > 1 ? "were" : "was"} yanked`;
      return yanked.length > MOST_YANKS ? `not counting ${which} that were yanked` : `not counting the yanked ${which}`;
    }
    if (!isSingle) return undefined;
    const matching = this.#dependenciesOn(name).filter(({ range }) => known.snap(range).equals(versions));
    if (matching.some(isPin)) return undefined;
    if (known.versions.length === 1) return ONLY_VERSION;
    return matching[0] && `the only match for ${formatSpecifiers(matching[0].requirement.specifiers)}`;
  }

  /** Versions of which one is needed. */
  need({ part, versions }: Subject): string {
    if (part.kind !== "package") return describePart(part);
    return part.name + (this.#spelling(part.name, versions) ?? this.#describe(part.name, versions));
  }

  /** The versions that some requirements ask for, to follow a name. */
  asked(dependencies: readonly Dependency[], versions: VersionRange): string {
    const spellings = new Set(dependencies.map(({ requirement }) => formatSpecifiers(requirement.specifiers)));
    if (spellings.size === 1) return [...spellings][0];
    if (!versions.isEmpty) return this.#describe(dependencies[0].name, versions);
    const all = dependencies.reduce((union, { range }) => union.union(range), VersionRange.EMPTY);
    const bounds = VersionRange.between(lowerCut(all), upperCut(all));
    const isSafe = this.known.get(dependencies[0].name)?.within(bounds).length === 0;
    return isSafe ? formatInterval(bounds.intervals()[0]) : alternatives([...spellings].sort());
  }

  #dependenciesOn(name: Name): Dependency[] {
    return this.statements.flatMap((one) =>
      one.kind === "dependency" && one.target.part.name === name ? one.dependencies : []
    );
  }

  #spelling(name: Name, versions: VersionRange): string | undefined {
    const known = this.known.get(name);
    const found = this.#dependenciesOn(name).find(({ range }) => (known?.snap(range) ?? range).equals(versions));
    return found && formatSpecifiers(found.requirement.specifiers);
  }

  #describe(name: Name, versions: VersionRange): string {
    return this.known.get(name)?.describe(versions) ?? alternatives(versions.intervals().map(formatInterval));
  }
}
