import type { PackageChange } from "../../diagnostic/reporter.ts";
import type { SyncResult } from "../../operations/sync/options.ts";
import { resolve } from "../../system/path.ts";

const ACTIONS = { add: "installed", remove: "uninstalled", reinstall: "reinstalled" };

/** Changes to an environment, as uv's JSON reports list them. */
export function changesReport(changes: readonly PackageChange[]): object[] {
  return changes.map(({ name, version, action }) => ({ name, version, action: ACTIONS[action] }));
}

/** A sync's result in the form of `uv sync --output-format json`. */
export function syncReport(result: SyncResult, dryRun: boolean): object {
  const { workspace, environment: { root, interpreter }, environmentAction, lockAction, changes } = result;
  const { script } = workspace;
  const project = {
    path: resolve(workspace.current?.root ?? workspace.root),
    workspace: { path: resolve(workspace.root) },
  };
  const { executable, version, implementation } = interpreter;
  return {
    schema: { version: "preview" },
    ...script ? { target: "script", script: { path: resolve(script) } } : { target: "project", project },
    sync: {
      environment: { path: root, python: { path: executable, version: `${version}`, implementation } },
      action: { use: "check", create: "create", replace: "update" }[environmentAction],
      changes: changesReport(changes),
    },
    lock: lockAction ? { path: resolve(workspace.lockPath), action: lockAction } : null,
    dry_run: dryRun,
  };
}
