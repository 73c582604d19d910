import { ignoringFailure } from "../diagnostic/error.ts";
import { identityOf, isSettled, stateOf, tryStat } from "./file_state.ts";
import type { Variables } from "./variables.ts";

/**
 * What about a path was relied on. `entry` is a file's content, or that a folder exists; `names` is what a folder
 * holds; `time` is when a folder last gained, lost or replaced an entry.
 */
export type Aspect = "entry" | "names" | "time";

/** A path that some work relied on, with its state just before. */
export type PathInput = readonly [aspect: Aspect, path: string, state: string];

/** The state of a file that was written so recently that another write might not show. It never equals a later one. */
const UNSETTLED = "unsettled";

/** Process-wide, since files are read far from any session. Work that runs alongside can only add inputs. */
const open = new Set<Observation>();

/** Collects what is looked at from now until it is disposed of, so that nobody has to list a result's inputs by hand. */
export class Observation implements Disposable {
  readonly #paths = new Map<string, PathInput>();
  #ignored: string[] = [];
  /** The variables that were read through {@link observedVariables}. */
  readonly variables: Set<string> = new Set();
  /** When the result stops being valid, in milliseconds since 1970. */
  expires?: number;
  /** Something that the work relied on and that no file shows, such as another program's answer. */
  untracked?: string;

  /** Starts to collect. */
  constructor() {
    open.add(this);
  }

  /** The paths, in the order in which they were first looked at. */
  get paths(): PathInput[] {
    return [...this.#paths.values()];
  }

  /** From now on, passes over what lies within a folder. */
  ignore(folder: string): void {
    this.#ignored.push(`${folder}/`, `${folder}\\`);
  }

  /** Collects all that `work` looks at, even within the folders that are ignored. */
  include(work: () => void): void {
    const ignored = this.#ignored.splice(0);
    work();
    this.#ignored = ignored;
  }

  /** Takes a path's state, unless it has one already. */
  add(aspect: Aspect, path: string, state: () => string): void {
    const key = `${aspect} ${path}`;
    if (this.#paths.has(key) || this.#ignored.some((folder) => path.startsWith(folder))) return;
    this.#paths.set(key, [aspect, path, state()]);
  }

  /** Stops collecting. */
  [Symbol.dispose](): void {
    open.delete(this);
  }
}

/** The state of one aspect of a path; empty if nothing is there. */
export function currentState(aspect: Aspect, path: string): string {
  if (aspect !== "names") return stateFrom(aspect, tryStat(path));
  return ignoringFailure(() => stateOfNames([...Deno.readDirSync(path)])) ?? "";
}

function stateFrom(aspect: Aspect, info: Deno.FileInfo | undefined): string {
  return info?.isDirectory && aspect === "entry" ? `${info.ino} ${identityOf(info)}` : stateOf(info);
}

/** Python adds `__pycache__` to any folder that it imports from. */
function stateOfNames(entries: readonly Deno.DirEntry[]): string {
  return entries.map(({ name }) => name).filter((name) => name !== "__pycache__").sort().join("/");
}

/** Says that what happens next may depend on a path. `info` saves a call to the system where it is at hand. */
export function notePath(path: string, aspect: Aspect = "entry", info = () => tryStat(path)): void {
  for (const observation of open) {
    observation.add(aspect, path, () => {
      if (aspect === "names") return currentState(aspect, path);
      const found = info();
      const hasTime = found && (aspect === "time" || !found.isDirectory);
      return hasTime && !isSettled(found, Date.now()) ? UNSETTLED : stateFrom(aspect, found);
    });
  }
}

/** Says that what happens next depends on a folder's entries, which have just been listed. */
export function noteNames(path: string, entries: readonly Deno.DirEntry[]): void {
  for (const observation of open) observation.add("names", path, () => stateOfNames(entries));
}

/** Says that what happens next depends on an earlier result, and so on all that this depended on. */
export function noteEarlier({ paths, expires }: { paths: readonly PathInput[]; expires?: number }): void {
  for (const observation of open) {
    for (const [aspect, path, state] of paths) observation.add(aspect, path, () => state);
    if (expires !== undefined) observation.expires = Math.min(expires, observation.expires ?? Infinity);
  }
}

/** Says that what happens next depends on something that no file shows. */
export function noteUntracked(what: string): void {
  for (const observation of open) observation.untracked ??= what;
}

/** The same variables, of which each read is noted. */
export function observedVariables(env: Variables): Variables {
  return new Proxy(env, {
    get(target, name) {
      if (typeof name === "string") { for (const observation of open) observation.variables.add(name); }
      return Reflect.get(target, name);
    },
  });
}
