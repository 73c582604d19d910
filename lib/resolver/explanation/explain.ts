import { Marker } from "../../marker/marker.ts";
import { simplifyPython } from "../../marker/python.ts";
import { premises } from "../../pubgrub/incompatibility.ts";
import type { Context } from "../context.ts";
import type { Unsolvable } from "../forking/search.ts";
import type { BlamedRequirement, Explanation } from "../no_solution.ts";
import { type Clause, factsOf } from "../solving/fact.ts";
import { describePart } from "../solving/part.ts";
import { condense } from "./condense.ts";
import { hintsFor } from "./hints.ts";
import { knownVersions } from "./known_versions.ts";
import { withOwnLast } from "./own_last.ts";
import { Phrases } from "./phrases.ts";
import { narrate } from "./sentences.ts";
import { isOwn, type Statement, statementsFrom } from "./statements.ts";
import { Wording } from "./wording.ts";

/** Turns the solver's proof into an explanation, and reports the proof itself for `-vv`. */
export function explain(context: Context, failure: Unsolvable): Explanation {
  const { fork, proof } = failure;
  const { target, reporter } = context.options;
  reporter?.({ type: "debug", level: 2, message: `Derivation tree:\n${rawTree(context, proof).join("\n")}` });
  const facts = factsOf(proof);
  const known = knownVersions(context, failure);
  const derivation = condense(context, statementsFrom(context, facts, known));
  const statements = premises(derivation).map(({ fact }) => fact!);
  // What a package offers depends on where it comes from, which can differ between environments.
  const origins = [...known.keys()].flatMap((name) => fork.origins.get(name) ?? []);
  const everywhere = facts.reduce((all, { marker }) => all.and(marker), Marker.TRUE);
  const where = origins.reduce((all, { marker }) => all.isDisjoint(marker) ? all : all.and(marker), everywhere);
  const environments = target.kind === "universal" ? simplifyPython(where, target.requiresPython) : Marker.TRUE;
  const names = statements.flatMap((one) =>
    [one.subject?.part.name ?? [], one.kind === "dependency" ? one.target.part.name : []].flat()
  );
  return {
    derivation: narrate(
      withOwnLast(derivation, (statement) => isOwn(context, statement)),
      new Phrases(new Wording(context, known, statements)),
    ),
    environments,
    blamed: statements.flatMap((statement) => blamed(context, statement)),
    packages: [...new Set(names)].sort(),
    unreadable: statements.flatMap((one) =>
      one.kind === "rejected" && one.rejected[0].rejection.reason === "metadata" ? one.subject.part.name : []
    ),
    hints: hintsFor(context, statements, known),
  };
}

function blamed({ members }: Context, statement: Statement): BlamedRequirement[] {
  if (statement.kind !== "dependency") return [];
  const [{ requirement, imposed }] = statement.dependencies;
  const part = statement.subject?.part;
  if (imposed || !part) return [{ requirement, imposed }];
  if (!members.has(part.name)) return [];
  const owner = part.kind === "extra" || part.kind === "group"
    ? { kind: part.kind, package: part.name, name: part.label! }
    : { kind: "project", package: part.name } as const;
  return [{ requirement, owner }];
}

const DEEPEST_INDENT = 40;

/** Each incompatibility above its causes. One that is used twice is spelled out once. */
function rawTree({ parts }: Context, proof: Clause): string[] {
  const lines: string[] = [];
  const shown = new Set<Clause>();
  const pending: [Clause, number][] = [[proof, 0]];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const [clause, depth] = next;
    const terms = clause.terms.map(({ package: id, positive, versions }) =>
      `${positive ? "" : "not "}${describePart(parts.at(id))} ${
        versions.cuts.length > 8 ? `(${versions.intervals().length} ranges)` : versions
      }`
    );
    const note = clause.fact?.kind ?? (shown.has(clause) ? "as above" : "derived");
    lines.push(`${"  ".repeat(Math.min(depth, DEEPEST_INDENT))}{${terms.join(", ")}}: ${note}`);
    if (!shown.has(clause)) pending.push(...(clause.causes ?? []).map((cause): [Clause, number] => [cause, depth + 1]));
    shown.add(clause);
  }
  return lines;
}
