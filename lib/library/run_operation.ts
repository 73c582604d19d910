import { fileURLToPath } from "node:url";
import { KraitError } from "../diagnostic/error.ts";
import { diffPackages } from "../lock/diff/package_changes.ts";
import type { AuditResult } from "../operations/audit/audit.ts";
import type { ImportResult } from "../operations/edit/import/import.ts";
import { lockProject } from "../operations/lock/lock.ts";
import { ALL_SETTINGS } from "../project/settings/groups.ts";
import type { Option } from "../project/settings/option.ts";
import { parseName } from "../requirement/name.ts";
import { openSessionBase, workingDirectory } from "../session/base.ts";
import { connectSession } from "../session/open.ts";
import type { Session } from "../session/session.ts";
import { openWorkspaceSession } from "../session/workspace/workspace_session.ts";
import { checkOptions } from "./known_options.ts";
import type {
  AuditOptions,
  ImportOptions,
  LockOptions,
  LockResult,
  Settings,
  SyncOptions,
  SyncResult,
} from "./project_options.ts";

const LOCK_KEYS: readonly (keyof LockOptions)[] = [
  ...["cwd", "project", "script", "env", "settings", "noConfig"] as const,
  ...["locked", "frozen", "dryRun", "reporter", "signal"] as const,
];

const SYNC_KEYS: readonly (keyof SyncOptions)[] = [
  ...LOCK_KEYS,
  ...["packages", "allPackages", "extras", "allExtras", "groups", "allGroups", "noDefaultGroups"] as const,
  ...["noInstallProject", "noEditable", "inexact"] as const,
];

const AUDIT_KEYS: readonly (keyof AuditOptions)[] = [
  ...LOCK_KEYS,
  ...["fix", "ignore", "ignoreUntilFixed", "serviceUrl", "noExtras", "noGroups", "noDefaultGroups"] as const,
];

const IMPORT_KEYS: readonly (keyof ImportOptions)[] = [
  ...["cwd", "project", "env", "settings", "noConfig", "dryRun", "reporter", "signal", "from"] as const,
];

const SETTING_KEYS: readonly (keyof Settings & keyof typeof ALL_SETTINGS)[] = [
  ...["index", "defaultIndex", "findLinks", "noIndex", "offline", "cacheDir", "noCache", "refresh"] as const,
  ...["python", "noPythonDownloads", "upgrade", "upgradePackage", "resolution", "prerelease", "forkStrategy"] as const,
  ...["excludeNewer", "noSources", "noBuild", "reinstall", "linkMode", "compileBytecode", "torchBackend"] as const,
];

/** The library's `lock`. */
export function runLock(options: LockOptions): Promise<LockResult> {
  checkOptions("lock", options, LOCK_KEYS);
  const { locked, frozen, dryRun } = options;
  return inSession(options, async (given) => {
    const target = { script: pathOf(options.script), skipMissingMembers: frozen };
    const { session, workspace } = openWorkspaceSession(given, target);
    const mode = frozen ? "frozen" : locked ? "locked" : dryRun ? "dry-run" : "write";
    const force = session.settings.refresh !== undefined;
    const { lock, previous, changed } = await lockProject(session, { workspace, mode, flag: mode, force });
    return { path: workspace.lockPath, lock, changed, changes: diffPackages(previous?.packages ?? [], lock.packages) };
  });
}

/** The library's `sync`. */
export function runSync(options: SyncOptions): Promise<SyncResult> {
  checkOptions("sync", options, SYNC_KEYS);
  const { locked, frozen, dryRun, allPackages, allExtras, allGroups, noDefaultGroups } = options;
  return inSession(options, async (session) => {
    const { syncProject } = await import("../operations/sync/sync.ts");
    const { environment, lock, changes } = await syncProject(session, {
      ...{ locked, frozen, dryRun, allPackages, allExtras, allGroups, noDefaultGroups },
      script: pathOf(options.script),
      lockFlag: frozen ? "frozen" : "locked",
      packages: options.packages?.map(parseName),
      extras: options.extras?.map(parseName),
      groups: options.groups?.map(parseName),
      noInstall: options.noInstallProject ? { project: true } : undefined,
      noEditable: options.noEditable ? "all" : undefined,
      exact: !options.inexact,
    });
    return { environment: environment.root, python: environment.interpreter.executable, lock, changes };
  });
}

/** The library's `audit`. */
export function runAudit(options: AuditOptions): Promise<AuditResult> {
  checkOptions("audit", options, AUDIT_KEYS);
  const { locked, frozen, dryRun, fix, ignore, ignoreUntilFixed, serviceUrl, noDefaultGroups } = options;
  return inSession(options, async (session) => {
    const { auditProject } = await import("../operations/audit/audit.ts");
    const [noExtras, noGroups] = [options.noExtras, options.noGroups].map((names) => names?.map(parseName));
    return await auditProject(session, {
      ...{ locked, frozen, dryRun, fix, ignore, ignoreUntilFixed, serviceUrl },
      script: pathOf(options.script),
      selection: { noExtras, noGroups, noDefaultGroups },
    });
  });
}

/** The library's `importProject`. */
export function runImport(options: ImportOptions): Promise<ImportResult> {
  checkOptions("importProject", options, IMPORT_KEYS);
  return inSession(options, async (session) => {
    const { importProject } = await import("../operations/edit/import/import.ts");
    return await importProject(session, options);
  });
}

/** Whatever `work` leaves in flight, such as pages fetched ahead of need, ends with it and reports no more. */
async function inSession<T>(options: LockOptions, work: (session: Session) => Promise<T>): Promise<T> {
  const { env, noConfig, signal, settings = {} } = options;
  if (options.locked && options.frozen) throw new KraitError("`locked` cannot be used with `frozen`");
  signal?.throwIfAborted();
  const cwd = workingDirectory(pathOf(options.cwd));
  const end = new AbortController();
  const base = openSessionBase({
    ...{ cwd, env, noConfig, project: pathOf(options.project) },
    reporter: (event) => void (end.signal.aborted || options.reporter?.(event)),
    signal: signal ? AbortSignal.any([signal, end.signal]) : end.signal,
  }, { flags: flagsOf(settings, cwd) });
  using session = connectSession(base);
  try {
    return await work(session);
  } catch (error) {
    signal?.throwIfAborted();
    throw error;
  } finally {
    end.abort();
  }
}

function pathOf(path: string | URL | undefined): string | undefined {
  return path instanceof URL ? fileURLToPath(path) : path;
}

/** Reads each setting as its flag would be read. */
function flagsOf(settings: Settings, cwd: string): Record<string, unknown> {
  checkOptions("settings", settings, SETTING_KEYS);
  const given = SETTING_KEYS.filter((key) => settings[key] !== undefined);
  return Object.fromEntries(given.map((key) => {
    const { kind, type }: Option = ALL_SETTINGS[key];
    const read = (value: unknown) => {
      if (kind === "toggle" && typeof value === "boolean") return value;
      if (type && typeof value === "string") return type.fromText(value, { cwd, directory: cwd });
      throw new KraitError(`expected a ${kind === "toggle" ? "boolean" : "string"}`);
    };
    try {
      return [key, kind === "list" ? [settings[key]].flat().map(read) : read(settings[key])];
    } catch (cause) {
      throw cause instanceof KraitError ? new KraitError(`Invalid \`settings.${key}\`: ${cause.message}`) : cause;
    }
  }));
}
