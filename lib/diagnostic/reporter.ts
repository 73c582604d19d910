/** One package entering or leaving an environment. */
export interface PackageChange {
  /** What happened to it. */
  readonly action: "add" | "remove" | "reinstall";
  /** The package's name. */
  readonly name: string;
  /** Its version, unless only a build can tell. */
  readonly version?: string;
  /** Where it came from, for a package that is not from an index. */
  readonly url?: string;
}

/** Long-running work that a front end may draw as a progress bar. */
export interface Task {
  /** The kind of work. */
  readonly kind: "resolve" | "download" | "build" | "checkout" | "prepare" | "install" | "upload";
  /** What is being worked on, such as a package's name. */
  readonly subject: string;
  /** Bytes for a transfer, packages otherwise; absent where unknown. */
  readonly total?: number;
}

/** Something that happened during an operation. A task's events all carry the same `task` object. */
export type Event =
  /** Detail for `-v` (level 1, the default) or `-vv` (level 2). */
  | { readonly type: "debug"; readonly message: string; readonly level?: 1 | 2 }
  /** A line of progress, such as "Creating virtual environment at: .venv". */
  | {
    readonly type: "status";
    readonly message: string;
    /**
     * Tells a kind of line from others, whatever its wording. `sync-environment` says where a sync installs.
     * `no-solution` is the message of the error that follows once fixes have been sought.
     */
    readonly code?: "sync-environment" | "no-solution";
  }
  /** Something that the user should know. The command line shows each text once. */
  | { readonly type: "warning"; readonly message: string }
  /** A finished phase, such as "Resolved 3 packages in 20ms". */
  | {
    readonly type: "summary";
    readonly action: "Resolved" | "Prepared" | "Installed" | "Uninstalled" | "Checked";
    readonly count: number;
    readonly milliseconds: number;
  }
  /** What changed in an environment. */
  | { readonly type: "changes"; readonly changes: readonly PackageChange[] }
  | { readonly type: "task-start"; readonly task: Task }
  | { readonly type: "task-progress"; readonly task: Task; readonly done: number; readonly detail?: string }
  | { readonly type: "task-end"; readonly task: Task; readonly failed?: boolean };

/** Receives an operation's events. Operations never print; the command line's reporter does. */
export type Reporter = (event: Event) => void;

/** A reporter that drops every event. */
export const silentReporter: Reporter = () => {};

/** Runs `work` between a task's start and end events. */
export async function withTask<T>(reporter: Reporter, task: Task, work: () => Promise<T>): Promise<T> {
  reporter({ type: "task-start", task });
  let failed = true;
  try {
    const result = await work();
    failed = false;
    return result;
  } finally {
    reporter({ type: "task-end", task, failed });
  }
}
