import type { PackageChange } from "../../diagnostic/reporter.ts";
import type { PackageSelection } from "../../distribution/types.ts";
import type { Lock } from "../../lock/model.ts";
import type { SelectionOptions } from "../../project/selection.ts";
import type { Workspace } from "../../project/workspace.ts";
import type { PythonEnvironment } from "../../python/environment.ts";
import type { Name } from "../../requirement/name.ts";

/** Whether a sync took the lock as it was, found it up to date, updated it or created it. */
export type LockAction = "use" | "check" | "update" | "create";

/** Some of a lock's packages. Their dependencies are not included. */
export interface PackageFilter {
  /** The current project, or the members that `packages` names. */
  readonly project?: boolean;
  /** Every member of the workspace. */
  readonly workspace?: boolean;
  /** Every member, and every other package that comes from a path. */
  readonly local?: boolean;
  /** These packages. */
  readonly packages?: readonly Name[];
}

/** What to sync. By default, the project around the session's folder, with its default groups, into its `.venv`. */
export interface SyncOptions extends SelectionOptions {
  /** The path of a PEP 723 script, to sync in place of a project. */
  readonly script?: string;
  /** Fail, rather than change the lock, if it is out of date. */
  readonly locked?: boolean;
  /** Use the lock as it is, without looking at whether it is up to date. */
  readonly frozen?: boolean;
  /** How the user asked for `locked` or `frozen`, for errors. Default: the flag of that name. */
  readonly lockFlag?: string;
  /** Whether to remove the packages that the selection does not need. Default: true. */
  readonly exact?: boolean;
  /** Write neither the lock nor the environment; only say what would change. */
  readonly dryRun?: boolean;
  /** True to sync `VIRTUAL_ENV`; false to ignore it without a warning. */
  readonly active?: boolean;
  /** Editable packages to install as copies. */
  readonly noEditable?: PackageSelection;
  /** Whether to install every member as editable, whatever its source says. */
  readonly editable?: boolean;
  /** Packages to leave out. */
  readonly noInstall?: PackageFilter;
  /** Packages to install alone. */
  readonly onlyInstall?: PackageFilter;
  /** The platform to choose packages for, such as `windows` or `aarch64-manylinux_2_28`. */
  readonly pythonPlatform?: string;
  /** The workspace, if it has been read or edited already. */
  readonly workspace?: Workspace;
  /** Its lock, if that has been checked already. */
  readonly lock?: Lock;
  /** The lock that `lock` has just replaced. */
  readonly previousLock?: Lock;
  /** An environment to sync in place of the workspace's own. */
  readonly environment?: PythonEnvironment;
  /** The same by its folder, where it is made if need be. */
  readonly environmentPath?: string;
}

/** What a sync did, or would do. */
export interface SyncResult {
  /** The project's workspace, or the script. */
  readonly workspace: Workspace;
  /** The environment. After a dry run, it may not exist. */
  readonly environment: PythonEnvironment;
  /** Whether the environment was there and fitted, was made, or was made again. */
  readonly environmentAction: "use" | "create" | "replace";
  /** The lock; absent for a script that has none. */
  readonly lock?: Lock;
  /** Whether the lock was taken as it was, found up to date, updated or created. */
  readonly lockAction?: LockAction;
  /** The packages that entered or left the environment, sorted by name. */
  readonly changes: readonly PackageChange[];
}
