import { unlessFaulty, withErrorContext } from "../diagnostic/error.ts";
import { type Name, parseName } from "../requirement/name.ts";
import { parseRequirement } from "../requirement/parse.ts";
import { resolvePath } from "../requirement/portable_path.ts";
import type { Requirement } from "../requirement/types.ts";
import { readBytesIfExists } from "../system/files.ts";
import { decodeStyledText } from "../system/text.ts";
import type { Variables } from "../system/variables.ts";
import { readToml, type TableReader, ValueReader } from "../toml/table_reader.ts";
import { parseLenientSpecifiers, parseSpecifiers, type Specifiers } from "../version/specifier.ts";
import { parseVersion, type Version } from "../version/version.ts";
import { namedEntries, readNamesOrAll, readUvTable, type UvTable } from "./uv_table.ts";

/** The parts of `[project]` that decide what is installed. Requirements stay text until they are needed. */
export interface ProjectTable {
  readonly name: Name;
  readonly version?: Version;
  readonly requiresPython?: Specifiers;
  readonly dependencies?: readonly string[];
  readonly optionalDependencies: ReadonlyMap<Name, readonly string[]>;
  /** The fields that the build backend fills in. */
  readonly dynamic: ReadonlySet<string>;
}

/** A requirement, or another group to include. */
export type GroupEntry = string | { readonly include: Name };

/** A checked pyproject.toml, or the metadata block of a script. */
export interface Pyproject {
  /** Absolute, with forward slashes. */
  readonly path: string;
  /** The folder that its relative paths start from. */
  readonly directory: string;
  /** The whole document, for the tables that others read. */
  readonly document: TableReader;
  /** Whether it was read as a dependency, and so as leniently as its wheel would be. */
  readonly isForeign?: boolean;
  readonly project?: ProjectTable;
  /** The top-level keys of a PEP 723 script. */
  readonly script?: { readonly requiresPython?: Specifiers; readonly dependencies: readonly string[] };
  readonly hasBuildSystem: boolean;
  readonly hasPoetryTable: boolean;
  readonly dependencyGroups: ReadonlyMap<Name, readonly GroupEntry[]>;
  readonly uv: UvTable;
  /** `tool.krait.default-extras`. */
  readonly defaultExtras: "all" | readonly Name[];
  /** `tool.krait.affected-by`: patterns of files that count as its own, from its folder. */
  readonly affectedBy: readonly string[];
  /** `tool.krait.member-environments`, which counts only in a workspace's root. */
  readonly memberEnvironments?: boolean;
}

/** The pyproject.toml in a folder, if it has one. `edits` gives text to read in place of files, by path. */
export function readPyproject(directory: string, edits?: ReadonlyMap<string, string>): Pyproject | undefined {
  return readFile(directory, { edits });
}

/** The pyproject.toml of a package that is someone else's: what its wheel would not depend on may be faulty. */
export function readForeignPyproject(directory: string): Pyproject | undefined {
  return readFile(directory, { isForeign: true });
}

function readFile(
  directory: string,
  { edits, isForeign }: { edits?: ReadonlyMap<string, string>; isForeign?: boolean },
): Pyproject | undefined {
  const path = resolvePath(directory, "pyproject.toml");
  if (edits?.has(path)) return parsePyproject(edits.get(path)!, path);
  const bytes = readBytesIfExists(path);
  if (!bytes) return undefined;
  const { text, style } = decodeStyledText(bytes, path);
  const file = parsePyproject(text, path, isForeign);
  if (style.encoding === "latin1" && !isForeign) refuseGuessedText(new ValueReader(file.document.raw, path, ""));
  return file;
}

