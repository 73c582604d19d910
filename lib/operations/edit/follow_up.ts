import type { Event } from "../../diagnostic/reporter.ts";
import type { Lock } from "../../lock/model.ts";
import type { Workspace } from "../../project/workspace.ts";
import type { PythonEnvironment } from "../../python/environment.ts";
import type { Interpreter } from "../../python/interpreter.ts";
import { ensureProjectEnvironment } from "../../session/python/project_environment.ts";
import { findProjectInterpreter } from "../../session/python/project_python.ts";
import type { Session } from "../../session/session.ts";
import type { WorkspaceOptions } from "../../session/workspace/open_workspace.ts";
import { statIfExists } from "../../system/files.ts";
import { lockProject } from "../lock/lock.ts";
import type { SyncOptions } from "../sync/options.ts";
import { settingsFileOf } from "./record_settings.ts";

/** What follows an edit of a project. By default it is locked, and its environment is synced. */
export interface EditOptions extends WorkspaceOptions {
  /** Neither lock nor sync. */
  readonly frozen?: boolean;
  /** Fail, and undo the edit, if the lock would change. */
  readonly locked?: boolean;
  /** Lock, but leave the environment alone. */
  readonly noSync?: boolean;
  /** Sync the active virtual environment in place of the project's. */
  readonly active?: boolean;
}

/** The files that an edit of a workspace may change. */
export function editableFiles({ root, pyproject, current, lockPath, script }: Workspace): string[] {
  return [
    pyproject.path,
    ...(current ? [current.pyproject.path] : []),
    ...script ? [] : [settingsFileOf(root)],
    lockPath,
  ];
}

/** Locks and syncs a project, as its options ask, each time that it has been edited. */
export class EditFollowUp {
  #interpreter?: Promise<Interpreter>;
  #environment?: Promise<PythonEnvironment>;
  #lock?: Lock;
  #previousLock?: Lock;

  constructor(readonly options: EditOptions) {}

  /** The project's Python. Its environment is made now if it is going to be synced. */
  interpreter(session: Session, workspace: Workspace): Promise<Interpreter> {
    const { active } = this.options;
    return this.#interpreter ??= this.#syncs(workspace)
      ? (this.#environment = ensureProjectEnvironment(session, workspace, { active })).then(({ interpreter }) =>
        interpreter
      )
      : findProjectInterpreter(session, workspace, { active: active ?? false });
  }

  /** Locks, and reports that only the first time. A script that has no lock is resolved without getting one. */
  async lock(session: Session, workspace: Workspace): Promise<Lock> {
    const interpreter = await this.interpreter(session, workspace);
    const isLockless = workspace.script && !statIfExists(workspace.lockPath);
    const mode = this.options.locked ? "locked" : isLockless ? "dry-run" : "write";
    const quiet = (event: Event) => event.type !== "summary" && session.reporter(event);
    const scoped = this.#lock ? session.withReporter(quiet) : session;
    const { lock, previous } = await lockProject(scoped, { workspace, interpreter, mode });
    if (!this.#lock) this.#previousLock = previous;
    return this.#lock = lock;
  }

  /** Installs from the lock that {@link lock} wrote. */
  async sync(session: Session, workspace: Workspace, options: SyncOptions): Promise<void> {
    if (!this.#syncs(workspace)) return;
    const { syncProject } = await import("../sync/sync.ts");
    const locks = { lock: this.#lock, previousLock: this.#previousLock };
    await syncProject(session, { ...options, workspace, ...locks, environment: await this.#environment });
  }

  #syncs({ script }: Workspace): boolean {
    return !script && !this.options.noSync && !this.options.frozen;
  }
}
