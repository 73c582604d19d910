import { parseMarker } from "../../../marker/parse.ts";
import { nodesOf } from "../../../marker/rewrite.ts";
import type { SpecificTarget, UniversalTarget } from "../../../resolver/options.ts";
import type { Resolution } from "../../../resolver/resolution.ts";
import type { RequirementInputs } from "../../../session/inputs/requirement_inputs.ts";

/** A comment with the target's value for each marker variable that some requirement asks about. */
export function validityLines(
  { packages }: Resolution,
  { requirements, constraints, overrides, session }: RequirementInputs,
  target: UniversalTarget | SpecificTarget,
): string[] {
  if (target.kind === "universal") {
    const message = "`--emit-marker-expression` has no effect with `--universal`, whose pins hold everywhere";
    session.reporter({ type: "warning", message });
    return [];
  }
  const all = [requirements, constraints, overrides, ...packages.map(({ metadata }) => metadata?.requiresDist ?? [])];
  const asked = new Set<string | undefined>(
    all.flat().flatMap(({ marker }) => nodesOf(marker)).map(({ variable }) => variable?.name),
  );
  const terms = Object.entries(target.environment).filter(([name]) => asked.has(name))
    .map(([name, value]) => `${name} == ${value.includes("'") ? `"${value}"` : `'${value}'`}`);
  if (terms.length === 0) return [];
  return ["# Pinned dependencies known to be valid for:", `#    ${parseMarker(terms.join(" and "))}`];
}
