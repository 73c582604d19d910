import { Marker } from "../../../marker/marker.ts";
import { parseMarker } from "../../../marker/parse.ts";
import { parseRequirement } from "../../../requirement/parse.ts";
import { resolvePath } from "../../../requirement/portable_path.ts";
import { parseSource, withoutCredentials } from "../../../requirement/source.ts";
import { TableReader, ValueReader } from "../../../toml/table_reader.ts";
import { formatSpecifiers, parseSpecifiers, type Specifiers } from "../../../version/specifier.ts";
import { sourceFields } from "../../edit/source_entry.ts";
import { type ForeignIndex, indexName, type Surroundings } from "../conversion.ts";
import { splitGitUrl } from "../git_source.ts";
import type { Declared, ProjectWriter } from "../project_writer.ts";
import { urlWithVariables } from "../url_variables.ts";

const KEYS = ["version", "extras", "markers", "index", "git", "ref", "subdirectory", "path", "file", "editable"];
const MARKER_KEY = /^(os_name|sys_platform|platform_\w+|python_\w*version|implementation_\w+)$/;

/** What reading a package needs. */
export interface PackageContext extends Surroundings {
  readonly writer: ProjectWriter;
  readonly indexes: readonly ForeignIndex[];
}

/** A package of a Pipfile, with the git reference that it asks for. */
export type PipenvPackage = Declared & { readonly reference?: string };

/** A text with each `$NAME` as `${NAME}`. Pipenv expands both. */
export function withBraces(text: string): string {
  return text.replace(/\$(\w+)/g, "$${$1}");
}

/** Reads a version as Pipenv takes it: `*`, a bare version or specifiers, and then perhaps a marker. */
export function parsePipenvVersion(text: string): { specifiers: Specifiers; marker: Marker } {
  const [, range, marker] = /^([^;]*)(?:;(.*))?$/s.exec(text)!;
  return {
    specifiers: parseSpecifiers(range.trim().replace(/^(==)?\*$/, "").replace(/^(?=\d)/, "==")),
    marker: marker?.trim() ? parseMarker(marker) : Marker.TRUE,
  };
}

/** All that an entry of a Pipfile or of its lock says of where it applies. */
export function markerOf(table: TableReader): Marker {
  return [
    table.parsed("markers", parseMarker),
    table.parsed("version", parsePipenvVersion)?.marker,
    ...table.keys().filter((key) => MARKER_KEY.test(key))
      .map((key) => table.parsed(key, (test) => parseMarker(`${key} ${test}`))),
  ].reduce<Marker>((all, one) => one ? all.and(one) : all, Marker.TRUE);
}

function tableOf(value: ValueReader): TableReader {
  if (typeof value.raw !== "string") return value.table();
  const key = /^git\+/.test(value.raw) ? "git" : /^\.|^[^;]*\//.test(value.raw) ? "file" : "version";
  return new TableReader({ [key]: value.raw }, value.file, value.path);
}

/** The extras that an entry asks for, if it is the project in `directory` itself. */
export function extrasOfItself(value: ValueReader, directory: string): string[] | undefined {
  const table = tableOf(value);
  const location = table.string("path") ?? table.string("file");
  if (location === undefined) return undefined;
  const [, path, extras = ""] = /^(?:file:(?=\.))?(.*?)(?:\[(.*)\])?$/s.exec(location)!;
  if (resolvePath(resolvePath(directory, path), table.string("subdirectory") ?? ".") !== directory) return undefined;
  return [...extras.split(/[\s,]+/).filter(Boolean), ...table.strings("extras") ?? []];
}

/** Reads an entry of a category. */
export async function readPackage(key: string, value: ValueReader, context: PackageContext): Promise<PipenvPackage> {
  const table = tableOf(value);
  const location = table.string("path") ?? table.string("file");
  const { name, extras } = new ValueReader(key, value.file, value.path).parsed(parseRequirement);
  context.writer.noteOtherKeys(table, [...KEYS, ...table.keys().filter((one) => MARKER_KEY.test(one))]);
  return {
    // Older Pipenvs made up a key for a path or a URL from its hash.
    name: location && /^[\da-f]{7}$/.test(key)
      ? await context.nameAt(location.replace(/^(?=[^:]*$)(?![./])/, "./"))
      : name,
    extras: [...extras, ...table.strings("extras") ?? []],
    specifiers: formatSpecifiers(table.parsed("version", parsePipenvVersion)?.specifiers ?? []),
    marker: markerOf(table),
    ...originOf(table, context),
  };
}

function originOf(table: TableReader, context: PackageContext): Pick<PipenvPackage, "source" | "url" | "reference"> {
  const { indexes, directory, writer: { notes } } = context;
  const location = table.get("git") ?? table.get("path") ?? table.get("file");
  if (!location) {
    const index = table.get("index");
    if (!index) return {};
    const name = indexName(index.string());
    if (indexes.some((one) => one.name === name)) return { source: { index: name } };
    throw index.error(`names \`${index.raw}\`, which is no \`[[source]]\``);
  }
  const given = withBraces(location.string());
  const kept = urlWithVariables(table.has("git") ? given.replace(/^(git\+)?/, "git+") : given);
  if (/^(git\+)?https?:/.test(given) && given !== withoutCredentials(given) && !kept?.includes("}@")) {
    notes.push(
      `The credentials in \`${table.path}\` are left out: give them through netrc or git's credential helper.`,
    );
  }
  const folder = table.string("subdirectory");
  const fragment = (subdirectory?: string) => subdirectory ? `#subdirectory=${subdirectory}` : "";
  if (table.has("git")) {
    if (table.boolean("editable")) notes.push(`\`${table.path}\` is no longer editable, as it comes from git.`);
    const parts = splitGitUrl(given);
    const [reference, subdirectory] = [table.string("ref") ?? parts.reference, folder ?? parts.subdirectory];
    if (!kept) return { reference, source: { git: parts.repository, subdirectory, rev: reference } };
    const repository = kept.replace(/#.*/, "").replace(/^([^/]*\/\/[^/]*[^@]*)@.*/, "$1");
    return { reference, url: repository + (reference ? `@${reference}` : "") + fragment(subdirectory) };
  }
  if (kept) return { url: kept + fragment(folder) };
  const { variables } = context;
  const source = location.parsed((text) => parseSource(text + fragment(folder), { base: directory, variables }));
  if (source.kind === "path" && folder) notes.push(`\`${table.path}.subdirectory\` has no counterpart for an archive.`);
  const editable = (source.kind === "directory" && table.boolean("editable")) || undefined;
  return { source: { ...sourceFields(source, directory), editable } };
}
