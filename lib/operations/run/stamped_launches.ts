import type { SessionBase } from "../../session/base.ts";
import { readFreshStamp } from "../../startup/stamp.ts";
import type { Launch } from "../../system/launch.ts";
import { launchVariables, unobtrusive } from "./launch.ts";
import { hasAdditions, type RunOptions } from "./options.ts";
import { projectFlags, scriptSyncOptions } from "./sync_choices.ts";
import { isStreamed, readTarget } from "./target.ts";
import { launchesFor } from "./target_launches.ts";

/** The programs to start, if a stamp shows that the environment needs no work. It reads no project and no lock. */
export async function stampedLaunches(session: SessionBase, options: RunOptions): Promise<Launch[] | undefined> {
  const { command, isolated, noProject, noSync } = options;
  if (command.length === 0 || isolated || noSync || hasAdditions(options) || isStreamed(session, options)) {
    return undefined;
  }
  const target = readTarget(session, options);
  const script = target.kind === "python" ? target.script : undefined;
  const sync = { exact: false, ...options.sync };
  if (script ? projectFlags({ ...sync, locked: false, frozen: false }).length > 0 : noProject) return undefined;
  const stamp = readFreshStamp(
    { ...session, reporter: unobtrusive(session.reporter) },
    script ? scriptSyncOptions(script.path, sync) : sync,
  );
  return stamp && await launchesFor(session, target, stamp.place, await launchVariables(session, options));
}
