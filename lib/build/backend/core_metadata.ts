import { extraMarker } from "../../marker/extras.ts";
import { formatRequirement } from "../../requirement/format.ts";
import { compareText, parseName } from "../../requirement/name.ts";
import { parseRequirement } from "../../requirement/parse.ts";
import type { Requirement } from "../../requirement/types.ts";
import type { TableReader, ValueReader } from "../../toml/table_reader.ts";
import { formatSpecifiers, parseSpecifiers } from "../../version/specifier.ts";
import { parseVersion } from "../../version/version.ts";
import type { License } from "./license.ts";
import { innerPath } from "./settings.ts";
import { readUtf8File } from "./utf8_file.ts";

/** A project's long description. */
export interface Readme {
  readonly text: string;
  readonly contentType: string;
  /** Its path from the project's folder, unless it is written in the pyproject.toml. */
  readonly file?: string;
}

const IDENTIFIER = String.raw`[\p{ID_Start}_]\p{ID_Continue}*`;
const IMPORT_NAME = new RegExp(String.raw`^(${IDENTIFIER}(?:\.${IDENTIFIER})*)(?:\s*;\s*private)?$`, "u");
const CONTENT_TYPES = new Map([["md", "text/markdown"], ["rst", "text/x-rst"], ["txt", "text/plain"]]);

/** Reads `project.readme`. */
export function readReadme(readme: ValueReader, directory: string): Readme {
  const table = typeof readme.raw === "string"
    ? undefined
    : readme.table().allowOnly(["file", "text", "content-type", "charset"]);
  if (table && table.has("file") === table.has("text")) throw readme.error("must have either `file` or `text`");
  const file = table?.has("text") ? undefined : innerPath(table?.require("file") ?? readme);
  const contentType = table?.require("content-type").string() ??
    CONTENT_TYPES.get(file!.split(".").at(-1)!.toLowerCase());
  if (contentType === undefined) {
    throw readme.error("does not end in `.md`, `.rst` or `.txt`, so its format is unknown", [
      `Write \`readme = { file = "${file}", content-type = "text/markdown" }\``,
    ]);
  }
  const types = [...CONTENT_TYPES.values()];
  if (!types.includes(contentType.split(";")[0].trim().toLowerCase())) {
    throw readme.error(`has the content type \`${contentType}\`, which is not one of ${types.join(", ")}`);
  }
  if (!/^utf-?8$/i.test(table?.string("charset") ?? "utf-8")) {
    throw readme.error("has a `charset` other than UTF-8", ["Save the file as UTF-8, and remove `charset`"]);
  }
  return { text: table?.string("text") ?? readUtf8File(directory, file!, readme), contentType, file };
}

/** The METADATA or PKG-INFO file for a `[project]` table. */
export function formatCoreMetadata(
  project: TableReader,
  { license, readme }: { license: License; readme?: Readme },
): string {
  const [authors, maintainers] = [people(project, "authors"), people(project, "maintainers")];
  const [importNames, importNamespaces] = readImportNames(project);
  const python = project.parsed("requires-python", parseSpecifiers);
  const extras = (project.table("optional-dependencies")?.entries() ?? [])
    .map(([name, list]) => [parseName(name), list.array()] as const).sort(([a], [b]) => compareText(a, b));
  const fields: Record<string, string | readonly string[] | undefined> = {
    "Metadata-Version": importNames || importNamespaces
      ? "2.5"
      : license.expression || project.has("license-files")
      ? "2.4"
      : "2.3",
    "Name": project.require("name").string(),
    "Version": `${project.require("version").parsed(parseVersion)}`,
    "Summary": project.has("description") ? singleLine(project.require("description")) : undefined,
    "Keywords": project.array("keywords")?.map(singleLine).join(",") || undefined,
    "Author": authors.names,
    "Author-email": authors.addresses,
    "License": license.text,
    "License-Expression": license.expression,
    "License-File": license.files,
    "Classifier": project.array("classifiers")?.map(singleLine),
    "Requires-Dist": [
      ...project.array("dependencies")?.map((item) => requirementLine(item)) ?? [],
      ...extras.flatMap(([extra, items]) => items.map((item) => requirementLine(item, extra))),
    ],
    "Maintainer": maintainers.names,
    "Maintainer-email": maintainers.addresses,
    "Requires-Python": python && formatSpecifiers(python, ", "),
    "Project-URL": project.table("urls")?.entries().map(([label, url]) => `${label}, ${singleLine(url)}`),
    "Provides-Extra": extras.map(([extra]) => extra),
    // One empty field says that the package has nothing to import.
    "Import-Name": importNames?.length === 0 ? "" : importNames,
    "Import-Namespace": importNamespaces,
    "Description-Content-Type": readme?.contentType,
  };
  const lines = Object.entries(fields).flatMap(([field, values]) =>
    [values ?? []].flat().map((value) =>
      `${field}: ${value.replace(/\r?\n$/, "").replace(/\r\n?|\n/g, `\n${" ".repeat(field.length + 2)}`)}\n`
    )
  );
  return lines.join("") + (readme ? `\n${readme.text}` : "");
}

