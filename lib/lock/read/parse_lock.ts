import { KraitError } from "../../diagnostic/error.ts";
import { Marker } from "../../marker/marker.ts";
import { parseMarker } from "../../marker/parse.ts";
import { type Name, parseName } from "../../requirement/name.ts";
import { readToml, type TableReader, type ValueReader } from "../../toml/table_reader.ts";
import { parseSpecifiers } from "../../version/specifier.ts";
import { parseVersion } from "../../version/version.ts";
import { describePackage, isSameSource, isSourceTree, NO_DEPENDENCIES } from "../lookup.ts";
import {
  type Lock,
  LOCK_VERSION,
  type LockedEdge,
  type LockedFile,
  type LockedPackage,
  type LockedSource,
} from "../model.ts";
import { comparePackages } from "../order.ts";
import { readFile } from "./file_entries.ts";
import {
  readByName,
  readConflictItem,
  readGroupSettings,
  readManifest,
  readOptions,
  readRequirements,
  readSource,
} from "./inputs.ts";
import { type EdgeText, SplitLock } from "./set_aside.ts";

/** How to read a lock. */
export interface ReadOptions {
  /**
   * Admits an edge that matches no package, or several. Its target is then a stand-in with no dependencies, which is
   * not among the lock's packages.
   */
  readonly allowDangling?: boolean;
}

type Draft = { -readonly [Key in keyof LockedPackage]: LockedPackage[Key] };

const REPAIR = "Restore the file from version control, or delete it and run `krait lock`";
const NO_EDGES: ReadonlyMap<Name, LockedEdge[]> = new Map();

/**
 * Reads a `uv.lock` of any revision. `file` names it in errors.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 *
 * const lock = parseLock(`
 * version = 1
 * requires-python = ">=3.12"
 * package = [{ name = "app", version = "1.0", source = { virtual = "." } }]
 * `);
 * assert.equal(lock.packages[0].name, "app");
 * ```
 */
export function parseLock(text: string, file = "uv.lock", options: ReadOptions = {}): Lock {
  const split = new SplitLock(text.includes("\r") ? text.replaceAll("\r\n", "\n") : text);
  try {
    return readLock(readToml(split.rest, file), split, options);
  } catch (error) {
    // The fault is met again in the text as it is, so that the line in the message is right.
    if (error instanceof KraitError) return readWhole(text, file, options);
    throw error;
  }
}

function readWhole(text: string, file: string, options: ReadOptions): Lock {
  try {
    return readLock(readToml(text, file), new SplitLock(text, true), options);
  } catch (error) {
    if (!(error instanceof KraitError)) throw error;
    const hints = hasConflictMarks(text)
      ? ["The file has git's conflict marks. Finish merging `pyproject.toml`, then run `krait lock` to mend it"]
      : error.hints;
    throw new KraitError(error.message, { cause: error.cause, hints: hints.length > 0 ? hints : [REPAIR] });
  }
}

/** Whether git left a merge unfinished in a text. */
export function hasConflictMarks(text: string): boolean {
  return (text.startsWith("<<<<<<<") || text.includes("\n<<<<<<<")) && text.includes("\n>>>>>>>");
}

function readLock(document: TableReader, split: SplitLock, options: ReadOptions): Lock {
  const version = document.require("version").integer();
  if (version !== LOCK_VERSION) {
    throw new KraitError(
      `The lockfile at \`${document.file}\` uses an unsupported schema version (v${version}, but only v${LOCK_VERSION} is supported)`,
      { hints: ["Update krait, or delete the file and run `krait lock`"] },
    );
  }
  const markers = (key: string) => document.parsedList(key, parseMarker) ?? [];
  const tables = document.tables("package") ?? document.tables("distribution") ?? [];
  return {
    revision: document.integer("revision") ?? 0,
    previewFeatures: document.strings("requires-preview-features"),
    requiresPython: document.require("requires-python").parsed(parseSpecifiers),
    forks: markers("resolution-markers"),
    environments: markers("supported-markers"),
    requiredEnvironments: markers("required-markers"),
    conflicts: document.array("conflicts")?.map((set) => set.array().map(readConflictItem)) ?? [],
    options: readOptions(document.table("options")),
    manifest: readManifest(document.table("manifest")),
    packages: readPackages(tables, split, options),
  };
}

