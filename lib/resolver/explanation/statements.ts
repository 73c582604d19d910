import type { Name } from "../../requirement/name.ts";
import { VersionRange } from "../../version/range.ts";
import type { Candidate, Rejection } from "../candidates/candidate.ts";
import type { Context } from "../context.ts";
import type { Dependency } from "../solving/dependencies.ts";
import type { Fact } from "../solving/fact.ts";
import type { Part } from "../solving/part.ts";
import type { KnownVersions } from "./known_versions.ts";

/** Some versions of a part. */
export interface Subject {
  readonly part: Part;
  readonly versions: VersionRange;
}

/** A version, and why it cannot be used. */
export interface Rejected {
  readonly candidate: Candidate;
  readonly rejection: Rejection;
}

/** A fact about a run of versions that behave alike. */
export type Statement =
  | {
    readonly kind: "dependency";
    /** Absent where the user gave the requirement to the resolver. */
    readonly subject?: Subject;
    readonly target: Subject;
    /** The requirements that it sums up. */
    readonly dependencies: readonly Dependency[];
  }
  | {
    readonly kind: "rejected";
    readonly subject: Subject;
    /** The versions that it sums up, all rejected for one kind of reason. */
    readonly rejected: readonly Rejected[];
  };

/** One statement for each set of versions of which the facts say the same. */
export function statementsFrom(
  context: Context,
  facts: readonly Fact[],
  known: ReadonlyMap<Name, KnownVersions>,
): Statement[] {
  const single = facts.flatMap((fact) => statementsOf(context, fact, known));
  return [...Map.groupBy(single.filter(({ subject }) => !subject?.versions.isEmpty), exactKey).values()].map(merge);
}

/** The statements for a fact, without proxy packages, which are internal: an extra has its package's version. */
function statementsOf({ parts }: Context, fact: Fact, known: ReadonlyMap<Name, KnownVersions>): Statement[] {
  const snap = (name: Name, range: VersionRange): VersionRange => known.get(name)?.snap(range) ?? range;
  const subjectOf = (part: Part, { version }: Candidate): Subject => ({
    part,
    versions: snap(part.name, VersionRange.exactly(version)),
  });
  if (fact.kind === "rejected") {
    const { candidate } = fact;
    return [{ kind: "rejected", subject: subjectOf(parts.package(candidate.name), candidate), rejected: [fact] }];
  }
  if (fact.kind !== "dependency") return [];
  const { from, target, dependency } = fact;
  return (target.kind === "proxy" ? target.behind : [target]).map((part) => ({
    kind: "dependency",
    subject: from && subjectOf(from.part, from.candidate),
    target: { part, versions: part.kind === "package" ? snap(part.name, dependency.range) : VersionRange.ALL },
    dependencies: [dependency],
  }));
}

/** The same for statements that differ only in their versions. */
export function looseKey(statement: Statement): string {
  const subject = statement.subject?.part.id;
  if (statement.kind === "rejected") return `${subject} ${kindOf(statement.rejected[0].rejection)}`;
  return `${subject} ${statement.target.part.id} ${
    statement.dependencies[0].imposed
  } ${statement.target.versions.isEmpty}`;
}

function kindOf(rejection: Rejection): string {
  switch (rejection.reason) {
    case "tags":
      return `tags ${rejection.mismatch}`;
    case "platform":
      return `platform ${rejection.environment}`;
    case "metadata":
      return `metadata ${rejection.problem.unusable}`;
    default:
      return rejection.reason;
  }
}

function exactKey(statement: Statement): string {
  if (statement.kind !== "dependency") return looseKey(statement);
  const { versions } = statement.target;
  return `${looseKey(statement)} ${
    versions.isEmpty ? statement.dependencies[0].range : [versions.startsInside, ...versions.cuts.map(({ key }) => key)]
  }`;
}

/** The one statement that some alike ones imply. */
export function merge(statements: readonly Statement[]): Statement {
  const unite = (left: Subject, right: Subject): Subject => ({
    ...left,
    versions: left.versions.union(right.versions),
  });
  return statements.reduce((all, next) => {
    if (all.kind === "rejected" && next.kind === "rejected") {
      return { ...all, subject: unite(all.subject, next.subject), rejected: [...all.rejected, ...next.rejected] };
    }
    if (all.kind !== "dependency" || next.kind !== "dependency") return all;
    return {
      ...all,
      subject: all.subject && unite(all.subject, next.subject!),
      target: unite(all.target, next.target),
      dependencies: [...all.dependencies, ...next.dependencies],
    };
  });
}

/** Whether it is one of the user's own requirements, which hold whatever is chosen. */
export function isOwn({ members }: Context, statement: Statement): boolean {
  return statement.kind === "dependency" && (!statement.subject || members.has(statement.subject.part.name));
}
