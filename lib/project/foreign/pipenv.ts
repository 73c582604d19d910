import { KraitError } from "../../diagnostic/error.ts";
import { Marker } from "../../marker/marker.ts";
import { parseMarker } from "../../marker/parse.ts";
import { normalizeName, parseName } from "../../requirement/name.ts";
import { parseRequirement } from "../../requirement/parse.ts";
import { resolvePath } from "../../requirement/portable_path.ts";
import { expandVariables, parseSource, withoutCredentials } from "../../requirement/source.ts";
import { readTextFile, readTextFileIfExists } from "../../system/text.ts";
import { tomlString } from "../../toml/format.ts";
import { readToml, TableReader, ValueReader } from "../../toml/table_reader.ts";
import { formatSpecifiers, parseSpecifiers } from "../../version/specifier.ts";
import { parseVersion } from "../../version/version.ts";
import { DEV_GROUP } from "../dev_group.ts";
import type { PyprojectEditor } from "../edit/pyproject_editor.ts";
import { type SourceFields, sourceFields } from "../edit/source_entry.ts";
import type { Conversion, ForeignCommit, ForeignPin, Surroundings } from "./conversion.ts";
import { splitGitUrl } from "./git_source.ts";
import { type Declared, type ForeignIndex, indexName, isPyPI, ProjectWriter } from "./project_writer.ts";

const LOCK_FILE = "Pipfile.lock";
/** Every other table of a Pipfile is a category of packages. */
const OWN_TABLES = ["source", "requires", "scripts", "pipenv", "build-system"];
const KEYS = ["version", "extras", "markers", "index", "git", "ref", "subdirectory", "path", "file", "editable"];
const MARKER_KEY = /^(os_name|sys_platform|platform_\w+|python_\w*version|implementation_\w+)$/;

/** Writes a Pipfile's project into the standard tables. Nothing is saved. */
export async function convertPipenv(editor: PyprojectEditor, surroundings: Surroundings): Promise<Conversion> {
  const { directory, hasDefaultIndex } = surroundings;
  const path = resolvePath(directory, "Pipfile");
  const pipfile = readToml(readTextFile(path), path);
  const writer = new ProjectWriter(editor);
  writer.ensureProject();
  movePython(pipfile.table("requires"), writer);
  const indexes = readIndexes(pipfile, writer, surroundings);
  const references = new Map<string, string | undefined>();
  writer.addList({}, []);
  for (const [category, packages] of pipfile.entries().filter(([key]) => !OWN_TABLES.includes(key))) {
    const entries: Declared[] = [];
    for (const [key, value] of packages.table().entries()) {
      const entry = await readPackage(key, value, { ...surroundings, writer, indexes });
      if (entry?.source?.git) references.set(normalizeName(entry.name), entry.source.rev as string | undefined);
      if (entry) entries.push(entry);
    }
    if (category === "packages") writer.addList({}, entries);
    else if (entries.length > 0) {
      writer.addList({ group: category === "dev-packages" ? DEV_GROUP : parseName(category) }, entries);
    }
  }
  for (const [key, value] of pipfile.table("pipenv")?.entries() ?? []) {
    if (key !== "allow_prereleases") writer.notes.push(`\`pipenv.${key}\` has no counterpart, and is left out.`);
    else if (value.boolean()) writer.offer(["tool", "uv", "prerelease"], '"allow"');
  }
  const lock = readLock(directory, references);
  writer.finish(indexes, { pins: lock.pins, hasDefaultIndex });
  for (const [name, script] of pipfile.table("scripts")?.entries() ?? []) {
    if (typeof script.raw === "string") writer.offer(["tool", "krait", "tasks", name], tomlString(script.raw));
    else writer.notes.push(`The script \`${name}\` is no command line, and is left out.`);
  }
  return { ...lock, notes: writer.notes };
}

function movePython(requires: TableReader | undefined, writer: ProjectWriter): void {
  const range = requires?.get("python_version");
  if (range && /^\s*[<>~=!]/.test(`${range.raw}`)) {
    return writer.offer(["project", "requires-python"], tomlString(formatSpecifiers(range.parsed(parseSpecifiers))));
  }
  const python = requires?.parsed("python_version", parseVersion) ??
    requires?.parsed("python_full_version", parseVersion);
  if (!python || python.release.length < 2) return;
  writer.offer(["project", "requires-python"], tomlString(`>=${python}`));
  writer.notes.push(
    `The Pipfile asked for Python ${python} alone, and later ones now do too: \`krait python pin ${python}\` keeps to it.`,
  );
}

