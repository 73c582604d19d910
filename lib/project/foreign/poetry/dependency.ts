import { Marker } from "../../../marker/marker.ts";
import { parseMarker } from "../../../marker/parse.ts";
import { isValidName } from "../../../requirement/name.ts";
import { hasArchiveExtension, withoutCredentials } from "../../../requirement/source.ts";
import { TableReader, type ValueReader } from "../../../toml/table_reader.ts";
import type { SourceFields } from "../../edit/source_entry.ts";
import { repositoryUrl } from "../git_source.ts";
import type { Declared, ForeignIndex } from "../project_writer.ts";
import { joinAlternatives, parseConstraint, platformConstraintMarker, pythonConstraintMarker } from "./constraint.ts";
import { findSource } from "./sources.ts";

/** One constraint on one package in a Poetry project. */
export interface PoetryDependency extends Declared {
  /** Whether only an extra brings it in. */
  readonly optional: boolean;
  readonly allowsPrereleases: boolean;
}

/** What reading a dependency needs. */
export interface DependencyContext {
  readonly indexes: readonly ForeignIndex[];
  readonly notes: string[];
}

const KEYS = (
  "version python platform markers extras optional allow-prereleases allows-prereleases source git branch tag rev " +
  "subdirectory path file url develop"
).split(" ");

/** Reads a dependency: a constraint, a table, or a list of those. */
export function readDependency(name: string, value: ValueReader, context: DependencyContext): PoetryDependency[] {
  if (!isValidName(name)) throw value.error("is not a valid name for a package");
  return (Array.isArray(value.raw) ? value.array() : [value]).map((item) => {
    const table = typeof item.raw === "string" ? new TableReader({}, item.file, item.path) : item.table();
    const constraint = typeof item.raw === "string" ? item : table.get("version");
    const { text = "", isExact = true } = constraint?.parsed((given) => joinAlternatives(parseConstraint(given))) ?? {};
    if (!isExact) {
      context.notes.push(
        `\`${item.path}\` is now \`${text}\`, which admits more: no specifier says \`${constraint!.raw}\`.`,
      );
    }
    for (const key of table.keys().filter((key) => !KEYS.includes(key))) {
      context.notes.push(`\`${item.path}.${key}\` has no counterpart, and is left out.`);
    }
    const markers = [
      table.parsed("python", pythonConstraintMarker),
      table.parsed("platform", platformConstraintMarker),
      table.parsed("markers", parseMarker),
    ];
    return {
      name,
      extras: table.strings("extras") ?? [],
      specifiers: text,
      marker: markers.reduce<Marker>((all, one) => one ? all.and(one) : all, Marker.TRUE),
      source: sourceOf(table, context),
      optional: table.boolean("optional") ?? false,
      allowsPrereleases: table.boolean("allow-prereleases") ?? table.boolean("allows-prereleases") ?? false,
    };
  });
}

function sourceOf(table: TableReader, { indexes, notes }: DependencyContext): SourceFields | undefined {
  const [git, url, subdirectory] = ["git", "url", "subdirectory"].map((key) => table.string(key));
  const path = table.string("path") ?? table.string("file");
  if (/^(git\+)?https?:\/\/[^/]*@/.test(git ?? url ?? "")) {
    notes.push(
      `The credentials in \`${table.path}\` are left out: give them through netrc or git's credential helper.`,
    );
  }
  if (git) {
    const [branch, tag, rev] = ["branch", "tag", "rev"].map((key) => table.string(key));
    return { git: repositoryUrl(git), subdirectory, ...rev ? { rev } : tag ? { tag } : { branch } };
  }
  if (url) return { url: withoutCredentials(url), subdirectory };
  if (path) {
    const editable = (table.boolean("develop") && !hasArchiveExtension(path)) || undefined;
    return { path: path.replaceAll("\\", "/"), editable };
  }
  const source = table.get("source");
  if (!source) return undefined;
  const index = findSource(indexes, source.string());
  if (index) return { index: index.name };
  throw source.error(`names \`${source.raw}\`, which is not in \`tool.poetry.source\``);
}