/** Bytes that are not UTF-8 do no harm in a comment, but in a value they could be in any code page. */
function refuseGuessedText(place: ValueReader): void {
  const value = place.raw;
  if (typeof value === "string" && /[\x80-\xff]/.test(value)) {
    throw place.error("has text outside ASCII, but the file is not valid UTF-8", ["Save the file as UTF-8"]);
  }
  if (typeof value !== "object" || value === null) return;
  for (const [key, inner] of Object.entries(value)) {
    refuseGuessedText(new ValueReader(inner, place.file, place.path ? `${place.path}.${key}` : key));
  }
}

/** Checks the text of the pyproject.toml at the absolute `path`. */
export function parsePyproject(text: string, path: string, isForeign = false): Pyproject {
  const document = readToml(text, path);
  const directory = resolvePath(path, "..");
  const tool = document.table("tool");
  const project = document.table("project");
  const optional = <T>(read: () => T) => isForeign ? unlessFaulty(read) : read();
  const groups = optional(() =>
    namedEntries(document.table("dependency-groups")).map(([name, list]) =>
      [name, list.array().map(readGroupEntry)] as const
    )
  );
  const hasBuildSystem = document.has("build-system");
  const readOwn = () => project && readProject(project, isForeign);
  const uv = tool?.table("uv");
  const ofPackage = () => {
    const kept = Object.entries(uv!.raw).filter(([key]) => PACKAGE_KEYS.includes(key));
    return new ValueReader(Object.fromEntries(kept), path, "tool.uv").table();
  };
  return {
    isForeign,
    path,
    directory,
    document,
    // Another project's backend may accept a table that the standard does not.
    project: hasBuildSystem ? optional(readOwn) : readOwn(),
    hasBuildSystem,
    hasPoetryTable: tool?.has("poetry") ?? false,
    dependencyGroups: new Map(groups),
    uv: optional(() => readUvTable(uv, directory)) ?? readUvTable(ofPackage(), directory),
    defaultExtras: optional(() => readNamesOrAll(tool?.table("krait")?.get("default-extras"))) ?? [],
    affectedBy: optional(() => tool?.table("krait")?.strings("affected-by")) ?? [],
    memberEnvironments: optional(() => tool?.table("krait")?.boolean("member-environments")),
  };
}

/** The keys of `[tool.uv]` that bear on a project as a dependency. */
const PACKAGE_KEYS = ["sources", "index", "workspace", "package", "managed"];

/** Parses a requirement from the list at `key`. An error names the file and the key, with a caret at the fault. */
export function parseEntry(text: string, file: Pyproject, key: string, variables?: Variables): Requirement {
  return withErrorContext(
    `Failed to parse \`${key}\` in \`${file.path}\``,
    () => parseRequirement(text, { base: file.directory, variables, lenient: file.isForeign }),
  );
}

/** The packages that a file's `build-system.requires` names. The build reports an entry that is faulty. */
export function buildRequirementNames({ document, directory }: Pyproject): Name[] {
  const texts = unlessFaulty(() => document.table("build-system")?.strings("requires")) ?? [];
  return texts.flatMap((text) => unlessFaulty(() => parseRequirement(text, { base: directory }).name) ?? []);
}

function readProject(table: TableReader, isForeign: boolean): ProjectTable {
  const extras = namedEntries(table.table("optional-dependencies"));
  return {
    name: table.require("name").parsed(parseName),
    version: table.parsed("version", parseVersion),
    requiresPython: table.parsed(
      "requires-python",
      (text) => (isForeign && parseLenientSpecifiers(text)) || parseSpecifiers(text),
    ),
    dependencies: table.strings("dependencies"),
    optionalDependencies: new Map(extras.map(([name, list]) => [name, list.array().map((item) => item.string())])),
    dynamic: new Set(table.strings("dynamic")),
  };
}

function readGroupEntry(entry: ValueReader): GroupEntry {
  if (typeof entry.raw === "string") return entry.raw;
  if (typeof entry.raw !== "object") throw entry.mismatch('a requirement or `{ include-group = "…" }`');
  return { include: entry.table().allowOnly(["include-group"]).require("include-group").parsed(parseName) };
}
