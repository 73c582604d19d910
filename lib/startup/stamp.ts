// This is all that a command with nothing to do loads, so it imports only what the settings need anyway.
import { cacheKey } from "../cache/cache.ts";
import { KRAIT_VERSION } from "../diagnostic/product.ts";
import { expandMemberGlob } from "../project/member_glob.ts";
import type { SessionBase } from "../session/base.ts";
import { identityOf, stateOf } from "../system/file_state.ts";
import { listDirectory, statIfVisible } from "../system/files.ts";

/** The options of a sync, as far as a stamp tells them apart. Any others are part of its key. */
export interface StampRequest {
  readonly exact?: boolean;
  readonly active?: boolean;
  readonly dryRun?: boolean;
  readonly lockFlag?: string;
  readonly workspace?: object;
  readonly lock?: object;
  readonly environment?: object;
}

/** What a sync found, so that the next can tell from a few `stat` calls that there is nothing to do. */
export interface Stamp {
  /** The {@link requestKey} that it is for. */
  readonly request: string;
  /** Whether the sync removed what it did not need. */
  readonly exact: boolean;
  /** The {@link fileState} of each file that mattered. */
  readonly files: Readonly<Record<string, string>>;
  /** The {@link siteState} of each site-packages folder. */
  readonly sites: Readonly<Record<string, string>>;
  /** The folders that each pattern of `tool.uv.workspace.members` named. */
  readonly members: Readonly<Record<string, string>>;
  /** The key of each source tree whose `cache-keys` have globs or name git. */
  readonly trees: Readonly<Record<string, string>>;
  /** The {@link folderState} of each folder, such as `src`, that a build depends on. */
  readonly folders: Readonly<Record<string, string>>;
  /** The variables that the project's files name, and a key of their values. */
  readonly variables: readonly [names: readonly string[], key: string];
  /** What the sync said that holds for every run. */
  readonly warnings: readonly string[];
  /** How many packages the lock has, unless it was not checked. */
  readonly resolved?: number;
  /** How many packages the environment needs. */
  readonly checked: number;
  /** The workspace's root. */
  readonly root: string;
  /** The folder of the current project; the root where there is none. */
  readonly project: string;
  /** The environment's folder, its folder of scripts, and its interpreter. */
  readonly environment: { readonly root: string; readonly scripts: string; readonly python: string };
}

const VARIABLES =
  /^(?:UV_(?!RUN_)|KRAIT_(?!RUN_)|_PYTHON_|VIRTUAL_ENV$|CONDA_PREFIX$|\w+_DEPLOYMENT_TARGET$|ANDROID_API_LEVEL$)/;

/** The stamp of an earlier sync with these options, if nothing has changed since. Its warnings are reported again. */
export async function readFreshStamp(session: SessionBase, options: StampRequest): Promise<Stamp | undefined> {
  if (!usesStamp(session, options)) return undefined;
  try {
    const stamp: Stamp = JSON.parse(Deno.readTextFileSync(stampPath(session, options)));
    const holds = (states: Stamp["files"], read: (key: string) => string) =>
      Object.entries(states).every(([key, state]) => read(key) === state);
    const isFresh = (stamp.exact || options.exact === false) && holds(stamp.files, fileState) &&
      stamp.request === requestKey(session) && holds(stamp.folders, folderState) && holds(stamp.sites, siteState) &&
      holds(stamp.members, (pattern) => membersState(stamp.root, pattern)) &&
      variablesKey(session, stamp.variables[0]) === stamp.variables[1];
    if (!isFresh) return undefined;
    if (Object.keys(stamp.trees).length > 0) {
      const trees = await import("../build/tree_key.ts");
      if (!holds(stamp.trees, (directory) => trees.treeKey(directory, session.env))) return undefined;
    }
    for (const message of stamp.warnings) session.reporter({ type: "warning", message });
    session.reporter({ type: "debug", message: "Nothing has changed since the last sync" });
    return stamp;
  } catch {
    // Whatever is wrong, the full sync either mends it or explains it.
    return undefined;
  }
}

/** Whether a sync with these options may be answered by a stamp, and may leave one. */
export function usesStamp({ settings, cache }: SessionBase, options: StampRequest): boolean {
  const { refresh, reinstall, upgrade, upgradeGroups } = settings;
  const isOn = (selection: typeof refresh) => selection === "all" || Boolean(selection?.size);
  return !cache.isTemporary && ![refresh, reinstall, upgrade].some(isOn) && upgradeGroups.length === 0 &&
    !options.dryRun && !options.workspace && !options.lock && !options.environment;
}

/** Where the stamp for a folder and some options is kept. An exact sync and an inexact one share it. */
export function stampPath({ cache, cwd, settings }: SessionBase, options: StampRequest): string {
  const { exact: _, lockFlag: __, active, ...rest } = options;
  const key = cacheKey(canonical([cwd, settings.projectDirectory, String(active), rest]));
  return cache.bucket("environments", `${key}.stamp`);
}

/** A key of krait's version, the settings and the variables, which hides any secret among them. */
export function requestKey({ settings, env }: SessionBase): string {
  // A cutoff such as "7 days" moves with the clock; the lock records the span.
  const { tasks: _, excludeNewer: __, ...relevant } = settings;
  const variables = Object.entries(env).filter(([name]) => VARIABLES.test(name)).sort();
  const search = /^[\d.]*$/.test(settings.python ?? "") ? [] : [env.PATH, env.PYENV_VERSION];
  return cacheKey(canonical([KRAIT_VERSION, relevant, variables, search]));
}

/** A key of the values of some variables. */
export function variablesKey({ env }: SessionBase, names: readonly string[]): string {
  return cacheKey(JSON.stringify(names.map((name) => env[name])));
}

/** A text that changes when a file is written or replaced; empty if there is none. */
export function fileState(path: string): string {
  return stateOf(statIfVisible(path));
}

/** A text that changes when a folder is made or removed, but not with its content. */
export function folderState(path: string): string {
  const info = statIfVisible(path);
  return info ? `${info.ino} ${identityOf(info)}` : "";
}

/**
 * A text that changes when any installer adds, removes or replaces a package, or is interrupted, and when a
 * top-level folder gains or loses an entry.
 */
export function siteState(folder: string): string {
  const entries = listDirectory(folder).filter(({ name }) => name !== "__pycache__");
  const stateIn = ({ name, isDirectory }: Deno.DirEntry) =>
    isDirectory || /-(?:info|link)$/.test(name) ? name + fileState(`${folder}/${name}`) : name;
  return cacheKey(entries.map(stateIn).join("/"));
}

/** A text that changes when a pattern of members names other folders. */
export function membersState(root: string, pattern: string): string {
  return cacheKey(expandMemberGlob(root, pattern).join("\0"));
}

/** JSON that is the same for equal values, whatever the order of keys and however a default is spelled. */
function canonical(value: unknown): string {
  return JSON.stringify(value, (_, part) => {
    if (part === null || typeof part !== "object" || Array.isArray(part)) return part;
    if (part instanceof Map || part instanceof Set) return [...part];
    if (Object.hasOwn(Object.getPrototypeOf(part) ?? {}, "toString") && part.constructor !== Object) return `${part}`;
    return Object.fromEntries(
      Object.entries(part).filter(([, each]) => !isDefault(each)).sort(([a], [b]) => a < b ? -1 : 1),
    );
  });
}

function isDefault(value: unknown): boolean {
  if (value === undefined || value === false) return true;
  if (Array.isArray(value)) return value.length === 0;
  return value?.constructor === Object && Object.values(value).every(isDefault);
}
