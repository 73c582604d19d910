import { simplifyPython } from "../../marker/python.ts";
import type { Term } from "../../pubgrub/term.ts";
import type { Name } from "../../requirement/name.ts";
import { sourceUrl } from "../../requirement/source.ts";
import type { Requirement } from "../../requirement/types.ts";
import { VersionRange } from "../../version/range.ts";
import { lowestPython } from "../../version/requires_python.ts";
import { formatSpecifiers } from "../../version/specifier.ts";
import { compareVersions, type Version } from "../../version/version.ts";
import type { Dependency } from "../solving/dependencies.ts";
import { describePart } from "../solving/part.ts";
import { isOwn, type Rejected, type Statement, type Subject } from "./statements.ts";
import { ALL_VERSIONS, isPin, listed, ONLY_VERSION, type Wording } from "./wording.ts";

/** The least Python that any of some rejected versions asks for. */
export function leastPython(rejected: readonly Rejected[]): Version | undefined {
  const floors = rejected.flatMap(({ rejection }) =>
    rejection.reason === "requires-python" && lowestPython(rejection.requiresPython) || []
  );
  return floors.sort(compareVersions).at(0);
}

type Requiring = Statement & { kind: "dependency" };

/** The resolver copies a requirement to narrow its marker, but keeps its specifiers. */
function stemsFrom({ dependencies }: Requiring, given: readonly Requirement[]): boolean {
  return dependencies.some(({ requirement }) =>
    given.some(({ name, specifiers }) => name === requirement.name && specifiers === requirement.specifiers)
  );
}

const PLURALS: Readonly<Record<string, string>> = {
  depends: "depend",
  has: "have",
  needs: "need",
  requires: "require",
  was: "were",
};

function agree(subject: string, predicate: string): string {
  const isPlural = subject.startsWith(ALL_VERSIONS);
  return `${subject} ${isPlural ? predicate.replace(/^\w+/, (verb) => PLURALS[verb] ?? verb) : predicate}`;
}

/** Puts statements and conclusions into words. */
export class Phrases {
  readonly #wording: Wording;

  constructor(wording: Wording) {
    this.#wording = wording;
  }

