/**
 * `library/` is what `mod.ts` exports: wrappers that check a caller's options and then call the same code as the
 * commands. Start here for the functions on projects, which `run_operation.ts` gives a session.
 *
 * @module
 */
import type { AuditResult } from "../operations/audit/audit.ts";
import type { ImportResult } from "../operations/edit/import/import.ts";
import type {
  AuditOptions,
  ImportOptions,
  LockOptions,
  LockResult,
  SyncOptions,
  SyncResult,
} from "./project_options.ts";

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
  return await (await import("./run_operation.ts")).runLock(options);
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
  return await (await import("./run_operation.ts")).runSync(options);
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
  return await (await import("./run_operation.ts")).runAudit(options);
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
  return await (await import("./run_operation.ts")).runImport(options);
}