function readPackages(tables: TableReader[], split: SplitLock, options: ReadOptions): LockedPackage[] {
  const packages = tables.map((table) => readPackage(table, split));
  const byName = Map.groupBy(packages, ({ name }) => name);
  const link = (edge: EdgeText, place: TableReader) =>
    linkEdge(edge, { byName, place, allowDangling: options.allowDangling });
  const readEdges = (value: ValueReader | undefined) =>
    value?.array().map((edge) => link(readEdge(edge.table()), edge.table())) ?? [];
  for (const [position, locked] of packages.entries()) {
    const table = tables[position];
    if (byName.get(locked.name)!.some((other) => other !== locked && comparePackages(other, locked) === 0)) {
      throw table.error(`is one of two entries for \`${describePackage(locked)}\``);
    }
    locked.dependencies = split.dependenciesOf(table)?.map((edge) => link(edge, table)) ??
      readEdges(table.get("dependencies"));
    locked.optionalDependencies = readByName(table.table("optional-dependencies"), readEdges);
    locked.groupDependencies = readByName(
      table.table("dev-dependencies") ?? table.table("dependency-groups"),
      readEdges,
    );
  }
  return packages.sort(comparePackages);
}

function requireSource(value: ValueReader): LockedSource {
  const source = readSource(value.table());
  if (source) return source;
  throw value.error("must have one of `registry`, `git`, `url`, `path`, `directory`, `editable` or `virtual`");
}

function readPackage(table: TableReader, split: SplitLock): Draft {
  const source = requireSource(table.require("source"));
  if (source.kind === "git" && !/#[a-f\d]{40,64}$/.test(source.location)) {
    throw table.require("source").error("must end in `#` and the full hash of a commit");
  }
  const metadata = table.table("metadata");
  const sdist = table.table("sdist");
  const decodeWheels = split.wheelsOf(table);
  let wheels: LockedFile[] | undefined = table.tables("wheels")?.map((wheel) => readFile(wheel, source, "wheel"));
  return {
    name: table.require("name").parsed(parseName),
    version: (isSourceTree(source) ? table.get("version") : table.require("version"))?.parsed(parseVersion),
    source,
    ...isSourceTree(source) && readGroupSettings(table),
    forks: table.parsedList("resolution-markers", parseMarker) ?? [],
    dependencies: [],
    optionalDependencies: NO_EDGES,
    groupDependencies: NO_EDGES,
    sdist: split.sdistOf(table) ?? (sdist && readFile(sdist, source, "sdist")),
    get wheels() {
      return wheels ??= decodeWheels?.() ?? [];
    },
    metadata: {
      requiresDist: readRequirements(metadata?.get("requires-dist")),
      providesExtras: metadata?.parsedList("provides-extras", parseName) ?? [],
      dependencyGroups: readByName(
        metadata?.table("requires-dev") ?? metadata?.table("dependency-groups"),
        readRequirements,
      ),
    },
  };
}

function readEdge(table: TableReader): EdgeText {
  return {
    name: table.require("name").parsed(parseName),
    version: table.parsed("version", parseVersion),
    source: table.has("source") ? requireSource(table.require("source")) : undefined,
    extras: table.parsedList("extra", parseName) ?? [],
    marker: table.parsed("marker", parseMarker) ?? Marker.TRUE,
  };
}

interface EdgeContext extends ReadOptions {
  readonly byName: ReadonlyMap<Name, LockedPackage[]>;
  /** What an error names. */
  readonly place: TableReader;
}

function linkEdge(edge: EdgeText, { byName, place, allowDangling }: EdgeContext): LockedEdge {
  const { name, version, source, extras, marker } = edge;
  const matches = (byName.get(name) ?? []).filter((candidate) =>
    (!version || (candidate.version?.equals(version) ?? true)) && (!source || isSameSource(candidate.source, source))
  );
  if (matches.length !== 1 && !allowDangling) {
    const found = matches.length === 0 ? "is not in the lock" : "matches more than one package of the lock";
    throw place.error(`depends on \`${name}${version ? `==${version}` : ""}\`, which ${found}`);
  }
  return {
    target: matches.length === 1
      ? matches[0]
      : { name, version, source: source ?? { kind: "registry", location: "" }, wheels: [], ...NO_DEPENDENCIES },
    extras,
    marker,
  };
}
