import { KraitError } from "../../../diagnostic/error.ts";
import { withoutExtras } from "../../../marker/extras.ts";
import { type Name, normalizeName } from "../../../requirement/name.ts";
import { resolvePath } from "../../../requirement/portable_path.ts";
import { readTextFileIfExists } from "../../../system/text.ts";
import { ValueReader } from "../../../toml/table_reader.ts";
import { tryParseVersion } from "../../../version/version.ts";
import { DEV_GROUP } from "../../dev_group.ts";
import {
  type ForeignCommit,
  type ForeignIndex,
  type ForeignLock,
  type ForeignPackage,
  indexName,
  MAIN,
} from "../conversion.ts";
import { splitGitUrl } from "../git_source.ts";
import { firstAtAddress } from "../index_writer.ts";
import { markerOf } from "./package.ts";

const FILE = "Pipfile.lock";

/** What the Pipfile says, and its lock does not. */
export interface PipfileFacts {
  /** What it asks of each package from git. */
  readonly references: ReadonlyMap<Name, string | undefined>;
  readonly indexes: readonly ForeignIndex[];
}

/** A folder's `Pipfile.lock`; an empty lock if there is no such file. */
export function readPipfileLock(directory: string, { references, indexes }: PipfileFacts): ForeignLock {
  const path = resolvePath(directory, FILE);
  const text = readTextFileIfExists(path);
  if (text === undefined) return { packages: [], commits: [], complete: [] };
  const hints = ["Restore the file, run `pipenv lock`, or remove it to import without its versions"];
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch (cause) {
    throw new KraitError(`Failed to parse: \`${path}\``, { cause, hints });
  }
  const root = new ValueReader(json, path, "").table();
  if (root.keys().length === 0) throw new KraitError(`\`${path}\` is empty`, { hints });
  const packages: ForeignPackage[] = [], commits: ForeignCommit[] = [];
  const sections = root.entries().filter(([key]) => key !== "_meta");
  const groupOf = (title: string) =>
    title === "default" ? MAIN : title === "develop" ? DEV_GROUP : normalizeName(title);
  // What production installs comes first.
  for (const [title, section] of sections.sort(([a], [b]) => Number(b === "default") - Number(a === "default"))) {
    for (const [key, value] of section.table().entries()) {
      const [name, entry] = [normalizeName(key.replace(/\[.*/, "")), value.table()];
      if (/^[\da-f]{7}$/.test(key) && (entry.has("path") || entry.has("file"))) continue;
      const [git, reference, source, pin = ""] = ["git", "ref", "index", "version"].map((field) => entry.string(field));
      const commit = git && /^[\da-f]{40}$/.test(reference ?? "") ? reference : undefined;
      if (commit) commits.push({ repository: splitGitUrl(git!).repository, reference: references.get(name), commit });
      const isDirect = ["git", "path", "file"].some((field) => entry.has(field));
      // Pipenv does not resolve what is for another platform, and leaves its range in the lock.
      const version = isDirect ? undefined : tryParseVersion(pin.replace(/^\s*(===?)?|;.*/gs, "").trim());
      if (!isDirect && !version) continue;
      const index = indexes.find((one) => source !== undefined && one.name === indexName(source));
      packages.push({
        ...{ name, version, commit, file: FILE },
        uses: new Map([[groupOf(title), withoutExtras(markerOf(entry))]]),
        hashes: entry.strings("hashes") ?? [],
        index: index && firstAtAddress(indexes, index),
      });
    }
  }
  return { packages, commits, complete: sections.map(([title]) => groupOf(title)) };
}
