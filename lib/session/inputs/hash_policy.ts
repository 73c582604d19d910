import { KraitError } from "../../diagnostic/error.ts";
import type { MarkerEnvironment } from "../../marker/environment.ts";
import type { DeclaredNeeds, HashedRequirement } from "../../project/declared_needs.ts";
import { formatRequirement } from "../../requirement/format.ts";
import { algorithmOf, isStrongHash } from "../../requirement/hash_algorithms.ts";
import type { Name } from "../../requirement/name.ts";
import type { Requirement } from "../../requirement/types.ts";
import type { Version } from "../../version/version.ts";

const MODE = "In `--require-hashes` mode, all requirements must have";

/** The version that a requirement pins with `==`, if it does. */
export function pinnedVersion({ specifiers }: Requirement): Version | undefined {
  return specifiers.find(({ operator, wildcard }) => (operator === "==" || operator === "===") && !wildcard)?.version;
}

/**
 * The hashes that each package's file may have, from the requirements that apply. Where several lines give hashes
 * for one package, only those that all allow count. If `required`, each requirement must be pinned and have one.
 */
export function allowedHashes(
  inputs: Partial<Pick<DeclaredNeeds, "requirements" | "constraints" | "overrides">>,
  environment: MarkerEnvironment,
  required: boolean,
): Map<Name, string[]> {
  const applying = (list: readonly HashedRequirement[] = []) =>
    list.filter(({ marker }) => marker.evaluate(environment));
  const overrides = applying(inputs.overrides);
  const overridden = new Set(overrides.map(({ name }) => name));
  const requirements = applying(inputs.requirements).filter(({ name }) => !overridden.has(name));
  const allowed = new Map<Name, string[]>();
  for (const requirement of [...requirements, ...overrides, ...applying(inputs.constraints)]) {
    const { name, source } = requirement;
    const given = requirement.hashes?.length
      ? requirement.hashes
      : source?.kind === "url" && source.hash && [source.hash];
    if (!given) continue;
    const hashes = required ? strongHashes(name, given) : given;
    if (required && !source && !pinnedVersion(requirement)) throw unpinned(formatRequirement(requirement));
    const common = hashes.filter((hash) => (allowed.get(name) ?? hashes).includes(hash));
    if (common.length === 0) throw new KraitError(`The lines that name \`${name}\` have no hash in common`);
    allowed.set(name, common);
  }
  for (const requirement of required ? requirements : []) checkHashed(requirement, allowed);
  return allowed;
}

/** Those of a package's hashes that `--require-hashes` goes by. Having only weak ones is an error. */
export function strongHashes(name: Name, hashes: readonly string[]): readonly string[] {
  const strong = hashes.filter(isStrongHash);
  if (strong.length > 0 || hashes.length === 0) return strong;
  const weak = [...new Set(hashes.map(algorithmOf))].join(" and ");
  throw new KraitError(`${MODE} a strong hash, such as \`sha256\`, but \`${name}\` has only ${weak}`, {
    hints: [GENERATE],
  });
}

/** Fails if a dependency came in that no line gives a hash for. */
export function checkAllHashed(
  packages: readonly { readonly name: Name }[],
  allowed: ReadonlyMap<Name, unknown>,
): void {
  const missing = packages.filter(({ name }) => !allowed.has(name)).map(({ name }) => name);
  if (missing.length > 0) throw unpinned(missing.join(", "));
}

function checkHashed(requirement: Requirement, allowed: ReadonlyMap<Name, unknown>): void {
  const { name, source } = requirement;
  const shown = formatRequirement(requirement);
  if (source?.kind === "directory" || source?.kind === "git") {
    const what = source.kind === "git" ? "a git repository" : source.mode === "editable" ? "an editable" : "a folder";
    throw new KraitError(`${MODE} a hash, but ${what} cannot have one: ${shown}`, {
      hints: ["Install it in a second step, with `--no-deps`"],
    });
  }
  if (allowed.has(name)) return;
  if (!source && !pinnedVersion(requirement)) throw unpinned(shown);
  throw noHashError(shown);
}

/** The error for a package that has no hash in `--require-hashes` mode. */
export function noHashError(shown: string): KraitError {
  return new KraitError(`${MODE} a hash, but none were provided for: ${shown}`, { hints: [GENERATE] });
}

const GENERATE = "`krait pip compile --generate-hashes` writes a file with every pin and hash";

function unpinned(shown: string): KraitError {
  return new KraitError(`${MODE} their versions pinned with \`==\`, but found: ${shown}`, { hints: [GENERATE] });
}