  /** Whether a statement is one of the user's own requirements. */
  isOwn(statement: Statement): boolean {
    return isOwn(this.#wording.context, statement);
  }

  /** Some statements, as clauses to follow "because". Those with one subject share a clause. */
  clauses(statements: readonly Statement[]): string[] {
    const wording = this.#wording;
    const bySubject = Map.groupBy(
      statements,
      (one) => one.kind === "rejected" ? one : one.subject ? wording.subject(one.subject) : this.#isGoal(one),
    );
    const clauses = [...bySubject.values()].flatMap((alike) => {
      const [first] = alike;
      if (first.kind !== "rejected") return this.#requiring(alike as Requiring[]);
      const why = this.#rejection(first.rejected);
      if (wording.remark(first.subject) !== ONLY_VERSION) return agree(this.#introduce(first.subject), why);
      return [`only ${wording.subject(first.subject)} is available`, `${wording.subject(first.subject)} ${why}`];
    });
    return [...new Set(clauses)];
  }

  /** The members, extras and groups whose requirements clash, where there is more than one. */
  rivals(): string[] {
    const { context: { members }, statements, owner } = this.#wording;
    const parts = new Set(
      statements.flatMap(({ subject }) => subject && members.has(subject.part.name) ? subject.part : []),
    );
    const rivals = [...parts].filter((part) =>
      part.kind !== "package" ||
      (owner !== "your project" && ![...parts].some((other) => other.kind === "extra" && other.name === part.name))
    );
    return rivals.length > 1 ? rivals.map(describePart).sort() : [];
  }

  /** "your project requires", or its like. */
  get userRequires(): string {
    const { owner } = this.#wording;
    return owner ? `${owner} requires` : "you require";
  }

  /** What it means that some terms cannot all hold. */
  conclusion(terms: readonly Term<VersionRange>[]): string {
    const wording = this.#wording;
    const { goal } = wording.context.options.question ?? {};
    if (terms.length === 0 && goal) return `${goal.name}${formatSpecifiers(goal.specifiers)} cannot be locked`;
    if (terms.length === 0) return `${wording.owner ? `${wording.owner}'s` : "your"} requirements are unsatisfiable`;
    const all = terms.map(({ package: id, ...rest }) => ({ part: wording.context.parts.at(id), ...rest }));
    const causes: string[] = [];
    const needed: string[] = [];
    for (const alike of Map.groupBy(all, ({ part }) => part.name).values()) {
      const extras = alike.filter(({ part, positive }) => positive && part.kind === "extra");
      const base = extras.length > 0 ? alike.find(({ part }) => part.kind === "package") : undefined;
      for (const term of alike.filter((term) => term !== base && !extras.includes(term))) {
        if (term.positive) causes.push(wording.subject(term));
        else needed.push(wording.need(term));
      }
      if (extras.length === 0) continue;
      // Extras and the versions of their package read as one: `a[x,y]==1.0`.
      const label = extras.map(({ part }) => part.label).sort().join(",") as Name;
      const versions = !base ? VersionRange.ALL : base.positive ? base.versions : base.versions.complement();
      causes.push(wording.subject({ part: { ...extras[0].part, label }, versions }));
    }
    causes.sort();
    const needs = listed(needed.sort(), "or");
    if (causes.length === 0) return goal ? `${needs} is needed` : `${this.userRequires} ${needs}`;
    if (causes.length > 1) return `${listed(causes)} ${needs ? `together depend on ${needs}` : "are incompatible"}`;
    if (needs) return agree(causes[0], `depends on ${needs}`);
    return causes[0].startsWith(ALL_VERSIONS)
      ? `no version of ${causes[0].slice(ALL_VERSIONS.length)} can be used`
      : `${causes[0]} cannot be used`;
  }

  #introduce(subject: Subject): string {
    const remark = this.#wording.remark(subject);
    return this.#wording.subject(subject) + (remark ? ` (${remark})` : "");
  }

  /** What one subject asks for, after the reasons why some of it cannot be had, and before any constraints. */
  #requiring(statements: readonly Requiring[]): string[] {
    const wording = this.#wording;
    const { subject } = statements[0];
    const isSelf = ({ target }: Requiring): boolean => target.part.name === subject?.part.name;
    const isConstraint = ({ dependencies }: Requiring): boolean => dependencies[0].imposed === "constraint";
    const wanted = [...new Set(statements.filter((one) => !isConstraint(one)).map((one) => this.#wanted(one)))].sort();
    const constraints = statements.filter(isConstraint);
    // A constraint counts only because something requires the package.
    const names = new Set(statements.filter((one) => !isConstraint(one)).map(({ target }) => target.part.name));
    wanted.push(...new Set(constraints.map(({ target }) => target.part.name).filter((name) => !names.has(name))));
    const object = statements.every((one) => isSelf(one) && one.target.part.kind === "package")
      ? `itself at an incompatible version (${listed(wanted)})`
      : listed(wanted);
    return [
      ...statements.filter((one) => one.target.versions.isEmpty && !(isSelf(one) && this.isOwn(one)))
        .map(({ dependencies }) => this.#availability(dependencies)),
      subject
        ? agree(this.#introduce(subject), `depends on ${object}`)
        : `${this.#isGoal(statements[0]) ? "you ask for" : this.userRequires} ${object}`,
      ...constraints.map((one) =>
        `${this.#constrainer(one)} ${one.target.part.name}${wording.asked(one.dependencies, one.target.versions)}`
      ),
    ];
  }

  #isGoal(statement: Requiring): boolean {
    const { question } = this.#wording.context.options;
    return question !== undefined && stemsFrom(statement, [question.goal]);
  }

  #constrainer(constraint: Requiring): string {
    if (this.#isGoal(constraint)) return "you ask for";
    const { floors = [] } = this.#wording.context.options.question ?? {};
    return stemsFrom(constraint, floors) ? "not downgrading means" : "your constraints allow only";
  }

  /** The statements for a package and for its extras come from one requirement, and read as that. */
  #wanted({ target: { part, versions }, dependencies }: Requiring): string {
    const [{ requirement: { extras }, imposed }] = dependencies;
    const note = imposed ? ` (by your ${imposed})` : "";
    const isUniform = new Set(
      dependencies.map(({ requirement }) => `${requirement.extras} ${formatSpecifiers(requirement.specifiers)}`),
    ).size === 1;
    if (!isUniform && part.kind !== "package") return describePart(part) + note;
    const brackets = isUniform && extras.length > 0 ? `[${extras.join(",")}]` : "";
    return part.name + brackets + this.#wording.asked(dependencies, versions) + note;
  }

  /** Why no version meets some requirements. */
  #availability(dependencies: readonly Dependency[]): string {
    const wording = this.#wording;
    const [{ name, parts: [part] }] = dependencies;
    const wanted = name + wording.asked(dependencies, VersionRange.EMPTY);
    const known = wording.known.get(name);
    if (!known || dependencies.every(({ range }) => range.isEmpty)) return `no version can satisfy ${wanted}`;
    const { versions, available, setAside } = known;
    if (wording.context.members.has(name)) {
      return `${wording.subject({ part, versions: VersionRange.ALL })} is at version ${versions[0]}`;
    }
    if (known.source) return `only ${name}==${versions[0]} is available from ${sourceUrl(known.source)}`;
    if (available?.listings.length === 0 && versions.length === 0) {
      const places = { offline: "cache", "no-index": "provided package locations", unlisted: "package registry" };
      return `${name} was not found in the ${places[available.absence ?? "unlisted"]}`;
    }
    if (setAside.some((version) => dependencies.some(({ range }) => range.contains(version)))) {
      return `${wanted} was yanked`;
    }
    if (versions.length === 0) return `there are no versions of ${name}`;
    if (versions.length === 1) return `only ${name}==${versions[0]} is available`;
    const cuts = dependencies.flatMap(({ range }) => range.cuts);
    if (!dependencies.every(isPin)) {
      if (cuts.every(({ key }) => key > versions.at(-1)!.key)) return `only ${name}<=${versions.at(-1)} is available`;
      if (cuts.every(({ key }) => key <= versions[0].key)) return `only ${name}>=${versions[0]} is available`;
    }
    return `there is no version of ${wanted}`;
  }

  #rejection(rejected: readonly Rejected[]): string {
    const { context: { options: { target } }, owner } = this.#wording;
    const [{ rejection }] = rejected;
    switch (rejection.reason) {
      case "yanked": {
        const isShared = rejected.every((one) =>
          one.rejection.reason === "yanked" && one.rejection.detail === rejection.detail
        );
        return `was yanked${
          isShared && rejection.detail ? ` (reason: ${rejection.detail.replace(/\s+/g, " ").trim()})` : ""
        }`;
      }
      case "no-build":
        return "has no usable wheels";
      case "no-binary":
        return "has no source distribution";
      case "python-wheels":
        return "has no wheels with a matching Python version tag";
      case "tags": {
        const kind = { python: "Python version", abi: "Python ABI", platform: "platform" }[rejection.mismatch];
        return `has no wheels with a matching ${kind} tag`;
      }
      case "platform": {
        const { environment } = rejection;
        const shown = target.kind === "universal" ? simplifyPython(environment, target.requiresPython) : environment;
        return `has no wheels for \`${shown.isTrue ? environment : shown}\``;
      }
      case "requires-python": {
        const least = leastPython(rejected);
        const needed = least && rejected.length > 1 ? `>=${least}` : formatSpecifiers(rejection.requiresPython);
        const ours = target.kind === "specific"
          ? `the Python version is ${target.environment.python_full_version}`
          : `${owner ? `${owner} supports` : "you ask for"} Python${formatSpecifiers(target.requiresPython)}`;
        return `requires Python${needed} (${ours})`;
      }
      case "metadata":
        return {
          invalid: "has invalid metadata",
          inconsistent: "has inconsistent metadata",
          offline: "needs to be downloaded from a registry",
          "requires-python": "cannot be built with this Python",
        }[rejection.problem.unusable];
    }
  }
}
