import { VersionRange } from "../version/range.ts";
import { releaseOf, releaseRange } from "../version/requires_python.ts";
import { nextRelease, type Operator, type Specifier } from "../version/specifier.ts";
import { tryParseVersion, Version } from "../version/version.ts";
import { extraMarker } from "./extras.ts";
import { Marker } from "./marker.ts";
import { PLATFORM_OF_SYSTEM } from "./platform_facts.ts";
import { versionMarker } from "./python.ts";
import { type SetName, textBoundary, type TextName, variableFor, type VersionName } from "./variable.ts";

/** A PEP 508 comparison operator. */
export type MarkerOperator = Operator | "in" | "not in";

/** Any variable that a marker may name. */
export type VariableName = TextName | VersionName | SetName | "python_version";

/** A comparison of a variable with a quoted value. */
export interface Comparison {
  readonly name: VariableName;
  readonly operator: MarkerOperator;
  readonly value: string;
  /** Whether the value stands on the left. */
  readonly mirrored: boolean;
}

const MIRROR: Partial<Record<MarkerOperator, MarkerOperator>> = { "<": ">", "<=": ">=", ">": "<", ">=": "<=" };

/** The marker for a comparison; `undefined` for one that has no meaning. */
export function comparisonMarker(comparison: Comparison): Marker | undefined {
  const { name, value, mirrored } = comparison;
  const operator = mirrored ? MIRROR[comparison.operator] ?? comparison.operator : comparison.operator;
  if (operator === "!=" || operator === "not in") {
    if (name === "extra" && operator === "!=" && !normalizeExtra(value)) return Marker.FALSE;
    return comparisonMarker({ ...comparison, operator: operator === "!=" ? "==" : "in" })?.not();
  }
  switch (name) {
    case "extra":
    case "extras":
    case "dependency_groups": {
      if (name === "extra" ? operator !== "==" : operator !== "in" || !mirrored) return undefined;
      const member = normalizeExtra(value);
      if (!member) return Marker.FALSE;
      return name === "extra" ? extraMarker(member) : Marker.yes(variableFor({ kind: "member", name, value: member }));
    }
    case "python_version":
    case "python_full_version":
    case "implementation_version": {
      if (operator === "in" && mirrored) return undefined;
      const clauses = operator === "in"
        ? value.split(/\s+/).filter(Boolean).map((item) => clause("==", item))
        : [clause(operator, value.trim())];
      let range = VersionRange.EMPTY;
      for (const found of clauses) {
        if (!found) return undefined;
        range = range.union(name === "python_version" ? minorRange(found) : releaseRange(found));
      }
      return versionMarker(name === "python_version" ? "python_full_version" : name, range);
    }
    default:
      if (operator === "in") return Marker.yes(variableFor({ kind: mirrored ? "contains" : "in", name, value }));
      return name === "platform_release" ? releaseMarker(operator, value) : textMarker(name, operator, value);
  }
}

/** Darwin's releases are versions. Those of other kernels need not be, and are compared as text. */
function releaseMarker(operator: Operator, value: string): Marker | undefined {
  const [asText, asVersion] = [textMarker("platform_release", operator, value), clause(operator, value)];
  if (!asText || !asVersion) return asText;
  const darwin = Marker.equals("sys_platform", "darwin");
  const onDarwin = versionMarker("platform_release", releaseRange(asVersion), asVersion.wildcard ? undefined : value);
  return darwin.plainAnd(onDarwin).plainOr(darwin.not().plainAnd(asText));
}

function normalizeExtra(value: string): string | undefined {
  return /^[a-z0-9]([a-z0-9._-]*[a-z0-9])?$/i.test(value) ? value.toLowerCase().replace(/[-_.]+/g, "-") : undefined;
}

function clause(operator: Operator, value: string): Specifier | undefined {
  const wildcard = value.endsWith(".*");
  const version = tryParseVersion(wildcard ? value.slice(0, -2) : value);
  if (!version || (wildcard && operator !== "==") || (operator === "~=" && version.release.length < 2)) {
    return undefined;
  }
  return { operator, version: releaseOf(version), wildcard };
}

/** The full versions whose first two numbers meet a clause. */
function minorRange(specifier: Specifier): VersionRange {
  const { operator, version, wildcard } = specifier;
  const minor = new Version({ release: [version.release[0], version.release[1] ?? 0] });
  const bound = (operator: Operator, version: Version): VersionRange =>
    releaseRange({ operator, version, wildcard: false });
  const fromHere = bound(">=", minor.equals(version) ? minor : nextRelease(minor));
  const upToHere = bound("<", nextRelease(minor));
  switch (operator) {
    case ">=":
      return fromHere;
    case "<":
      return fromHere.complement();
    case "<=":
      return upToHere;
    case ">":
      return upToHere.complement();
    case "~=":
      return fromHere.intersect(releaseRange(specifier));
    default:
      return wildcard && version.release.length === 1 ? releaseRange(specifier) : fromHere.intersect(upToHere);
  }
}

function textMarker(name: TextName, operator: Operator, value: string): Marker | undefined {
  if (operator === "~=") return undefined;
  const isOrdered = name === "platform_release" || name === "platform_version";
  if (isOrdered && operator[0] !== "=") {
    const boundary = textBoundary(value, operator === ">" || operator === "<=");
    return Marker.ofTerm({
      variable: variableFor({ kind: "text", name }),
      boundaries: [boundary],
      startsTrue: operator[0] === "<",
    });
  }
  // The specification gives other texts no order: `<` and `>` never hold, and `<=` and `>=` mean `==`.
  if (operator === "<" || operator === ">") return Marker.FALSE;
  const platform = name === "platform_system" ? PLATFORM_OF_SYSTEM.get(value) : undefined;
  return platform ? Marker.equals("sys_platform", platform) : Marker.equals(name, value);
}
