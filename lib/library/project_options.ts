import type { PackageChange, Reporter } from "../diagnostic/reporter.ts";
import type { LockChange } from "../lock/diff/package_changes.ts";
import type { Lock } from "../lock/model.ts";
import type { ForeignTool } from "../operations/edit/import/import.ts";
import type { ForkStrategy, PrereleaseMode, ResolutionMode } from "../resolver/options.ts";

/** Settings that take precedence over variables and files. Each is the flag of the same name, in camel case. */
export interface Settings {
  /** Indexes to search before the default one, each a URL, a folder or `name=url`. */
  readonly index?: readonly string[];
  /** The index that replaces PyPI. */
  readonly defaultIndex?: string;
  /** Folders or pages of distributions. */
  readonly findLinks?: readonly string[];
  /** Use no index. */
  readonly noIndex?: boolean;
  /** Use the cache alone. */
  readonly offline?: boolean;
  /** The cache's folder. */
  readonly cacheDir?: string;
  /** Use a cache that is removed afterwards. */
  readonly noCache?: boolean;
  /** Check everything in the cache again. */
  readonly refresh?: boolean;
  /** The Python to use: a version, a name or a path. */
  readonly python?: string;
  /** Never download a Python. */
  readonly noPythonDownloads?: boolean;
  /** Move every package to the best version, whatever is locked. */
  readonly upgrade?: boolean;
  /** The same for some packages, each perhaps with a range. */
  readonly upgradePackage?: readonly string[];
  /** Which end of a range to try first. */
  readonly resolution?: ResolutionMode;
  /** When a pre-release may be chosen. */
  readonly prerelease?: PrereleaseMode;
  /** Whether each Python gets its newest versions. */
  readonly forkStrategy?: ForkStrategy;
  /** Use only files uploaded before a date, a time, or a span ago. */
  readonly excludeNewer?: string;
  /** Ignore `tool.uv.sources`. */
  readonly noSources?: boolean;
  /** Build no source distribution. */
  readonly noBuild?: boolean;
  /** Install every package again. */
  readonly reinstall?: boolean;
  /** How files get from the cache to the environment. */
  readonly linkMode?: "clone" | "copy" | "hardlink" | "symlink";
  /** Compile installed modules to bytecode. */
  readonly compileBytecode?: boolean;
  /** `auto`, or a PyTorch backend such as `cu128`. */
  readonly torchBackend?: string;
}

/** What {@link lock} takes. Everything has a default. */
export interface LockOptions {
  /** The folder that relative paths start from. Default: that of the process. */
  readonly cwd?: string | URL;
  /** The project's folder, or one within it. Default: `cwd`. */
  readonly project?: string | URL;
  /** A PEP 723 script to use in place of a project. */
  readonly script?: string | URL;
  /** Environment variables, in place of all those of the process. Settings and child processes read them. */
  readonly env?: Readonly<Record<string, string | undefined>>;
  /** Settings that take precedence over variables and files. */
  readonly settings?: Settings;
  /** Read no settings from files. */
  readonly noConfig?: boolean;
  /** Fail, rather than change the lock, if it is missing or out of date. */
  readonly locked?: boolean;
  /** Use the lock as it is, without checking it against the project. */
  readonly frozen?: boolean;
  /** Work out the result, but write neither the lock nor the environment. */
  readonly dryRun?: boolean;
  /** Receives progress and warnings. Without it they are dropped. */
  readonly reporter?: Reporter;
  /** Stops the work, which then rejects with the signal's reason. */
  readonly signal?: AbortSignal;
}

/** What {@link lock} did, or in a dry run would do. */
export interface LockResult {
  /** The lock file's absolute path. */
  readonly path: string;
  /** Its content. */
  readonly lock: Lock;
  /** Whether the file was written. */
  readonly changed: boolean;
  /** How its packages differ from before, by name. */
  readonly changes: readonly LockChange[];
}

/** What {@link sync} takes. By default: the current project with its default groups and extras. */
export interface SyncOptions extends LockOptions {
  /** The workspace members to install in place of the current project. */
  readonly packages?: readonly string[];
  /** Install every member. */
  readonly allPackages?: boolean;
  /** Extras to install. */
  readonly extras?: readonly string[];
  /** Install every extra. */
  readonly allExtras?: boolean;
  /** Dependency groups to install beside the default ones. */
  readonly groups?: readonly string[];
  /** Install every group. */
  readonly allGroups?: boolean;
  /** Leave out the default groups, such as `dev`. */
  readonly noDefaultGroups?: boolean;
  /** Install the project's dependencies, but not the project. */
  readonly noInstallProject?: boolean;
  /** Install editable packages as copies. */
  readonly noEditable?: boolean;
  /** Keep the packages that the selection does not need. */
  readonly inexact?: boolean;
}

/** What {@link sync} did, or in a dry run would do. */
export interface SyncResult {
  /** The virtual environment's absolute path. */
  readonly environment: string;
  /** The path of its Python. */
  readonly python: string;
  /** The lock that was installed from; absent for a script that has none. */
  readonly lock?: Lock;
  /** The packages that entered or left the environment, by name. */
  readonly changes: readonly PackageChange[];
}

/** What {@link audit} takes. By default: every package of the lock, for every platform, extra and group. */
export interface AuditOptions extends LockOptions {
  /** Move each vulnerable package in the lock to the lowest version with no known vulnerability. */
  readonly fix?: boolean;
  /** Vulnerabilities to pass over, by any of their identifiers. */
  readonly ignore?: readonly string[];
  /** Vulnerabilities to pass over for as long as they have no fix. */
  readonly ignoreUntilFixed?: readonly string[];
  /** A service with OSV's API, in place of OSV's own. */
  readonly serviceUrl?: string;
  /** Extras to leave out. */
  readonly noExtras?: readonly string[];
  /** Dependency groups to leave out. */
  readonly noGroups?: readonly string[];
  /** Leave out every dependency group. */
  readonly noDefaultGroups?: boolean;
}

/** What {@link importProject} takes. */
export interface ImportOptions extends Omit<LockOptions, "script" | "locked" | "frozen"> {
  /** The tool to import from, where the folder has the files of several. */
  readonly from?: ForeignTool;
}
