import { KraitError } from "../../../diagnostic/error.ts";
import { Marker } from "../../../marker/marker.ts";
import { parseMarker } from "../../../marker/parse.ts";
import { type Name, normalizeName, parseName } from "../../../requirement/name.ts";
import { resolvePath } from "../../../requirement/portable_path.ts";
import { readTextFileIfExists } from "../../../system/text.ts";
import { readToml, type TableReader } from "../../../toml/table_reader.ts";
import { parseVersion } from "../../../version/version.ts";
import { type ForeignCommit, type ForeignLock, type ForeignPackage, indexName, MAIN } from "../conversion.ts";
import { repositoryUrl } from "../git_source.ts";

const FILE = "poetry.lock";
const PYPI = { name: "pypi", explicit: false };

/** A `poetry.lock`. The index of each package is as the lock spells it. */
export interface PoetryLock extends ForeignLock {
  /** Whether it has a format from before Poetry 2. */
  readonly isFromPoetry1: boolean;
}

/** A folder's `poetry.lock`, of any format; an empty lock if there is no such file. */
export function readPoetryLock(directory: string): PoetryLock {
  const path = resolvePath(directory, FILE);
  const text = readTextFileIfExists(path);
  if (text === undefined) return { packages: [], commits: [], complete: [], isFromPoetry1: false };
  const lock = readToml(text, path);
  if (!lock.has("package") && !lock.has("metadata")) {
    throw new KraitError(`\`${path}\` is empty`, {
      hints: ["Restore the file, run `poetry lock`, or remove it to import without its versions"],
    });
  }
  const metadata = lock.table("metadata");
  const commits: ForeignCommit[] = [];
  const entries = (lock.tables("package") ?? [])
    .map((entry) => ({ entry, version: entry.require("version").parsed(parseVersion) }))
    // Of two versions that fit an environment, Poetry installs the higher.
    .sort((left, right) => right.version.compare(left.version));
  const packages = entries.map(({ entry, version }): ForeignPackage => {
    // Before format 2.0, the files of all versions of a package are in one list at the end.
    const files = entry.tables("files") ?? metadata?.table("files")?.tables(entry.require("name").string()) ?? [];
    const hashes = files.flatMap((file) => file.string("hash") ?? []);
    const common = { name: entry.require("name").parsed(parseName), file: FILE, uses: usesOf(entry), hashes };
    const source = entry.table("source");
    const [type, reference, url] = ["type", "reference", "url"].map((key) => source?.string(key));
    if (type === undefined || type === "legacy") {
      const index = type ? { name: indexName(reference ?? ""), url, explicit: false } : PYPI;
      return { ...common, version, index, isExact: true };
    }
    if (type !== "git") return common;
    const repository = repositoryUrl(source!.require("url").string());
    const commit = source!.string("resolved_reference") ?? source!.require("reference").string();
    commits.push({ repository, reference: reference === "HEAD" ? undefined : reference, commit });
    return { ...common, commit };
  });
  const isFromPoetry1 = metadata !== undefined && /^(1\.|2\.0)/.test(metadata.string("lock-version") ?? "1.0");
  return { packages, commits, complete: "all", isFromPoetry1 };
}

/** Since format 2.1, a package has groups, and a marker or one for each group. */
function usesOf(entry: TableReader): Map<Name, Marker> | undefined {
  const markers = entry.get("markers");
  const byGroup = markers && typeof markers.raw !== "string" ? markers.table() : undefined;
  const groups = entry.strings("groups") ?? byGroup?.keys() ?? (markers && ["main"]);
  return groups && new Map(groups.map((group) => [
    group === "main" ? MAIN : normalizeName(group),
    (byGroup ? byGroup.get(group) : markers)?.parsed(parseMarker) ?? Marker.TRUE,
  ]));
}
