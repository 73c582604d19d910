import { KraitError, messageOf } from "../diagnostic/error.ts";
import { isValidName, type Name, normalizeName } from "../requirement/name.ts";
import { parseRequirement } from "../requirement/parse.ts";
import type { Requirement } from "../requirement/types.ts";
import { parseLenientSpecifiers } from "../version/specifier.ts";
import { tryParseVersion } from "../version/version.ts";
import { type Headers, parseHeaders } from "./headers.ts";
import type { PackageMetadata } from "./types.ts";

export { parseHeaders };

// The releases of a package repeat most of their requirements, and a requirement is immutable.
const knownRequirements = new Map<string, Requirement>();
const MAX_KNOWN_REQUIREMENTS = 50_000;

/**
 * Reads a METADATA or PKG-INFO file, repairing the common faults of published specifiers.
 * Throws a {@link KraitError} where a field that resolution needs is missing or beyond repair.
 */
export function parseMetadata(text: string): PackageMetadata {
  return metadataFromHeaders(parseHeaders(text));
}

/** As {@link parseMetadata}, for headers that are already split. */
export function metadataFromHeaders(headers: Headers): PackageMetadata {
  const [name, versionText] = [required(headers, "Name"), required(headers, "Version")];
  if (!isValidName(name)) throw invalid("Name", name);
  const version = tryParseVersion(versionText);
  if (!version) throw invalid("Version", versionText);
  const [python] = values(headers, "requires-python");
  const requiresPython = python === undefined ? undefined : parseLenientSpecifiers(python);
  if (python !== undefined && !requiresPython) throw invalid("Requires-Python", python);
  const extras = new Set<Name>(values(headers, "provides-extra").filter(isValidName).map(normalizeName));
  return {
    name: normalizeName(name),
    version,
    requiresDist: values(headers, "requires-dist").map(readRequirement),
    requiresPython,
    providesExtras: [...extras],
  };
}

/** Whether a source archive's PKG-INFO promises the dependencies of its wheel (PEP 643), so that no build is needed. */
export function hasStaticDependencies(headers: Headers): boolean {
  const [major = 0, minor = 0] = (headers.get("metadata-version")?.[0] ?? "").split(".").map(Number);
  const dynamic = values(headers, "dynamic").map((field) => field.toLowerCase());
  return major === 2 && minor >= 2 &&
    !dynamic.some((field) => ["requires-dist", "requires-python", "provides-extra"].includes(field));
}

/** A field's values, each on one line; old tools wrote `UNKNOWN` for a field that has none. */
function values(headers: Headers, field: string): readonly string[] {
  const all = headers.get(field) ?? [];
  if (all.every(isTidy)) return all;
  return all.filter((value) => value !== "" && value !== "UNKNOWN")
    .map((value) => value.includes("\n") ? value.replaceAll("\n", " ").trim() : value);
}

function isTidy(value: string): boolean {
  return value !== "" && value !== "UNKNOWN" && !value.includes("\n");
}

function required(headers: Headers, field: string): string {
  const value = headers.get(field.toLowerCase())?.[0];
  if (!value) throw new KraitError(`The package's metadata has no \`${field}\` field`);
  return value;
}

function invalid(field: string, value: string): KraitError {
  return new KraitError(`The package's metadata has an invalid \`${field}\`: \`${value}\``);
}

function readRequirement(text: string): Requirement {
  let requirement = knownRequirements.get(text);
  if (requirement) return requirement;
  try {
    requirement = parseRequirement(text, { lenient: true });
  } catch (error) {
    if (!(error instanceof KraitError)) throw error;
    throw new KraitError(`The package's metadata has an invalid \`Requires-Dist\`: ${messageOf(error)}`);
  }
  if (knownRequirements.size >= MAX_KNOWN_REQUIREMENTS) knownRequirements.clear();
  knownRequirements.set(text, requirement);
  return requirement;
}
