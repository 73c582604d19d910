import { Marker } from "../marker/marker.ts";
import { parseMarker } from "../marker/parse.ts";
import { type Name, parseName } from "../requirement/name.ts";
import { urlToPath } from "../requirement/portable_path.ts";
import { hasArchiveExtension, parseSource } from "../requirement/source.ts";
import type { GitSource, UrlSource } from "../requirement/types.ts";
import type { TableReader, ValueReader } from "../toml/table_reader.ts";

/** Where one entry of `[tool.uv.sources]` points. */
export type SourceTarget =
  | { readonly kind: "remote"; readonly source: GitSource | UrlSource }
  | {
    readonly kind: "path";
    /** Absolute, or relative to the file. */
    readonly path: string;
    /** As it was typed. */
    readonly given: string;
    readonly editable?: boolean;
    readonly package?: boolean;
  }
  | { readonly kind: "index"; readonly index: string }
  /** `root` is the folder of another workspace. */
  | { readonly kind: "workspace"; readonly root?: string; readonly editable?: boolean };

/** One entry of `[tool.uv.sources]`, with the environments and the list that it is for. */
export type SourceEntry = SourceTarget & { readonly marker: Marker; readonly extra?: Name; readonly group?: Name };

const KEYS = {
  git: ["subdirectory", "rev", "tag", "branch", "lfs"],
  url: ["subdirectory"],
  path: ["editable", "package"],
  index: [],
  workspace: ["editable"],
} as const;
const KINDS = Object.keys(KEYS) as (keyof typeof KEYS)[];
const SCOPE_KEYS = ["marker", "extra", "group"];

/** Checks the source, or the list of sources, of one package. */
export function readSourceEntries(value: ValueReader): SourceEntry[] {
  const entries = (Array.isArray(value.raw) ? value.array() : [value]).map((item) => readEntry(item.table()));
  if (entries.length === 0) throw value.error("must have at least one source");
  for (const rivals of Map.groupBy(entries, ({ extra, group }) => `${extra} ${group}`).values()) {
    if (rivals.length > 1 && rivals.some(({ marker }) => marker.isTrue)) {
      throw value.error("has several sources, so each must include a marker", [
        "Add one such as `marker = \"sys_platform == 'linux'\"`, or limit the source to an `extra` or a `group`",
      ]);
    }
    checkDisjoint(rivals.map(({ marker }) => marker), value);
  }
  return entries;
}

/** Fails if two of the markers in `value` can hold at once, and says how to part them. */
export function checkDisjoint(markers: readonly Marker[], value: ValueReader): void {
  for (const [position, later] of markers.entries()) {
    const earlier = markers.slice(0, position).find((other) => !other.isDisjoint(later));
    if (!earlier) continue;
    const rest = later.and(earlier.not());
    throw value.error(`must be disjoint, but the following markers overlap: \`${earlier}\` and \`${later}\``, [
      rest.isFalse ? `Remove \`${later}\`, which the other covers` : `Replace \`${later}\` with \`${rest}\``,
    ]);
  }
}

function readEntry(table: TableReader): SourceEntry {
  table.allowOnly([...new Set([...KINDS, ...Object.values(KEYS).flat(), ...SCOPE_KEYS])]);
  const kind = KINDS.find((key) => table.has(key));
  if (!kind) throw table.error("must have one of `git`, `url`, `path`, `index` or `workspace`");
  const stray = table.keys().find((key) => ![kind, ...KEYS[kind], ...SCOPE_KEYS].includes(key));
  if (stray) throw table.error(`cannot specify both \`${kind}\` and \`${stray}\``);
  if (table.has("extra") && table.has("group")) throw table.error("cannot specify both `extra` and `group`");
  return {
    ...READERS[kind](table),
    marker: table.parsed("marker", parseMarker) ?? Marker.TRUE,
    extra: table.parsed("extra", parseName),
    group: table.parsed("group", parseName),
  };
}

const READERS: Record<keyof typeof KEYS, (table: TableReader) => SourceTarget> = {
  git: readGit,
  url: readUrl,
  path: (table) => readPath(table, table.require("path").string()),
  index: (table) => ({ kind: "index", index: table.require("index").string() }),
  workspace(table) {
    const value = table.require("workspace");
    if (value.raw !== true && typeof value.raw !== "string") throw value.mismatch("`true` or a workspace's folder");
    return { kind: "workspace", root: value.raw === true ? undefined : value.raw, editable: table.boolean("editable") };
  },
};

function readGit(table: TableReader): SourceTarget {
  const value = table.require("git");
  const repository = value.string().replace(/^git\+/, "");
  if (!/^(https?|ssh|file|git):\/\//.test(repository) || !URL.canParse(repository)) {
    throw value.error("must be an `https://`, `ssh://` or `file://` URL", [
      "For `git@host:owner/name`, write `ssh://git@host/owner/name`",
    ]);
  }
  const [kind, second] = (["rev", "tag", "branch"] as const).filter((key) => table.has(key));
  if (second) throw table.error("must have at most one of `rev`, `tag` and `branch`");
  const reference = kind ? { kind, name: table.require(kind).string() } : { kind: "default" as const };
  const source = { repository, reference, subdirectory: subdirectoryOf(table), lfs: table.boolean("lfs") };
  return { kind: "remote", source: { kind: "git", ...source } };
}

function readUrl(table: TableReader): SourceTarget {
  const value = table.require("url");
  const given = value.string();
  const path = given.replace(/[?#].*/, "");
  if (/^(git\+|git:|ssh:)|\.git(@[^/]*|\/)?$/.test(path)) {
    throw value.error("is a git repository, but `url` is for a wheel or a source archive", [
      'Write `git = "…"` in place of `url = "…"`',
    ]);
  }
  if (given.startsWith("file:")) return readPath(table, given);
  if (!/^https?:\/\//i.test(given)) {
    throw value.error("must be an `https://` URL", ["For a file or folder, use `path`"]);
  }
  if (!hasArchiveExtension(path)) {
    throw value.error("must end in the extension of a wheel or a source archive, such as `.whl`, `.tar.gz` or `.zip`", [
      "For a git repository, use `git` in place of `url`",
    ]);
  }
  const source = value.parsed((text) => parseSource(text, {})) as UrlSource;
  return { kind: "remote", source: { ...source, subdirectory: subdirectoryOf(table) ?? source.subdirectory } };
}

function readPath(table: TableReader, given: string): SourceTarget {
  const [editable, isPackage] = [table.boolean("editable"), table.boolean("package")];
  if (editable && isPackage === false) throw table.error("cannot specify both `editable = true` and `package = false`");
  const path = given.startsWith("file:") ? table.require(table.has("url") ? "url" : "path").parsed(urlToPath) : given;
  return { kind: "path", path, given, editable, package: isPackage };
}

function subdirectoryOf(table: TableReader): string | undefined {
  return table.string("subdirectory")?.replaceAll("\\", "/").replace(/^(\.\/)+|^\.$|\/+$/g, "") || undefined;
}
