import type { KraitError } from "../../lib/diagnostic/error.ts";
import { lockProject } from "../../lib/operations/lock/lock.ts";
import { type SyncOptions, syncProject } from "../../lib/operations/sync/sync.ts";
import type { Settings } from "../../lib/project/settings/settings.ts";
import type { Session } from "../../lib/session/session.ts";
import { openWorkspaceSession } from "../../lib/session/workspace/workspace_session.ts";
import type { Sandbox } from "./sandbox.ts";
import { openSession } from "./session.ts";

/** Operations on a sandbox's project, each in a new session of this process, which is much quicker than a command. */
export function inProcess(box: Sandbox, folder = ".") {
  /** Those of the latest operation. */
  const warnings: string[] = [];
  const run = async <T>(work: (session: Session) => Promise<T>, settings: Partial<Settings> = {}) => {
    warnings.length = 0;
    const reporter = (event) => event.type === "warning" && warnings.push(event.message);
    using session = openSession({ cwd: box.path(folder), env: box.env, settings, reporter });
    return await work(session);
  };
  return {
    warnings,
    run,
    /** Gives the names of the packages that changed. */
    sync: async (options: SyncOptions = {}, settings?: Partial<Settings>) => {
      const { changes } = await run((session) => syncProject(session, options), settings);
      return [...new Set(changes.map(({ name }) => name))];
    },
    lock: (mode?: "locked") =>
      run((base) => {
        const { session, workspace } = openWorkspaceSession(base);
        return lockProject(session, { workspace, mode });
      }),
  };
}

/** The messages and hints of a failure and of its causes; empty if the work succeeds. */
export function failureOf(work: Promise<unknown>): Promise<string> {
  const describe = (error?: KraitError): string =>
    error ? [error.message, ...error.hints ?? [], describe(error.cause as KraitError)].join("\n") : "";
  return work.then(() => "", describe);
}
