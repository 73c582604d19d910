import { cacheKey } from "../cache/cache.ts";
import { resolvePath } from "../requirement/portable_path.ts";
import { identityOf } from "../system/file_state.ts";
import { statIfVisible } from "../system/files.ts";
import { expandGlob } from "../system/glob.ts";
import { readTextFileIfExists } from "../system/text.ts";
import type { Variables } from "../system/variables.ts";
import { readToml, type ValueReader } from "../toml/table_reader.ts";
import { readGitState } from "./git/state.ts";

/** What a source tree's build depends on: its `cache-keys`, or else its build files and its `src` folder. */
export interface TreeInputs {
  /** Absolute, with globs expanded. Some may not exist. */
  readonly files: string[];
  /** As written. Only their being created or removed counts. */
  readonly directories: string[];
  /** The names of environment variables. */
  readonly variables: string[];
  /** Whether the repository's current commit counts, and whether its tags do. */
  readonly git: { commit: boolean; tags: boolean };
  /** The folders that were listed to expand globs. */
  readonly walked: string[];
}

const BUILD_FILES = ["pyproject.toml", "setup.py", "setup.cfg"];

function cacheKeysOf(directory: string): ValueReader[] | undefined {
  const file = resolvePath(directory, "pyproject.toml");
  const text = readTextFileIfExists(file);
  return text?.includes("cache-keys")
    ? readToml(text, file).table("tool")?.table("uv")?.array("cache-keys")
    : undefined;
}

/** Whether a source tree says itself what its build depends on. */
export function hasCacheKeys(directory: string): boolean {
  return cacheKeysOf(directory) !== undefined;
}

/** Reads a source tree's `cache-keys`. */
export function treeInputs(directory: string): TreeInputs {
  const inputs: TreeInputs = {
    files: [],
    directories: [],
    variables: [],
    git: { commit: false, tags: false },
    walked: [],
  };
  const keys = cacheKeysOf(directory);
  if (!keys) return { ...inputs, files: BUILD_FILES.map((name) => resolvePath(directory, name)), directories: ["src"] };
  for (const key of keys) addKey(inputs, key, directory);
  return inputs;
}

function addKey(inputs: TreeInputs, key: ValueReader, directory: string): void {
  const table = typeof key.raw === "string" ? undefined : key.table().allowOnly(["file", "dir", "git", "env"]);
  const pattern = table ? table.string("file") : key.string();
  if (pattern !== undefined) {
    const { files, folders } = expandGlob(directory, pattern);
    inputs.files.push(...files.length > 0 || folders.length > 0 ? files : [resolvePath(directory, pattern)]);
    inputs.walked.push(...folders);
  }
  if (table?.has("dir")) inputs.directories.push(table.require("dir").string());
  if (table?.has("env")) inputs.variables.push(table.require("env").string());
  const git = table?.get("git");
  if (!git) return;
  const parts = typeof git.raw === "boolean" ? undefined : git.table().allowOnly(["commit", "tags"]);
  inputs.git.commit ||= parts ? parts.boolean("commit") ?? false : git.boolean();
  inputs.git.tags ||= parts?.boolean("tags") ?? false;
}

/** A text that changes when a file does, as far as `stat` can tell; empty for a missing file. */
export function fileStamp(path: string): string {
  const info = statIfVisible(path);
  return info ? `${info.size}:${info.mtime?.getTime()}:${info.ctime?.getTime()}` : "";
}

/** A short text that changes when a source tree must be built again. */
export function treeKey(directory: string, env: Variables): string {
  const { files, directories, variables, git } = treeInputs(directory);
  const state = git.commit || git.tags ? readGitState(directory, git) : undefined;
  return cacheKey(JSON.stringify([
    files.map((path) => [path, fileStamp(path)]),
    directories.map((name) => {
      const info = statIfVisible(resolvePath(directory, name));
      return info?.isDirectory ? [name, identityOf(info)] : null;
    }),
    variables.map((name) => [name, env[name] ?? null]),
    state?.commit,
    state?.tags,
  ]));
}
