import { Marker } from "../../marker/marker.ts";
import { parseMarker } from "../../marker/parse.ts";
import { type Name, parseName } from "../../requirement/name.ts";
import type { ConflictItem } from "../../requirement/types.ts";
import type { Scoped } from "../../resolver/options.ts";
import { isTable } from "../../toml/parse.ts";
import { type TableReader, ValueReader } from "../../toml/table_reader.ts";
import { parseSpecifiers } from "../../version/specifier.ts";
import { parseVersion } from "../../version/version.ts";
import type {
  LockedCutoff,
  LockedGroupSettings,
  LockedOptions,
  LockedRequirement,
  LockedSource,
  LockManifest,
} from "../model.ts";

const SOURCE_KINDS = ["registry", "git", "url", "path", "directory", "editable", "virtual"] as const;
const PRERELEASE_MODES = ["disallow", "allow", "if-necessary", "explicit", "if-necessary-or-explicit"] as const;
const NONE: ReadonlyMap<Name, never> = new Map<Name, never>();

/** Reads a table whose keys are names. */
export function readByName<T>(table: TableReader | undefined, read: (value: ValueReader) => T): ReadonlyMap<Name, T> {
  if (!table) return NONE;
  return new Map(
    table.entries().map((
      [key, value],
    ) => [new ValueReader(key, value.file, value.path).parsed(parseName), read(value)]),
  );
}

/** The source that a table names, if it names one. */
export function readSource(table: TableReader): LockedSource | undefined {
  const kind = SOURCE_KINDS.find((key) => table.has(key));
  return kind && { kind, location: table.require(kind).string(), subdirectory: table.string("subdirectory") };
}

/** Reads one member of a conflict set. */
export function readConflictItem(value: ValueReader): ConflictItem {
  const table = value.table();
  const owner = table.require("package").parsed(parseName);
  const kind = (["extra", "group"] as const).find((key) => table.has(key));
  return kind
    ? { kind, package: owner, name: table.require(kind).parsed(parseName) }
    : { kind: "project", package: owner };
}

function readRequirement(value: ValueReader): LockedRequirement {
  const table = value.table();
  const conflict = table.get("conflict");
  return {
    name: table.require("name").parsed(parseName),
    extras: table.parsedList("extras", parseName) ?? [],
    marker: table.parsed("marker", parseMarker) ?? Marker.TRUE,
    specifiers: table.parsed("specifier", parseSpecifiers) ?? [],
    source: readSource(table),
    index: table.string("index"),
    conflict: conflict && readConflictItem(conflict),
    hashes: table.strings("hashes"),
  };
}

/** Reads a list of declared requirements. */
export function readRequirements(value: ValueReader | undefined): LockedRequirement[] {
  return value?.array().map(readRequirement) ?? [];
}

function readCutoff(timestamp: string | undefined, span: string | undefined): LockedCutoff | undefined {
  return span !== undefined ? { span } : timestamp === undefined ? undefined : { timestamp };
}

function readPackageCutoff(value: ValueReader): LockedCutoff | false {
  if (value.raw === false) return false;
  if (!isTable(value.raw)) return { timestamp: value.string() };
  return readCutoff(value.table().require("timestamp").string(), value.table().string("span"))!;
}

/** Reads `[options]`. */
export function readOptions(table: TableReader | undefined): LockedOptions {
  const libc = table?.table("minimum-libc-version");
  return {
    minimumLibc: libc && { glibc: libc.string("glibc"), musl: libc.string("musl") },
    resolution: table?.choice("resolution-mode", ["highest", "lowest", "lowest-direct"]),
    prerelease: table?.choice("prerelease-mode", PRERELEASE_MODES),
    prereleasePackages: readByName(table?.table("prerelease-package"), (value) => value.choice(PRERELEASE_MODES)),
    forkStrategy: table?.choice("fork-strategy", ["requires-python", "fewest"]),
    excludeNewer: readCutoff(table?.string("exclude-newer"), table?.string("exclude-newer-span")),
    excludeNewerPackages: readByName(table?.table("exclude-newer-package"), readPackageCutoff),
  };
}

/** Reads a list whose entries hold either for every package or for one. */
function readScopes<T>(values: readonly ValueReader[] = [], read: (value: ValueReader) => T): [T[], Scoped<T>[]] {
  const isScoped = ({ raw }: ValueReader) => isTable(raw) && "package" in raw;
  const scoped = values.filter(isScoped).map((value) => {
    const owner = value.table().require("package").table();
    return {
      package: { name: owner.require("name").parsed(parseName), version: owner.parsed("version", parseVersion) },
      dependencies: value.table().require("dependencies").array().map(read),
    };
  });
  return [values.filter((value) => !isScoped(value)).map(read), scoped];
}

/** Reads what a package's entry, or `[manifest]`, says of its groups. */
export function readGroupSettings(table: TableReader | undefined): LockedGroupSettings {
  return {
    defaultGroups: table?.raw["default-groups"] === "all" ? "all" : table?.parsedList("default-groups", parseName),
    groupPythons: readByName(table?.table("group-requires-python"), (value) => value.parsed(parseSpecifiers)),
  };
}

/** Reads `[manifest]`. */
export function readManifest(table: TableReader | undefined): LockManifest {
  const [overrides, scopedOverrides] = readScopes(table?.array("overrides"), readRequirement);
  const [excludes, scopedExcludes] = readScopes(table?.array("excludes"), (value) => value.parsed(parseName));
  return {
    members: table?.parsedList("members", parseName) ?? [],
    ...readGroupSettings(table),
    requirements: readRequirements(table?.get("requirements")),
    dependencyGroups: readByName(table?.table("dependency-groups"), readRequirements),
    constraints: readRequirements(table?.get("constraints")),
    overrides,
    scopedOverrides,
    excludes,
    scopedExcludes,
    buildConstraints: readRequirements(table?.get("build-constraints")),
    dependencyMetadata: (table?.tables("dependency-metadata") ?? []).map((entry) => ({
      name: entry.require("name").parsed(parseName),
      version: entry.string("version"),
      requiresDist: entry.strings("requires-dist") ?? [],
      requiresPython: entry.string("requires-python"),
      providesExtras: entry.parsedList("provides-extras", parseName) ?? [],
    })),
  };
}
