import { simplifyPython } from "../../marker/python.ts";
import type { Term } from "../../pubgrub/term.ts";
import type { Name } from "../../requirement/name.ts";
import { formatInterval, VersionRange } from "../../version/range.ts";
import { lowestPython } from "../../version/requires_python.ts";
import { formatSpecifiers } from "../../version/specifier.ts";
import { compareVersions, type Version } from "../../version/version.ts";
import type { Rejection } from "../candidate.ts";
import type { Context } from "../context.ts";
import type { Dependency } from "../dependencies.ts";
import { describePart, type Part } from "../part.ts";
import type { KnownVersions } from "./known_versions.ts";
import type { Statement, Subject } from "./statements.ts";

/** Joins phrases as "a, b and c". */
export function listed(phrases: readonly string[], conjunction = "and"): string {
  return phrases.length < 3
    ? phrases.join(` ${conjunction} `)
    : `${phrases.slice(0, -1).join(", ")} ${conjunction} ${phrases.at(-1)}`;
}

/** The least Python that any of some rejected versions asks for. */
export function leastPython(rejections: readonly Rejection[]): Version | undefined {
  const floors = rejections.flatMap((one) =>
    one.reason === "requires-python" && lowestPython(one.requiresPython) || []
  );
  return floors.sort(compareVersions).at(0);
}

/** Puts statements and conclusions into words. */
export class Phrases {
  readonly #context: Context;
  readonly #known: ReadonlyMap<Name, KnownVersions>;
  readonly #statements: readonly Statement[];
  readonly #introduced = new Set<Name>();

  constructor(context: Context, known: ReadonlyMap<Name, KnownVersions>, statements: readonly Statement[]) {
    this.#context = context;
    this.#known = known;
    this.#statements = statements;
  }