/** `import-names` and `import-namespaces`, as PEP 794 has them. */
function readImportNames(project: TableReader): (string[] | undefined)[] {
  if (project.array("import-namespaces")?.length === 0) {
    throw project.require("import-namespaces").error("must not be empty");
  }
  const keys = new Map<string, string>();
  return ["import-names", "import-namespaces"].map((key) =>
    project.array(key)?.map((item) => {
      const name = IMPORT_NAME.exec(item.string())?.[1];
      if (name === undefined) {
        throw item.error(
          `is \`${item.raw}\`, but must be a name that Python can import, perhaps followed by \`; private\``,
        );
      }
      if ((keys.get(name) ?? key) !== key) throw item.error(`is \`${name}\`, which \`import-names\` has too`);
      keys.set(name, key);
      return item.string();
    })
  );
}

function singleLine(value: ValueReader): string {
  if (/[\r\n]/.test(value.string())) throw value.error("must be a single line");
  return value.string();
}

function people(project: TableReader, key: string): { names?: string; addresses?: string } {
  const names: string[] = [], addresses: string[] = [];
  for (const person of project.tables(key) ?? []) {
    const [name, email] = [person.allowOnly(["name", "email"]).string("name"), person.string("email")];
    if (name === undefined && email === undefined) throw person.error("must have a `name` or an `email`");
    if (name !== undefined) names.push(name);
    const shown = name !== undefined && /[,;:"<>@]/.test(name) ? JSON.stringify(name) : name;
    if (email !== undefined) addresses.push(shown === undefined ? email : `${shown} <${email}>`);
  }
  return { names: names.join(", ") || undefined, addresses: addresses.join(", ") || undefined };
}

function requirementLine(item: ValueReader, extra?: string): string {
  const parsed = item.parsed((text) => parseRequirement(text));
  const requirement: Requirement = extra ? { ...parsed, marker: parsed.marker.and(extraMarker(extra)) } : parsed;
  const { source, marker } = requirement;
  if (!source) return formatRequirement(requirement);
  // A URL is published as it was written, with its hash and its fragment.
  const head = formatRequirement({ ...requirement, source: undefined }).split(" ; ")[0];
  return `${head} @ ${source.given}${marker.isTrue ? "" : ` ; ${marker}`}`;
}

/** The `entry_points.txt` file for a `[project]` table; empty if it has none. */
export function formatEntryPoints(project: TableReader): string {
  const others = (project.table("entry-points")?.entries() ?? []).sort(([a], [b]) => compareText(a, b));
  for (const [group, table] of others) {
    const proper = group === "console_scripts" ? "scripts" : group === "gui_scripts" ? "gui-scripts" : undefined;
    if (proper) throw table.error(`must be written as \`project.${proper}\``);
    if (!/^\w[\w.-]*$/.test(group)) throw table.error("must have a name of letters, digits, `.`, `_` and `-`");
  }
  const scripts = [["console_scripts", project.get("scripts")], ["gui_scripts", project.get("gui-scripts")]] as const;
  return [...scripts, ...others].map(([group, table], position) => {
    const lines = (table?.table().entries() ?? []).sort(([a], [b]) => compareText(a, b)).map(([name, target]) => {
      if (
        position < scripts.length
          ? !/^(?!\.+$)[\p{L}\p{N}_.-]+$/u.test(name)
          : !/^[^\s=[](?:[^=\r\n]*[^\s=])?$/.test(name)
      ) {
        throw target.error("has an invalid name", ["Use letters, digits, `.`, `_` and `-`"]);
      }
      return `${name} = ${singleLine(target)}\n`;
    });
    return lines.length > 0 ? `[${group}]\n${lines.join("")}\n` : "";
  }).join("");
}