/** Pipenv looks for a package in the first source, unless the package names another. */
function readIndexes(pipfile: TableReader, writer: ProjectWriter, { variables }: Surroundings): ForeignIndex[] {
  const sources = (pipfile.tables("source") ?? []).map((table, position) => {
    const given = table.require("url").string();
    const plain = expandVariables(withoutCredentials(given).replace(/\$(\w+)/g, "$${$1}"), { variables });
    if (!URL.canParse(plain) || plain.includes("${")) {
      throw table.require("url").error("is not a URL", ["Set each variable that it names"]);
    }
    const url = given === withoutCredentials(given) ? plain : plain.replace("://", "://user@");
    if (table.boolean("verify_ssl") === false && url.startsWith("https:")) {
      writer.append(["tool", "uv", "allow-insecure-host"], [new URL(url).host]);
    }
    const name = indexName(table.string("name") ?? new URL(url).hostname);
    return { name, url: isPyPI({ url }) ? undefined : url, explicit: position > 0 };
  });
  return sources.length > 0 ? sources : [{ name: "pypi", explicit: false }];
}

interface PackageContext extends Surroundings {
  readonly writer: ProjectWriter;
  readonly indexes: readonly ForeignIndex[];
}

async function readPackage(key: string, value: ValueReader, context: PackageContext): Promise<Declared | undefined> {
  const { writer: { notes }, directory } = context;
  const short = typeof value.raw === "string" && { [/^\.|\//.test(value.raw) ? "file" : "version"]: value.raw };
  const table = short ? new TableReader(short, value.file, value.path) : value.table();
  const location = table.string("path") ?? table.string("file");
  if (resolvePath(directory, location ?? "..") === directory) {
    notes.push(`\`${value.path}\` is the project itself, which is installed if it has a \`[build-system]\`.`);
    return undefined;
  }
  const { name, extras } = new ValueReader(key, value.file, value.path).parsed(parseRequirement);
  let marker = table.parsed("markers", parseMarker) ?? Marker.TRUE;
  for (const other of table.keys().filter((one) => !KEYS.includes(one))) {
    if (MARKER_KEY.test(other)) marker = marker.and(table.parsed(other, (test) => parseMarker(`${other} ${test}`))!);
    else notes.push(`\`${value.path}.${other}\` has no counterpart, and is left out.`);
  }
  const specifiers = table.parsed(
    "version",
    (text) => parseSpecifiers(text.replace(/^\s*\*\s*$/, "").replace(/^(?=\d)/, "==")),
  );
  return {
    // Older Pipenvs made up a key for a path or a URL from its hash.
    name: location && /^[\da-f]{7}$/.test(key)
      ? await context.nameAt(location.replace(/^(?=[^:]*$)(?![./])/, "./"))
      : name,
    extras: [...extras, ...table.strings("extras") ?? []],
    specifiers: formatSpecifiers(specifiers ?? []),
    marker,
    source: sourceOf(table, context),
  };
}

function sourceOf(table: TableReader, { indexes, directory }: PackageContext): SourceFields | undefined {
  const git = table.string("git");
  if (git) {
    const { repository, reference, subdirectory } = splitGitUrl(git);
    return {
      git: repository,
      subdirectory: table.string("subdirectory") ?? subdirectory,
      rev: table.string("ref") ?? reference,
    };
  }
  const source = (table.get("path") ?? table.get("file"))?.parsed((text) => parseSource(text, { base: directory }));
  if (source) {
    const editable = (source.kind === "directory" && table.boolean("editable")) || undefined;
    return { ...sourceFields(source, directory), editable };
  }
  const index = table.get("index");
  if (!index) return undefined;
  if (indexes.some(({ name }) => name === indexName(index.string()))) return { index: indexName(index.string()) };
  throw index.error(`names \`${index.raw}\`, which is no \`[[source]]\``);
}

/** `references` has what the Pipfile asks of each package from git, which its lock no longer says. */
function readLock(directory: string, references: ReadonlyMap<string, string | undefined>): Omit<Conversion, "notes"> {
  const path = resolvePath(directory, LOCK_FILE);
  const text = readTextFileIfExists(path) ?? "{}";
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch (cause) {
    throw new KraitError(`Failed to parse: \`${path}\``, { cause, hints: ["Restore the file, or run `pipenv lock`"] });
  }
  const pins: ForeignPin[] = [], commits: ForeignCommit[] = [];
  const sections = new ValueReader(json, path, "").table().entries().filter(([key]) => key !== "_meta");
  // What production installs comes first.
  for (const [, section] of sections.sort(([a], [b]) => Number(b === "default") - Number(a === "default"))) {
    for (const [key, value] of section.table().entries()) {
      const [name, entry] = [normalizeName(key), value.table()];
      const [git, commit, index] = ["git", "ref", "index"].map((field) => entry.string(field));
      const version = entry.parsed("version", (pin) => parseVersion(pin.replace(/^=+/, "")));
      if (git && commit) {
        commits.push({ repository: splitGitUrl(git).repository, reference: references.get(name), commit });
      } else if (version && !entry.has("path") && !entry.has("file")) {
        pins.push({ name, version, index: index && indexName(index), file: LOCK_FILE });
      }
    }
  }
  return { pins, commits };
}