  /** "your project" or "your workspace"; nothing where the user gave plain requirements. */
  get #owner(): string | undefined {
    const { size } = this.#context.members;
    return size === 0 ? undefined : size === 1 ? "your project" : "your workspace";
  }

  /** A statement, as one or more clauses to follow "because". */
  statement(statement: Statement): string[] {
    const { subject } = statement;
    const introduction = subject ? this.#introduce(subject.part.name) : [];
    if (statement.kind === "rejected") {
      return [...introduction, `${this.#subject(statement.subject)} ${this.#rejection(statement.rejections)}`];
    }
    const { target, dependencies } = statement;
    const { imposed } = dependencies[0];
    const who = subject
      ? `${this.#subject(subject)} depends on`
      : this.#owner
      ? `${this.#owner} requires`
      : "you require";
    const claim = `${who} ${this.#wanted(target, dependencies)}${imposed ? ` (by your ${imposed})` : ""}`;
    return [
      ...introduction,
      ...target.versions.isEmpty ? [this.#availability(target.part.name, dependencies)] : [],
      claim,
    ];
  }

  /** What it means that some terms cannot all hold. */
  conclusion(terms: readonly Term<VersionRange>[]): string {
    const { parts } = this.#context;
    if (terms.length === 0) return `${this.#owner ? `${this.#owner}'s` : "your"} requirements are unsatisfiable`;
    const all = terms.map(({ package: id, positive, versions }) => ({ part: parts.at(id), positive, versions }));
    const chosen = all.filter(({ positive }) => positive);
    // An extra and the versions of its package read as one: `a[x]==1.0`.
    const causes = chosen.flatMap(({ part, versions }) => {
      const others = chosen.filter((other) => other.part !== part && other.part.name === part.name);
      if (part.kind === "package") return others.length > 0 ? [] : [this.#subject({ part, versions })];
      return [
        this.#subject({ part, versions: others.find((other) => other.part.kind === "package")?.versions ?? versions }),
      ];
    });
    const needs = listed(all.filter(({ positive }) => !positive).map((subject) => this.#range(subject)), "or");
    if (causes.length === 0) return `${this.#owner ? `${this.#owner} requires` : "you require"} ${needs}`;
    if (needs) return `${listed(causes)} ${causes.length === 1 ? "depends" : "together depend"} on ${needs}`;
    if (causes.length > 1) return `${listed(causes)} are incompatible`;
    return causes[0].startsWith("every ")
      ? `no ${causes[0].slice("every ".length)} can be used`
      : `${causes[0]} cannot be used`;
  }

  /** Says, once, that a package has a single version, which a reader cannot tell from its requirement. */
  #introduce(name: Name): string[] {
    const known = this.#known.get(name);
    if (!known?.shelf || known.versions.length !== 1 || this.#introduced.has(name)) return [];
    this.#introduced.add(name);
    const isPinned = this.#dependenciesOn(name).some(({ requirement }) => requirement.specifiers[0]?.operator === "==");
    return isPinned ? [] : [`only ${name}==${known.versions[0]} is available`];
  }

  #dependenciesOn(name: Name): Dependency[] {
    return this.#statements.flatMap((one) =>
      one.kind === "dependency" && one.target.part.name === name ? one.dependencies : []
    );
  }

  #subject({ part, versions }: Subject): string {
    const label = describePart(part);
    if (this.#context.members.has(part.name)) {
      return part.kind === "package" && this.#owner === "your project" ? this.#owner : label;
    }
    const text = this.#describe(part, versions);
    return text === label && this.#known.has(part.name) ? `every version of ${label}` : text;
  }

  #describe(part: Part, versions: VersionRange): string {
    const label = describePart(part);
    return this.#known.get(part.name)?.describe(label, versions) ||
      versions.intervals().map((interval) => label + formatInterval(interval)).join(" or ") || label;
  }

  /** A needed range, as some requirement spells it if one does. */
  #range({ part, versions }: Subject): string {
    if (part.kind !== "package") return describePart(part);
    const known = this.#known.get(part.name);
    const spelled = this.#dependenciesOn(part.name).find(({ range }) => (known?.snap(range) ?? range).equals(versions));
    return spelled ? part.name + formatSpecifiers(spelled.requirement.specifiers) : this.#describe(part, versions);
  }

  #wanted({ part, versions }: Subject, dependencies: readonly Dependency[]): string {
    if (part.kind !== "package") return describePart(part);
    const spellings = new Set(dependencies.map(({ requirement }) => formatSpecifiers(requirement.specifiers)));
    if (spellings.size === 1) return part.name + [...spellings][0];
    if (!versions.isEmpty) return this.#describe(part, versions);
    const all = dependencies.reduce((union, { range }) => union.union(range), VersionRange.EMPTY).intervals();
    return part.name + formatInterval({ from: all.at(0)?.from, to: all.at(-1)?.to });
  }

  /** Why no version meets some requirements. */
  #availability(name: Name, dependencies: readonly Dependency[]): string {
    const wanted = this.#wanted({ part: dependencies[0].parts[0], versions: VersionRange.EMPTY }, dependencies);
    const known = this.#known.get(name);
    if (!known || dependencies.every(({ range }) => range.isEmpty)) return `no version can satisfy ${wanted}`;
    const { versions, shelf } = known;
    if (this.#context.members.has(name)) {
      return `${this.#subject({ part: dependencies[0].parts[0], versions: VersionRange.ALL })} is at version ${
        versions[0]
      }`;
    }
    if (shelf?.listings.length === 0) {
      const place = shelf.absence === "offline"
        ? "cache"
        : shelf.absence === "no-index"
        ? "provided package locations"
        : "package registry";
      return `${name} was not found in the ${place}`;
    }
    if (versions.length === 0) return `there are no versions of ${name}`;
    this.#introduced.add(name);
    if (versions.length === 1) return `only ${name}==${versions[0]} is available`;
    const isPin = dependencies.every(({ requirement }) => requirement.specifiers[0]?.operator === "==");
    const cuts = dependencies.flatMap(({ range }) => range.cuts);
    if (!isPin && cuts.every(({ key }) => key > versions.at(-1)!.key)) {
      return `only ${name}<=${versions.at(-1)} is available`;
    }
    if (!isPin && cuts.every(({ key }) => key <= versions[0].key)) return `only ${name}>=${versions[0]} is available`;
    return `there is no version of ${wanted}`;
  }

  #rejection(rejections: readonly Rejection[]): string {
    const { target } = this.#context.options;
    const [first] = rejections;
    switch (first.reason) {
      case "yanked":
        return `was yanked${rejections.length === 1 && first.detail ? ` (reason: ${first.detail})` : ""}`;
      case "no-build":
        return "has no usable wheels";
      case "no-binary":
        return "has no source distribution";
      case "python-wheels":
        return "has no wheels for any Python that `requires-python` allows";
      case "tags":
        return `has no wheels with a matching ${
          { python: "Python version", abi: "Python ABI", platform: "platform" }[first.mismatch]
        } tag`;
      case "platform":
        return `has no wheels for \`${
          target.kind === "universal" ? simplifyPython(first.environment, target.requiresPython) : first.environment
        }\``;
      case "requires-python": {
        const least = leastPython(rejections);
        const ours = target.kind === "specific"
          ? `the Python version is ${target.environment.python_full_version}`
          : `${this.#owner ? `${this.#owner} supports` : "you ask for"} Python${
            formatSpecifiers(target.requiresPython)
          }`;
        return `requires Python${least ? `>=${least}` : formatSpecifiers(first.requiresPython)} (${ours})`;
      }
      case "metadata":
        return {
          invalid: "has invalid metadata",
          inconsistent: "has inconsistent metadata",
          offline: "needs to be downloaded from a registry",
          "requires-python": "cannot be built with this Python",
        }[first.problem.unusable];
    }
  }
}
