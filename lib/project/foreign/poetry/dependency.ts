import { Marker } from "../../../marker/marker.ts";
import { parseMarker } from "../../../marker/parse.ts";
import { isValidName } from "../../../requirement/name.ts";
import { hasArchiveExtension, withoutCredentials } from "../../../requirement/source.ts";
import { TableReader, type ValueReader } from "../../../toml/table_reader.ts";
import type { SourceFields } from "../../edit/source_entry.ts";
import { repositoryUrl } from "../git_source.ts";
import type { ForeignIndex } from "../conversion.ts";
import type { Declared, ProjectWriter } from "../project_writer.ts";
import { joinAlternatives, parseConstraint, platformConstraintMarker, pythonConstraintMarker } from "./constraint.ts";
import { findSource } from "./sources.ts";

/** One constraint on one package in a Poetry project. */
export interface PoetryDependency extends Declared {
  /** Whether only an extra brings it in. */
  readonly optional: boolean;
  /** Absent where pre-releases are taken only if nothing else fits. */
  readonly allowsPrereleases?: boolean;
  /** Whether a folder is to be editable, even one that only the standard list names. */
  readonly develop: boolean;
}

/** What reading a dependency needs. */
export interface DependencyContext {
  readonly indexes: readonly ForeignIndex[];
  readonly writer: ProjectWriter;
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
      context.writer.notes.push(
        `\`${item.path}\` is now \`${text}\`, which admits more: no specifier says \`${constraint!.raw}\`.`,
      );
    }
    context.writer.noteOtherKeys(table, KEYS);
    const platform = table.string("platform");
    if (platform && /!(?!=)|[<>~^]/.test(platform)) {
      context.writer.notes.push(
        `\`${item.path}\` applies nowhere, as in Poetry: \`${platform}\` is read as a platform's name. To leave one out, write \`!=\`.`,
      );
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
      allowsPrereleases: table.boolean("allow-prereleases") ?? table.boolean("allows-prereleases"),
      develop: table.boolean("develop") ?? false,
    };
  });
}

function sourceOf(table: TableReader, { indexes, writer: { notes } }: DependencyContext): SourceFields | undefined {
  const [git, url, subdirectory] = ["git", "url", "subdirectory"].map((key) => table.string(key));
  const path = table.string("path") ?? table.string("file");
  if (/^(git\+)?https?:\/\/[^/]*@/.test(git ?? url ?? "")) {
    notes.push(
      `The credentials in \`${table.path}\` are left out: give them through netrc or git's credential helper.`,
    );
  }
  if (git) {
    if (table.boolean("develop")) notes.push(`\`${table.path}\` is no longer editable, as it comes from git.`);
    const [branch, tag, rev] = ["branch", "tag", "rev"].map((key) => table.string(key));
    return { git: repositoryUrl(git), subdirectory, ...rev ? { rev } : tag ? { tag } : { branch } };
  }
  if (url) return { url: withoutCredentials(url), subdirectory };
  if (path) {
    const isArchive = hasArchiveExtension(path);
    if (isArchive && subdirectory) notes.push(`\`${table.path}.subdirectory\` has no counterpart for an archive.`);
    const whole = subdirectory && !isArchive ? `${path.replace(/[\\/]+$/, "")}/${subdirectory}` : path;
    return { path: whole.replaceAll("\\", "/"), editable: (table.boolean("develop") && !isArchive) || undefined };
  }
  const source = table.get("source");
  if (!source) return undefined;
  const index = findSource(indexes, source.string());
  if (index) return { index: index.name };
  throw source.error(`names \`${source.raw}\`, which is not in \`tool.poetry.source\``);
}

/** A dependency with its URL in the requirement, as a wheel needs it. A source is not published. */
export function withUrlInline<T extends Declared>(entry: T): T {
  const { git, url, subdirectory, rev, tag, branch } = entry.source ?? {};
  if (!git && !url) return entry;
  const reference = rev ?? tag ?? branch;
  const address = git ? `git+${git}${reference ? `@${reference}` : ""}` : url;
  return { ...entry, source: undefined, url: `${address}${subdirectory ? `#subdirectory=${subdirectory}` : ""}` };
}
