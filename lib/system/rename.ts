import { tryStat } from "./file_state.ts";

/** The pauses between attempts, in milliseconds: five seconds in all. */
const PAUSES = [10, 20, 40, 80, 150, 300, 600, 800, 1000, 1000, 1000];
/** Windows' "access denied", "sharing violation" and "lock violation". */
const HELD = /\(os error (?:5|32|33)\)/;

/** The system calls behind {@link rename}. */
export interface RenameSystem {
  readonly os: typeof Deno.build.os;
  rename(from: string, to: string): void;
  pause(milliseconds: number): void;
}

const HOST: RenameSystem = {
  os: Deno.build.os,
  rename: (from, to) => Deno.renameSync(from, to),
  pause: (milliseconds) => void Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds),
};

/** Renames a file or a folder. On Windows it waits for virus scanners and indexers, which hold new files for a moment. */
export function rename(from: string, to: string, system: RenameSystem = HOST): void {
  for (const pause of system.os === "windows" ? PAUSES : []) {
    try {
      return system.rename(from, to);
    } catch (error) {
      // A folder that is in the way is "access denied" too, and stays so.
      if (!HELD.test(String(error)) || tryStat(to)?.isDirectory) throw error;
    }
    system.pause(pause);
  }
  system.rename(from, to);
}

/**
 * Renames a file over one that may be open or running. Windows can only move such a file, so there it goes to `aside`
 * first, for the caller to remove, and for a moment there is nothing at `to`.
 */
export function replaceInUse(
  from: string,
  to: string,
  { aside, os = HOST.os }: { aside: string; os?: typeof HOST.os },
): void {
  if (os !== "windows") return rename(from, to);
  try {
    rename(to, aside);
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return rename(from, to);
    throw error;
  }
  try {
    rename(from, to);
  } catch (error) {
    rename(aside, to);
    throw error;
  }
}
