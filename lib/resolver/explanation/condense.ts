import { type Incompatibility, premises, stated } from "../../pubgrub/incompatibility.ts";
import { Solver } from "../../pubgrub/solver.ts";
import type { Term } from "../../pubgrub/term.ts";
import { compareText } from "../../requirement/name.ts";
import { VersionRange } from "../../version/range.ts";
import { lowerCut, upperCut } from "../../version/requires_python.ts";
import type { Context } from "../context.ts";
import { looseKey, merge, type Statement } from "./statements.ts";

/** A derivation from statements. */
export type Derivation = Incompatibility<VersionRange, Statement>;

/** Shortening a proof is optional, so it gives up once its attempts have used this many statements in all. */
const EFFORT = 50_000;

/**
 * Proves a failure again, for a reader. The solver's own proof has a step for each version that it tried; this one
 * has as few statements as can be found, and takes the members for granted.
 */
export function condense(context: Context, given: readonly Statement[]): Derivation {
  let statements = given;
  let proof = prove(context, statements)!;
  let effort = 0;
  const replace = (old: readonly Statement[], substitute?: Statement): boolean => {
    if ((effort += statements.length) > EFFORT) return false;
    const gone = new Set(old);
    const fewer = statements.flatMap((one) => !gone.has(one) ? one : one === old[0] && substitute ? substitute : []);
    const shorter = prove(context, fewer);
    if (shorter) [statements, proof] = [fewer, shorter];
    return shorter !== undefined;
  };
  // Versions that each need another range of one package, as boto3's do of botocore, often fail together too.
  const runs = [...Map.groupBy(statements, looseKey).values()].filter(([{ subject }]) => subject)
    .map((alike) => alike.sort((left, right) => compareText(startOf(left), startOf(right))));
  for (const run of runs) {
    if (run.length < 2) continue;
    const merged = merge(run);
    if (replace(run, withoutGaps(merged)) || run.length < 3 || replace(run, merged)) continue;
    runs.push(run.slice(0, run.length >> 1), run.slice(run.length >> 1));
  }
  const used = new Set(premises(proof).map(({ fact }) => fact));
  statements = statements.filter((statement) => used.has(statement));
  for (const statement of statements.toReversed()) replace([statement]);
  return proof;
}

function startOf({ subject }: Statement): string {
  return lowerCut(subject!.versions)?.key ?? "";
}

/** A weaker statement that is shorter to say: it asks only for the outer bounds of its range. */
function withoutGaps(statement: Statement): Statement {
  if (statement.kind !== "dependency" || statement.target.versions.isEmpty) return statement;
  const { part, versions } = statement.target;
  return { ...statement, target: { part, versions: VersionRange.between(lowerCut(versions), upperCut(versions)) } };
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
