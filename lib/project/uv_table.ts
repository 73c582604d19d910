import type { MinimumLibc } from "../distribution/wheel_reach.ts";
import type { Marker } from "../marker/marker.ts";
import { parseMarker } from "../marker/parse.ts";
import { type Name, parseName } from "../requirement/name.ts";
import { pathToUrl, resolvePath } from "../requirement/portable_path.ts";
import type { Scoped } from "../resolver/options.ts";
import { isTable } from "../toml/parse.ts";
import { TableReader, ValueReader } from "../toml/table_reader.ts";
import { parseSpecifiers, type Specifiers } from "../version/specifier.ts";
import { parseVersion } from "../version/version.ts";
import { checkDisjoint, readSourceEntries, type SourceEntry } from "./source_table.ts";

/** One entry of a set in `conflicts`. Without `package`, it means the file's own project. */
export interface ConflictEntry {
  readonly package?: Name;
  readonly extra?: Name;
  readonly group?: Name;
}

/** One entry of `build-constraint-dependencies`. */
export interface BuildConstraintEntry {
  readonly requirement: string;
  /** The hashes that the package's file may have, each as `algorithm:hex`; absent where any will do. */
  readonly hashes?: readonly string[];
}

/** The keys of `[tool.uv]` that describe a project, and so have no flag or variable. */
export interface UvTable {
  readonly workspace?: { readonly members: readonly string[]; readonly exclude: readonly string[] };
  readonly managed?: boolean;
  readonly package?: boolean;
  readonly sources: ReadonlyMap<Name, readonly SourceEntry[]>;
  /** The indexes that a source may name. */
  readonly indexes: readonly { readonly name?: string; readonly url: string }[];
  readonly defaultGroups?: "all" | readonly Name[];
  /** The `requires-python` of each group that has its own. */
  readonly groupPythons: ReadonlyMap<Name, Specifiers>;
  readonly devDependencies?: readonly string[];
  readonly conflicts: readonly (readonly ConflictEntry[])[];
  readonly environments: readonly Marker[];
  readonly requiredEnvironments: readonly Marker[];
  readonly constraints: readonly string[];
  readonly buildConstraints: readonly BuildConstraintEntry[];
  readonly minimumLibc?: MinimumLibc;
  readonly overrides: readonly string[];
  readonly scopedOverrides: readonly Scoped<string>[];
  readonly excludes: readonly Name[];
  readonly scopedExcludes: readonly Scoped<Name>[];
}

/** Checks the project's keys in `[tool.uv]`; paths start from `directory`. */
export function readUvTable(given: TableReader | undefined, directory: string): UvTable {
  const table = given ?? new TableReader({}, "");
  const workspace = table.table("workspace")?.allowOnly(["members", "exclude"]);
  const overrides = readScopedList(table.array("override-dependencies"), (item) => item.string());
  const excludes = readScopedList(table.array("exclude-dependencies"), (item) => item.parsed(parseName));
  return {
    workspace: workspace &&
      { members: workspace.strings("members") ?? [], exclude: workspace.strings("exclude") ?? [] },
    managed: table.boolean("managed"),
    package: table.boolean("package"),
    sources: new Map(namedEntries(table.table("sources")).map(([name, value]) => [name, readSourceEntries(value)])),
    indexes: (table.tables("index") ?? []).map((index) => ({
      name: index.string("name"),
      url: absoluteUrl(index.require("url").string(), directory),
    })),
    defaultGroups: readNamesOrAll(table.get("default-groups")),
    groupPythons: new Map(
      namedEntries(table.table("dependency-groups")).map(([name, value]) => [
        name,
        value.table().allowOnly(["requires-python"]).parsed("requires-python", parseSpecifiers) ?? [],
      ]),
    ),
    devDependencies: table.strings("dev-dependencies"),
    conflicts: (table.array("conflicts") ?? []).map(readConflictSet),
    environments: readEnvironments(table.get("environments")),
    requiredEnvironments: readEnvironments(table.get("required-environments")),
    constraints: table.strings("constraint-dependencies") ?? [],
    buildConstraints: (table.array("build-constraint-dependencies") ?? []).map(readBuildConstraint),
    minimumLibc: readMinimumLibc(table.table("minimum-libc-version")),
    overrides: overrides.plain,
    scopedOverrides: overrides.scoped,
    excludes: excludes.plain,
    scopedExcludes: excludes.scoped,
  };
}

