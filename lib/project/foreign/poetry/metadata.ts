import { arrayByLine } from "../../../lock/write/toml_layout.ts";
import { isValidName, parseName } from "../../../requirement/name.ts";
import { tomlString } from "../../../toml/format.ts";
import type { TableReader, ValueReader } from "../../../toml/table_reader.ts";
import { parseVersion, tryParseVersion } from "../../../version/version.ts";
import { pairsOf } from "../../edit/source_entry.ts";
import type { KeyPath } from "../../edit/toml_document.ts";
import type { ProjectWriter } from "../project_writer.ts";

/** Where Poetry's table is. */
export const POETRY: KeyPath = ["tool", "poetry"];

const URLS = { homepage: "Homepage", repository: "Repository", documentation: "Documentation" };
const SCRIPT_GROUPS: Readonly<Record<string, string>> = { console_scripts: "scripts", gui_scripts: "gui-scripts" };

/** Moves what describes the package from `[tool.poetry]` to `[project]`, where that lacks it. */
export function moveMetadata(poetry: TableReader, writer: ProjectWriter): void {
  const { toml } = writer.editor;
  const move = (key: string, convert: (value: ValueReader) => string) => {
    const value = poetry.get(key);
    if (!value) return;
    const stated = toml.get(["project", key]);
    if (stated !== undefined && stated !== value.raw) noteIgnored(writer, key, key);
    writer.offer(["project", key], convert(value), toml.cut([...POETRY, key]));
  };
  const text = (value: ValueReader) => tomlString(value.string());
  const lines = (items: readonly string[]) => arrayByLine(items) ?? "[]";
  // Poetry checks the name and the version only of a package.
  const isFree = poetry.boolean("package-mode") === false;
  for (const [key, isValid] of [["name", isValidName], ["version", tryParseVersion]] as const) {
    const given = poetry.string(key);
    if (!isFree || given === undefined || isValid(given)) continue;
    writer.notes.push(`\`${given}\` is not a valid ${key} for \`[project]\`, which has another.`);
    toml.delete([...POETRY, key]);
  }
  const has = (key: string) => toml.get([...POETRY, key]) !== undefined;
  if (has("name") && poetry.parsed("name", parseName)) move("name", text);
  // A plugin that works out the version needs the placeholder to stay.
  if (toml.get(["tool", "poetry-dynamic-versioning", "enable"])) writer.append(["project", "dynamic"], ["version"]);
  else if (has("version") && poetry.parsed("version", parseVersion)) move("version", text);
  writer.ensureProject();
  move("description", text);
  for (const key of ["authors", "maintainers"]) move(key, (value) => lines(value.array().map(personOf)));
  // Poetry takes any text for a licence, and a plain string must be an SPDX expression.
  move("license", (value) => `{ text = ${text(value)} }`);
  if (Array.isArray(poetry.raw.readme)) writer.append(["project", "dynamic"], ["readme"]);
  else move("readme", text);
  move("keywords", (value) => lines(value.array().map(text)));
  // The backend adds classifiers for the Pythons and the licence only to those in Poetry's own table.
  const isOtherBackend = !/^poetry[._]/.test(`${toml.get(["build-system", "build-backend"]) ?? "poetry."}`);
  if (isFree || isOtherBackend || !has("classifiers") || toml.get(["project", "classifiers"]) !== undefined) {
    move("classifiers", (value) => lines(value.array().map(text)));
  } else writer.append(["project", "dynamic"], ["classifiers"]);
}

function noteIgnored(writer: ProjectWriter, key: string, field: string): void {
  writer.notes.push(`\`tool.poetry.${key}\` is left out: beside \`project.${field}\`, Poetry ignored it.`);
}

/** Moves a project's URLs, scripts and plugins. */
export function moveTables(poetry: TableReader, writer: ProjectWriter): void {
  const { toml } = writer.editor;
  const stated = ["urls", "scripts", "entry-points"].filter((field) => toml.keys(["project", field]).length > 0);
  const move = (from: KeyPath, to: KeyPath, text: string) => {
    const comments = toml.cut([...POETRY, ...from]);
    const field = from[0] === "plugins" ? "entry-points" : `${to[0]}`;
    if (stated.includes(field)) noteIgnored(writer, from.join("."), field);
    else writer.offer(["project", ...to], tomlString(text), comments);
  };
  for (const [key, label] of Object.entries(URLS)) {
    if (poetry.has(key)) move([key], ["urls", label], poetry.string(key)!);
  }
  for (const [label, url] of poetry.table("urls")?.entries() ?? []) {
    move(["urls", label], ["urls", label], url.string());
  }
  for (const [name, value] of poetry.table("scripts")?.entries() ?? []) {
    const target = targetOf(value);
    if (target) move(["scripts", name], ["scripts", name], target);
  }
  for (const [group, plugins] of poetry.table("plugins")?.entries() ?? []) {
    const table = Object.hasOwn(SCRIPT_GROUPS, group) ? [SCRIPT_GROUPS[group]] : ["entry-points", group];
    for (const [name, target] of plugins.table().entries()) {
      move(["plugins", group, name], [...table, name], target.string());
    }
  }
  for (const key of ["urls", "plugins"]) toml.delete([...POETRY, key]);
  if (toml.keys([...POETRY, "scripts"]).length === 0) toml.delete([...POETRY, "scripts"]);
}

function personOf(value: ValueReader): string {
  const [, name, email] = /^\s*(.*?)\s*(?:<([^<>]*)>)?\s*$/s.exec(value.string())!;
  return `{ ${pairsOf({ name: name || undefined, email: email || undefined }).join(", ")} }`;
}

/** A script's function; nothing for a script that is a file, which stays the backend's business. */
function targetOf(value: ValueReader): string | undefined {
  if (typeof value.raw === "string") return value.raw;
  const table = value.table();
  if (table.string("type") === "file") return undefined;
  const extras = table.strings("extras") ?? [];
  return (table.string("callable") ?? table.require("reference").string()) +
    (extras.length ? ` [${extras.join(",")}]` : "");
}
