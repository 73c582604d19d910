import { type Cache, cacheKey } from "../cache/cache.ts";
import { readEntry, writeEntry } from "../cache/entry.ts";
import { listDirectory, realPath, statIfVisible } from "../system/files.ts";
import { unlessFaulty } from "../diagnostic/error.ts";
import { globToRegExp } from "../system/glob.ts";
import { readTextFileIfExists } from "../system/text.ts";
import { readGitState } from "./git/state.ts";
import { fileStamp, hasCacheKeys } from "./tree_key.ts";

/** What tools leave at any depth. */
const LITTER =
  /^(?:__pycache__|node_modules|\.git|\.\w+_cache|\.ipynb_checkpoints|\.DS_Store|.*\.(?:egg-info|py[co]|swp))$/;
/** What lies beside a project's sources, and goes into no wheel. */
const BESIDE_SOURCES = /^(?:\..*|build|dist|uv\.lock)$/;
/** A folder with one of these is an environment or a cache. */
const NOT_SOURCES = ["pyvenv.cfg", "conda-meta", "CACHEDIR.TAG"];
/** The files that can tell a backend to pack a folder. */
const BUILD_FILES = ["pyproject.toml", "setup.py", "setup.cfg", "MANIFEST.in"];

/** The {@link fileStamp} of each file, by its path within a folder. */
type Stamps = ReadonlyMap<string, string>;

/** Whether a top-level name is one that git ignores and no build file mentions, such as a folder of data or logs. */
function unpackedNames(directory: string): (name: string) => boolean {
  const read = (name: string) => unlessFaulty(() => readTextFileIfExists(`${directory}/${name}`)) ?? "";
  const rules = read(".gitignore").split("\n").map((line) => line.trim()).filter((line) => /^[^#]/.test(line))
    .map((line) => ({ ignores: line[0] !== "!", pattern: globToRegExp(line.replace(/^!?\/?|\/$/g, "")) }));
  const mentions = rules.length > 0 ? BUILD_FILES.map(read).join("\n") : "";
  return (name) =>
    rules.findLast(({ pattern }) => pattern.test(name))?.ignores === true && !mentions.includes(name) &&
    !/^src$|\.py$/.test(name) && !statIfVisible(`${directory}/${name}/__init__.py`);
}

/** The files of a folder that a backend might put into a wheel. It errs towards too many. */
export function sourceFilesOf(directory: string): string[] {
  const isUnpacked = unpackedNames(directory);
  const followed = new Set([realPath(directory)]);
  const walk = (folder: string): string[] => {
    // What cannot be listed cannot be packed either.
    const entries = unlessFaulty(() => listDirectory(`${directory}/${folder}`)) ?? [];
    if (folder && entries.some(({ name }) => NOT_SOURCES.includes(name))) return [];
    return entries.flatMap(({ name, isDirectory, isSymlink }) => {
      if (LITTER.test(name) || (!folder && (BESIDE_SOURCES.test(name) || isUnpacked(name)))) return [];
      const path = folder + name;
      if (!isSymlink || !statIfVisible(`${directory}/${path}`)?.isDirectory) {
        return isDirectory ? walk(`${path}/`) : path;
      }
      const target = realPath(`${directory}/${path}`);
      return followed.has(target) ? [] : (followed.add(target), walk(`${path}/`));
    });
  };
  return walk("");
}

/** What the last build of a folder wrote into it. */
interface Aftermath {
  /** The files that it made or changed. */
  readonly written: readonly string[];
  /** The folder's key as the build left it, if only the build changed it, and the key that it was built under. */
  readonly after?: string;
  readonly before: string;
}

/** The state of a folder's source files at one moment, which a wheel that is a copy of them depends on. */
export class SourceFiles {
  /** Changes with any of the files. It is empty where `cache-keys` say what counts. */
  readonly key: string = "";
  readonly #stamps?: Stamps;

  /** Looks at every file once. */
  constructor(private readonly directory: string, private readonly cache: Cache) {
    if (hasCacheKeys(directory)) return;
    const key = keyOf(this.#stamps = this.#read());
    const last = this.#lastBuild();
    this.key = last?.after === key ? last.before : key;
  }

  /**
   * Says that a build has ended. Backends write files such as `_version.py`, which must not cause the next build. A new
   * file counts as the backend's, as does one that the build before wrote too; any other change is someone's edit.
   */
  noteBuild(): void {
    const before = this.#stamps;
    if (!before) return;
    const [after, known] = [this.#read(), this.#lastBuild()?.written ?? []];
    const written = [...new Set([...before.keys(), ...after.keys()])]
      .filter((path) => before.get(path) !== after.get(path));
    if (written.length === 0) return;
    const isOwn = written.every((path) => !before.has(path) || known.includes(path));
    writeEntry(
      this.#recordPath(),
      { written, before: this.key, after: isOwn ? keyOf(after) : undefined } satisfies Aftermath,
    );
  }

  #read(): Stamps {
    const { directory } = this;
    const stamps = new Map(sourceFilesOf(directory).map((path) => [path, fileStamp(`${directory}/${path}`)]));
    const pyproject = readTextFileIfExists(`${directory}/pyproject.toml`) ?? "";
    // A version that is not written down may come from the repository.
    const hasVersion = /^\[project\]/m.test(pyproject) && !/^dynamic\s*=[^\]]*\bversion\b/m.test(pyproject);
    if (!hasVersion) stamps.set(".git", JSON.stringify(readGitState(directory, { commit: true, tags: true }) ?? null));
    return stamps;
  }

  #lastBuild(): Aftermath | undefined {
    return readEntry<Aftermath>(this.#recordPath(), this.cache)?.header;
  }

  #recordPath(): string {
    return this.cache.bucket("builds", "_unnamed", `written-${cacheKey(this.directory)}`);
  }
}

function keyOf(stamps: Stamps): string {
  return cacheKey(JSON.stringify([...stamps]));
}
