import { type Incompatibility, stated } from "../../pubgrub/incompatibility.ts";
import { Solver } from "../../pubgrub/solver.ts";
import type { Term } from "../../pubgrub/term.ts";
import type { Name } from "../../requirement/name.ts";
import { VersionRange } from "../../version/range.ts";
import type { Candidate, Rejection } from "../candidate.ts";
import type { Context } from "../context.ts";
import type { Dependency } from "../dependencies.ts";
import type { Fact } from "../fact.ts";
import type { Part } from "../part.ts";
import type { KnownVersions } from "./known_versions.ts";

/** Some versions of a part. */
export interface Subject {
  readonly part: Part;
  readonly versions: VersionRange;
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
  | { readonly kind: "rejected"; readonly subject: Subject; readonly rejections: readonly Rejection[] };

/** A derivation from statements. */
export type Derivation = Incompatibility<VersionRange, Statement>;

/**
 * Proves a failure again, for a reader. The solver's own proof has a step for each version that it tried; this one
 * starts from one statement for each run of versions, and takes the members for granted.
 */
export function condense(
  context: Context,
  facts: readonly Fact[],
  known: ReadonlyMap<Name, KnownVersions>,
): Derivation {
  const single = facts.flatMap((fact) => statementsOf(context, fact, known));
  let statements = [...Map.groupBy(single, exactKey).values()].map(merge);
  let proof = prove(context, statements)!;
  // Versions that each need another range of one package, as boto3's do of botocore, often fail together too.
  for (const alike of Map.groupBy(statements, looseKey).values()) {
    if (alike.length < 3) continue;
    const merged = statements.flatMap((statement) =>
      statement === alike[0] ? [merge(alike)] : alike.includes(statement) ? [] : [statement]
    );
    const shorter = prove(context, merged);
    if (shorter) [statements, proof] = [merged, shorter];
  }
  return proof;
}

/** Gates are the solver's business: here an extra is only on or off, and has its package's version. */
function statementsOf({ parts }: Context, fact: Fact, known: ReadonlyMap<Name, KnownVersions>): Statement[] {
  const snap = (name: Name, range: VersionRange): VersionRange => known.get(name)?.snap(range) ?? range;
  const subjectOf = (part: Part, { version }: Candidate): Subject => ({
    part,
    versions: snap(part.name, VersionRange.exactly(version)),
  });
  if (fact.kind === "rejected") {
    const { candidate, rejection } = fact;
    return [{
      kind: "rejected",
      subject: subjectOf(parts.package(candidate.name), candidate),
      rejections: [rejection],
    }];
  }
  if (fact.kind !== "dependency") return [];
  const { from, target, dependency } = fact;
  return (target.kind === "gate" ? target.behind : [target]).map((part) => ({
    kind: "dependency",
    subject: from && subjectOf(from.part, from.candidate),
    target: { part, versions: part.kind === "package" ? snap(part.name, dependency.range) : VersionRange.ALL },
    dependencies: [dependency],
  }));
}

function looseKey(statement: Statement): string {
  const subject = statement.subject?.part.id;
  if (statement.kind === "rejected") return `${subject} ${statement.rejections[0].reason}`;
  return `${subject} ${statement.target.part.id} ${
    statement.dependencies[0].imposed
  } ${statement.target.versions.isEmpty}`;
}

function exactKey(statement: Statement): string {
  if (statement.kind !== "dependency") return looseKey(statement);
  const { versions } = statement.target;
  return `${looseKey(statement)} ${versions.isEmpty ? statement.dependencies[0].range : versions}`;
}

function merge(statements: readonly Statement[]): Statement {
  const unite = (left: Subject, right: Subject): Subject => ({
    ...left,
    versions: left.versions.union(right.versions),
  });
  return statements.reduce((all, next) => {
    if (all.kind === "rejected" && next.kind === "rejected") {
      return { ...all, subject: unite(all.subject, next.subject), rejections: [...all.rejections, ...next.rejections] };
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

/** `undefined` for a statement that rules nothing out. */
function termsOf({ parts, members }: Context, statement: Statement): Term<VersionRange>[] | undefined {
  const terms: Term<VersionRange>[] = [];
  const { subject } = statement;
  if (subject && !members.has(subject.part.name)) {
    const owner = parts.package(subject.part.name);
    if (subject.part !== owner) terms.push({ package: subject.part.id, positive: true, versions: VersionRange.ALL });
    terms.push({ package: owner.id, positive: true, versions: subject.versions });
  }
  if (statement.kind !== "dependency") return terms;
  const { part, versions } = statement.target;
  if (members.has(part.name) && !versions.isEmpty) return undefined;
  return [...terms, { package: part.id, positive: false, versions }];
}

/** The proof that some statements cannot all hold; `undefined` if they can. */
function prove(context: Context, statements: readonly Statement[]): Derivation | undefined {
  const solver = new Solver<VersionRange, Statement>();
  const clauses = statements.flatMap((statement) => {
    const terms = termsOf(context, statement);
    return terms ? [stated(terms, statement)] : [];
  });
  const byPackage = Map.groupBy(clauses.flatMap(({ terms }) => terms), (term) => term.package);
  for (const clause of clauses) solver.add(clause);
  while (true) {
    const proof = solver.propagate();
    const next = byPackage.keys().find((id) => solver.isUndecided(id));
    if (proof || next === undefined) return proof;
    // Versions that no statement tells apart are one choice.
    const alike = byPackage.get(next)!.reduce(
      (set, { versions }) => set.isDisjoint(versions) ? set : set.intersect(versions),
      solver.allowed(next),
    );
    solver.decide(next, alike);
  }
}
