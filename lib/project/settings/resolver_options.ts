import { KraitError } from "../../diagnostic/error.ts";
import { type Name, parseName } from "../../requirement/name.ts";
import { DECLARED_METADATA } from "./build_types.ts";
import { CUTOFF } from "./cutoff.ts";
import { list, type Option, toggle, value, type ValueType } from "./option.ts";
import { choice, keyAsName, NAME, parsed, splitPair } from "./value_types.ts";

/** The key of an option is the name of its flag, in `[tool.uv]` and in `[tool.uv.pip]`. */
export const IN_FILES = { key: true, pipKey: true } as const;

/** A package to upgrade. */
export interface UpgradeRequest {
  readonly name: Name;
  /** As typed, in PEP 508 form: it may limit the version, as in `flask<3`. */
  readonly requirement: string;
}

const UPGRADE_REQUEST = parsed((requirement): UpgradeRequest => {
  const name = /^\s*([\w.-]+)\s*(?:$|[[(<>=!~;@])/.exec(requirement)?.[1];
  if (name === undefined) throw new KraitError("expected a package's name, or a requirement such as `flask<3`");
  return { name: parseName(name), requirement };
}, "PACKAGE");

const PRERELEASE = choice(["disallow", "allow", "if-necessary", "explicit", "if-necessary-or-explicit"]);

/** An option that is `PACKAGE=VALUE` as a flag, and a table by package in a file. */
function perPackage<T>(type: ValueType<T>, word: string, help: string): Option<readonly (readonly [Name, T])[]> {
  const pair = parsed((text, origin): readonly [Name, T] => {
    const [name, rest] = splitPair(text, "=", `PACKAGE=${word}`);
    return [parseName(name), type.fromText(rest, origin)];
  }, `PACKAGE=${word}`);
  return list(pair, help, {
    ...IN_FILES,
    fromEntry: (key, entry, origin) => [keyAsName(key, entry), type.fromToml(entry, origin)] as const,
  });
}

/** The limits on upload times, which commands that only look at an index take too. */
export const CUTOFF_OPTIONS = {
  excludeNewer: value(CUTOFF, "Use only files uploaded before a date, a time, or a span ago such as `2 weeks`", {
    // A span gives another time on each run. What counts is `lockedExcludeNewer`, which has it as written.
    incidental: true,
    variable: "UV_EXCLUDE_NEWER",
    ...IN_FILES,
  }),
  excludeNewerPackage: perPackage(CUTOFF, "DATE", "`--exclude-newer` for one package; `false` lifts the limit"),
};

/** How versions are chosen. */
export const RESOLVER_OPTIONS = {
  upgrade: toggle("Move every package to the best version, whatever is locked or installed", {
    short: "U",
    negation: "no-upgrade",
    ...IN_FILES,
  }),
  upgradePackage: list(UPGRADE_REQUEST, "`--upgrade` for one package, perhaps within a range", {
    short: "P",
    ...IN_FILES,
  }),
  upgradeGroups: list(NAME, "`--upgrade` for the packages of a dependency group", { long: "upgrade-group" }),
  resolution: value(choice(["highest", "lowest", "lowest-direct"]), "Which end of each range to try first", {
    placeholder: "MODE",
    variable: "UV_RESOLUTION",
    ...IN_FILES,
  }),
  prerelease: value(PRERELEASE, "When a pre-release may be chosen", {
    placeholder: "MODE",
    variable: "UV_PRERELEASE",
    ...IN_FILES,
  }),
  prereleasePackage: perPackage(PRERELEASE, "MODE", "`--prerelease` for one package"),
  pre: toggle("The same as `--prerelease allow`", { hidden: true }),
  forkStrategy: value(
    choice(["fewest", "requires-python"]),
    "Whether to lock as few versions as possible, or the newest for each Python",
    { placeholder: "STRATEGY", variable: "UV_FORK_STRATEGY", ...IN_FILES },
  ),
  ...CUTOFF_OPTIONS,
  noSources: toggle("Ignore `tool.uv.sources`", { variable: "UV_NO_SOURCES", ...IN_FILES }),
  noSourcesPackage: list(NAME, "`--no-sources` for one package", {
    variable: "UV_NO_SOURCES_PACKAGE",
    ...IN_FILES,
  }),
  dependencyMetadata: list(DECLARED_METADATA, "Metadata to trust in place of a package's own", {
    long: false,
    ...IN_FILES,
  }),
};

/** When the cache is checked again. */
export const REFRESH_OPTIONS = {
  refresh: toggle("Check everything in the cache again", { negation: "no-refresh", incidental: true }),
  refreshPackage: list(NAME, "`--refresh` for one package"),
};
