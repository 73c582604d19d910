/**
 * `library/` is what `mod.ts` exports: wrappers that check a caller's options and then call the same code as the
 * commands. Start here for the functions on projects, which `run_operation.ts` gives a session.
 *
 * @module
 */
import { diffPackages } from "../lock/diff/package_changes.ts";
import type { AuditResult } from "../operations/audit/audit.ts";
import type { ImportResult } from "../operations/edit/import/import.ts";
import { parseName } from "../requirement/name.ts";
import { checkOptions } from "./known_options.ts";
import type {
  AuditOptions,
  ImportOptions,
  LockOptions,
  LockResult,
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

// The work is loaded on first use, so that importing the library touches nothing that needs a permission.

/**
 * Brings a project's `uv.lock` up to date, as `krait lock` does.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { lock } from "@krait/krait";
 *
 * const project = Deno.makeTempDirSync();
 * const text = '[project]\nname = "app"\nversion = "1.0"\nrequires-python = ">=3.6"\n';
 * Deno.writeTextFileSync(`${project}/pyproject.toml`, text);
 * const { changed } = await lock({ project, settings: { noCache: true }, signal: AbortSignal.timeout(60_000) });
 * assert.ok(changed);
 * Deno.removeSync(project, { recursive: true });
 * ```
 */
export async function lock(options: LockOptions = {}): Promise<LockResult> {
  checkOptions("lock", options, LOCK_KEYS);
  const { locked, frozen, dryRun } = options;
  const { runOperation } = await import("./run_operation.ts");
  return await runOperation(options, async (given, script) => {
    const { lockProject } = await import("../operations/lock/lock.ts");
    const { openWorkspaceSession } = await import("../session/workspace/workspace_session.ts");
    const { session, workspace } = openWorkspaceSession(given, { script, skipMissingMembers: frozen });
    const mode = frozen ? "frozen" : locked ? "locked" : dryRun ? "dry-run" : "write";
    const force = session.settings.refresh !== undefined;
    const { lock, previous, changed } = await lockProject(session, { workspace, mode, flag: mode, force });
    return { path: workspace.lockPath, lock, changed, changes: diffPackages(previous?.packages ?? [], lock.packages) };
  });
}

/**
 * Brings a project's lock up to date, then makes its virtual environment match it, as `krait sync` does.
 *
 * @example
 * ```ts
 * import { sync } from "@krait/krait";
 *
 * async function prepare(project: string, signal: AbortSignal): Promise<string> {
 *   const { python } = await sync({ project, locked: true, noDefaultGroups: true, signal });
 *   return python;
 * }
 * ```
 */
export async function sync(options: SyncOptions = {}): Promise<SyncResult> {
  checkOptions("sync", options, SYNC_KEYS);
  const { locked, frozen, dryRun, allPackages, allExtras, allGroups, noDefaultGroups } = options;
  const { runOperation } = await import("./run_operation.ts");
  return await runOperation(options, async (session, script) => {
    const { syncProject } = await import("../operations/sync/sync.ts");
    const { environment, lock, changes } = await syncProject(session, {
      ...{ locked, frozen, dryRun, allPackages, allExtras, allGroups, noDefaultGroups },
      script,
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

/**
 * Checks a project's lock against a vulnerability service, and with `fix` mends it, as `krait audit` does.
 *
 * @example
 * ```ts
 * import { audit } from "@krait/krait";
 *
 * async function knownHoles(project: string): Promise<string[]> {
 *   const { findings } = await audit({ project, locked: true });
 *   return findings.map(({ chain, advisory }) => `${advisory.displayId}: ${chain.join(" → ")}`);
 * }
 * ```
 */
export async function audit(options: AuditOptions = {}): Promise<AuditResult> {
  checkOptions("audit", options, AUDIT_KEYS);
  const { locked, frozen, dryRun, fix, ignore, ignoreUntilFixed, serviceUrl, noDefaultGroups } = options;
  const { runOperation } = await import("./run_operation.ts");
  return await runOperation(options, async (session, script) => {
    const { auditProject } = await import("../operations/audit/audit.ts");
    const [noExtras, noGroups] = [options.noExtras, options.noGroups].map((names) => names?.map(parseName));
    return await auditProject(session, {
      ...{ locked, frozen, dryRun, fix, ignore, ignoreUntilFixed, serviceUrl },
      script,
      selection: { noExtras, noGroups, noDefaultGroups },
    });
  });
}

/**
 * Gives a Poetry, Pipenv or pip-tools project a standard `pyproject.toml` and a `uv.lock`, as `krait import` does.
 *
 * @example
 * ```ts
 * import { importProject } from "@krait/krait";
 *
 * async function movesCleanly(project: string): Promise<boolean> {
 *   const { moved, notes } = await importProject({ project, dryRun: true });
 *   return moved.length === 0 && notes.length === 0;
 * }
 * ```
 */
export async function importProject(options: ImportOptions = {}): Promise<ImportResult> {
  checkOptions("importProject", options, IMPORT_KEYS);
  const { runOperation } = await import("./run_operation.ts");
  return await runOperation(options, async (session) => {
    const { importProject } = await import("../operations/edit/import/import.ts");
    return await importProject(session, options);
  });
}
