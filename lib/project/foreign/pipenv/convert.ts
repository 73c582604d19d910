import { type Name, normalizeName, parseName } from "../../../requirement/name.ts";
import { resolvePath } from "../../../requirement/portable_path.ts";
import { withoutCredentials } from "../../../requirement/source.ts";
import { statIfExists } from "../../../system/files.ts";
import { readTextFile } from "../../../system/text.ts";
import { tomlString } from "../../../toml/format.ts";
import { readToml, type TableReader } from "../../../toml/table_reader.ts";
import { formatSpecifiers, parseSpecifiers } from "../../../version/specifier.ts";
import { parseVersion } from "../../../version/version.ts";
import { DEV_GROUP } from "../../dev_group.ts";
import type { PyprojectEditor } from "../../edit/pyproject_editor.ts";
import { type Conversion, type ForeignIndex, indexName, isPyPI, pinsIn, type Surroundings } from "../conversion.ts";
import { HostProject } from "../host_project.ts";
import { type Declared, ProjectWriter } from "../project_writer.ts";
import { notesOnVariables } from "../url_variables.ts";
import { readPipfileLock } from "./lock.ts";
import { extrasOfItself, readPackage, withBraces } from "./package.ts";
import { taskOf } from "./scripts.ts";

/** Every other table of a Pipfile is a category of packages. */
const OWN_TABLES = ["source", "requires", "scripts", "pipenv", "build-system"];

/** Writes a Pipfile's project into the standard tables. Nothing is saved. */
export async function convertPipenv(editor: PyprojectEditor, surroundings: Surroundings): Promise<Conversion> {
  const { directory, hasDefaultIndex } = surroundings;
  const path = resolvePath(directory, "Pipfile");
  const pipfile = readToml(readTextFile(path), path);
  const writer = new ProjectWriter(editor);
  const host = new HostProject(writer, surroundings);
  movePython(pipfile.table("requires"), writer);
  const indexes = readIndexes(pipfile, writer, surroundings);
  const references = new Map<Name, string | undefined>();
  for (const [category, packages] of pipfile.entries().filter(([key]) => !OWN_TABLES.includes(key))) {
    const group = category === "packages" ? undefined : category === "dev-packages" ? DEV_GROUP : parseName(category);
    const entries: Declared[] = [];
    for (const [key, value] of packages.table().entries()) {
      const extras = extrasOfItself(value, directory);
      if (extras) host.addItself(group, extras);
      else {
        const { reference, ...entry } = await readPackage(key, value, { ...surroundings, writer, indexes });
        references.set(normalizeName(entry.name), reference ?? references.get(normalizeName(entry.name)));
        entries.push(entry);
      }
    }
    if (entries.length > 0) host.add(group, entries);
  }
  if (pipfile.table("pipenv")?.boolean("allow_prereleases")) writer.offer(["tool", "uv", "prerelease"], '"allow"');
  writer.noteOtherKeys(pipfile.table("pipenv"), ["allow_prereleases"]);
  writer.noteOtherKeys(pipfile.table("build-system"), []);
  const lock = readPipfileLock(directory, { references, indexes });
  writer.finish(indexes, { pins: pinsIn(lock), hasDefaultIndex });
  for (const [name, script] of pipfile.table("scripts")?.entries() ?? []) {
    const task = taskOf(script);
    if (task) writer.offer(["tool", "krait", "tasks", name], task);
    else writer.notes.push(`The script \`${name}\` is no command, and is left out.`);
  }
  if (statIfExists(resolvePath(directory, ".env"))?.isFile) {
    writer.notes.push(
      "Pipenv loaded `.env`, and `krait run` does so only with `--env-file .env` or `UV_ENV_FILE=.env`.",
    );
  }
  return { ...lock, indexes, notes: writer.notes };
}

function movePython(requires: TableReader | undefined, writer: ProjectWriter): void {
  writer.noteOtherKeys(requires, ["python_version", "python_full_version"]);
  const given = requires?.get("python_full_version") ?? requires?.get("python_version");
  if (!given) return;
  const path = ["project", "requires-python"];
  const stated = writer.editor.toml.get(path);
  if (/^\s*[<>~=!]/.test(`${given.raw}`)) {
    const range = formatSpecifiers(given.parsed(parseSpecifiers));
    if (stated && stated !== range) {
      writer.notes.push(`\`${given.path}\` is left out, as the project has \`${stated}\`.`);
    }
    return writer.offer(path, tomlString(range), {}, "dependencies");
  }
  const python = given.parsed(parseVersion);
  if (python.release.length > 1) writer.offer(path, tomlString(`>=${python}`), {}, "dependencies");
  writer.notes.push(
    `The Pipfile asked for Python ${python} alone, and others now do too: \`krait python pin ${python}\` keeps to it.`,
  );
}

/** Pipenv looks for a package in the first source, unless the package names another. */
function readIndexes(pipfile: TableReader, writer: ProjectWriter, { variables }: Surroundings): ForeignIndex[] {
  const sources = (pipfile.tables("source") ?? []).map((table, position) => {
    writer.noteOtherKeys(table, ["name", "url", "verify_ssl"]);
    const given = withBraces(table.require("url").string());
    writer.notes.push(...notesOnVariables(given, "Pipfile"));
    const plain = withoutCredentials(given)
      .replace(
        /\$\{(\w+)(?::?-([^}]*))?\}/g,
        (whole, name: string, usual?: string) => variables[name] ?? usual ?? whole,
      );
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
