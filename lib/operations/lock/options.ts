import type { Lock } from "../../lock/model.ts";
import type { Workspace } from "../../project/workspace.ts";
import type { Interpreter } from "../../python/interpreter.ts";

/**
 * What may happen to the lock file: it is brought up to date (`write`), left alone whatever the result (`dry-run`),
 * required to be up to date (`locked`), or used as it is (`frozen`).
 */
export type LockMode = "write" | "dry-run" | "locked" | "frozen";

/** What to lock, and how. */
export interface LockOptions {
  /** The workspace or script. */
  readonly workspace: Workspace;
  /** The Python that builds source distributions. Unless given, the project's is found if one is needed. */
  readonly interpreter?: Interpreter;
  /** Default: `write`. */
  readonly mode?: LockMode;
  /** How the user asked for `locked` or `frozen`, for errors. Default: the flag of that name. */
  readonly flag?: string;
  /** What needs `locked` although nobody asked for it, such as "an image", for errors. */
  readonly neededBy?: string;
  /** Whether to resolve again even if the lock is up to date, keeping its versions. */
  readonly force?: boolean;
}

/** What locking came to. */
export interface LockResult {
  /** The lock that satisfies the workspace. */
  readonly lock: Lock;
  /** The lock that was on disk, if there was a readable one. */
  readonly previous?: Lock;
  /** Whether the file was, or in a dry run would be, written. */
  readonly changed: boolean;
  /** Whether the lock was found up to date without a word from a build backend or an index. */
  readonly isFromFiles?: boolean;
}