/** The entries of a table whose keys are names, normalized; two spellings of one name are an error. */
export function namedEntries(table: TableReader | undefined): [Name, ValueReader][] {
  const spellings = new Map<Name, string>();
  return (table?.entries() ?? []).map(([key, value]) => {
    const name = new ValueReader(key, value.file, value.path).parsed(parseName);
    if (spellings.has(name)) {
      throw table!.error(`has both \`${spellings.get(name)}\` and \`${key}\`, which are one name`);
    }
    spellings.set(name, key);
    return [name, value];
  });
}

/** A list of names, or the word `all`. */
export function readNamesOrAll(value: ValueReader | undefined): "all" | Name[] | undefined {
  if (!value || value.raw === "all") return value && "all";
  if (!Array.isArray(value.raw)) throw value.mismatch('a list of names or "all"');
  return value.array().map((item) => item.parsed(parseName));
}

function absoluteUrl(text: string, directory: string): string {
  if (!/^[a-z][a-z0-9+.-]+:/i.test(text)) return pathToUrl(resolvePath(directory, text));
  return URL.canParse(text) ? new URL(text).href : text;
}

function readScopedList<T>(
  items: readonly ValueReader[] = [],
  read: (item: ValueReader) => T,
): { plain: T[]; scoped: Scoped<T>[] } {
  const scoped = items.filter((item) => isTable(item.raw)).map((item) => {
    const table = item.table().allowOnly(["package", "dependencies"]);
    const owner = table.require("package").table().allowOnly(["name", "version"]);
    return {
      package: { name: owner.require("name").parsed(parseName), version: owner.parsed("version", parseVersion) },
      dependencies: table.require("dependencies").array().map(read),
    };
  });
  return { plain: items.filter((item) => !isTable(item.raw)).map(read), scoped };
}

function readBuildConstraint(value: ValueReader): BuildConstraintEntry {
  if (!isTable(value.raw)) return { requirement: value.string() };
  const table = value.table().allowOnly(["requirement", "hashes"]);
  const hashes = table.require("hashes").array().map((hash) => {
    if (/^[a-z][a-z\d_]*:[a-fA-F\d]+$/.test(hash.string())) return hash.string();
    throw hash.mismatch("an algorithm and a digest, such as `sha256:0f59…`");
  });
  return { requirement: table.require("requirement").string(), hashes: hashes.length > 0 ? hashes : undefined };
}

function readMinimumLibc(table: TableReader | undefined): MinimumLibc | undefined {
  const [glibc, musl] = ["glibc", "musl"].map((key) => {
    const value = table?.allowOnly(["glibc", "musl"]).get(key);
    if (value && !/^\d+\.\d+$/.test(value.string())) {
      throw value.mismatch('a major and a minor version, such as "2.28"');
    }
    return value?.string().split(".").map(Number).join(".");
  });
  return (glibc ?? musl) ? { glibc, musl } : undefined;
}

function readConflictSet(value: ValueReader): ConflictEntry[] {
  const entries = value.array().map((item) => {
    const table = item.table().allowOnly(["package", "extra", "group"]);
    if (table.has("extra") && table.has("group")) throw table.error("must have `extra` or `group`, not both");
    if (table.keys().length === 0) throw table.error("must have `package`, `extra` or `group`");
    const [owner, extra, group] = ["package", "extra", "group"].map((key) => table.parsed(key, parseName));
    return { package: owner, extra, group };
  });
  if (new Set(entries.map((entry) => JSON.stringify(entry))).size > 1) return entries;
  throw value.error("must have at least two different entries", [
    'Write each set as a list: `conflicts = [[{ extra = "a" }, { extra = "b" }]]`',
  ]);
}

function readEnvironments(value: ValueReader | undefined): Marker[] {
  if (!value) return [];
  const markers = (typeof value.raw === "string" ? [value] : value.array()).map((item) => item.parsed(parseMarker));
  checkDisjoint(markers, value);
  return markers;
}
