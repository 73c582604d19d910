import { KraitError } from "../../diagnostic/error.ts";
import type { ProjectStatus } from "../../index/project_status.ts";
import { diffPackages, type LockChange } from "../../lock/diff/package_changes.ts";
import type { LockedPackage } from "../../lock/model.ts";
import { registryUrl } from "../../lock/source.ts";
import { formatLock } from "../../lock/write/format_lock.ts";
import type { DependencyGraph } from "../../project/graph/dependency_graph.ts";
import { findPaths } from "../../project/graph/paths.ts";
import type { SelectionOptions } from "../../project/selection.ts";
import type { Workspace } from "../../project/workspace.ts";
import type { Name } from "../../requirement/name.ts";
import { indexClientOf } from "../../session/index_access.ts";
import { findProjectInterpreter } from "../../session/python/project_python.ts";
import { targetFor, type TargetMachineOptions } from "../../session/python/target_machine.ts";
import type { Session } from "../../session/session.ts";
import { statIfExists } from "../../system/files.ts";
import { writeUserFile } from "../../system/user_file.ts";
import { lockForEditing } from "../edit/edit_lock.ts";
import { type Inspected, type InspectOptions, lockToInspect } from "../inspect/inspected_lock.ts";
import type { Advisory, IgnoreRules } from "./advisory.ts";
import { type Examination, Examiner } from "./examiner.ts";
import type { Mended, Unfixed } from "./fix.ts";
import { OsvService } from "./osv.ts";

/** What to audit. By default: every package of the lock, for every platform, extra and group. */
export interface AuditOptions extends Omit<InspectOptions, "package">, IgnoreRules, TargetMachineOptions {
  readonly selection?: SelectionOptions;
  /** A service with OSV's API, in place of OSV's own. */
  readonly serviceUrl?: string;
  /** Move the vulnerable packages in the lock. */
  readonly fix?: boolean;
}

/** One advisory on one locked package. */
export interface Finding {
  /** The package. */
  readonly name: Name;
  /** Its locked version. */
  readonly version: string;
  /** What is known against it. */
  readonly advisory: Advisory;
  /** The shortest way to it: a member, as `app`, `app[extra]` or `app:group`, then each package up to this one. */
  readonly chain: readonly string[];
}

/** What an audit found. After a fix, that is what is left. */
export interface AuditResult {
  /** The lock file's absolute path. */
  readonly path: string;
  /** How many packages were asked about. */
  readonly audited: number;
  /** The vulnerabilities, by package. */
  readonly findings: readonly Finding[];
  /** The projects that their index calls archived, deprecated or quarantined. */
  readonly statuses: readonly ProjectStatus[];
  /** How a fix changed the lock, or in a dry run would change it. */
  readonly changes: readonly LockChange[];
  /** Why a fix left each package that is still vulnerable. */
  readonly unfixed: readonly Unfixed[];
}

/** Checks a lock against a vulnerability service, and mends it if asked. No file but the lock is ever written. */
export async function auditProject(given: Session, options: AuditOptions = {}): Promise<AuditResult> {
  const { fix, dryRun, pythonVersion, pythonPlatform } = options;
  if (given.settings.offline) {
    throw new KraitError("Auditing requires network access and cannot be performed in offline mode");
  }
  if (fix && (options.frozen || options.locked)) {
    throw new KraitError("A fix changes the lock, so it cannot be used with `--locked` or `--frozen`");
  }
  using _lock = fix && !dryRun ? await lockForEditing(given, options) : undefined;
  const isTargeted = (pythonVersion ?? pythonPlatform) !== undefined;
  const inspected = await lockToInspect(given, { ...options, needsInterpreter: isTargeted });
  const { session, workspace, lock, interpreter } = inspected;
  const examiner = new Examiner({
    workspace,
    service: new OsvService(session.http(), options.serviceUrl),
    rules: withConfiguredRules(session, options),
    selection: options.selection ?? {},
    environment: interpreter && targetFor(interpreter, options, session.env).environment,
  });
  const found = await examiner.examine(lock);
  for (const id of examiner.unmatchedRules()) {
    const message = `Ignored vulnerability \`${id}\` does not match any vulnerability in the project`;
    session.reporter({ type: "warning", message });
  }
  const mended = fix && found.vulnerable.size > 0 ? await mend(inspected, examiner, found) : undefined;
  if (mended && mended.lock !== lock && !dryRun) {
    writeUserFile(workspace.lockPath, formatLock(mended.lock), { durable: true });
  }
  const { graph, audited, vulnerable } = mended?.examination ?? found;
  return {
    path: workspace.lockPath,
    audited: audited.length,
    findings: [...vulnerable].flatMap(([locked, advisories]) => {
      const place = { name: locked.name, version: `${locked.version}`, chain: chainTo(locked, graph, workspace) };
      return advisories.map((advisory) => ({ ...place, advisory }));
    }),
    statuses: await statusesOf(inspected, audited),
    changes: mended ? diffPackages(lock.packages, mended.lock.packages) : [],
    unfixed: mended?.unfixed ?? [],
  };
}

function withConfiguredRules({ sources }: Session, given: IgnoreRules): IgnoreRules {
  const configured = (key: string) =>
    sources.uv?.flatMap(({ table }) => table.table("audit")?.strings(key) ?? []) ?? [];
  return {
    ignore: [...given.ignore ?? [], ...configured("ignore")],
    ignoreUntilFixed: [...given.ignoreUntilFixed ?? [], ...configured("ignore-until-fixed")],
  };
}

async function mend(inspected: Inspected, examiner: Examiner, examination: Examination): Promise<Mended> {
  const { session, workspace, lock } = inspected;
  if (workspace.script && !statIfExists(workspace.lockPath)) {
    throw new KraitError(`\`${workspace.script}\` has no lock to fix`, {
      hints: ["Make one with `krait lock --script`"],
    });
  }
  const interpreter = inspected.interpreter ?? await findProjectInterpreter(session, workspace);
  const { fixVulnerabilities } = await import("./fix.ts");
  return await fixVulnerabilities(session, { workspace, interpreter, examiner, lock, examination });
}

function chainTo(locked: LockedPackage, graph: DependencyGraph, { script, root }: Workspace): string[] {
  const steps = findPaths(graph, locked, 1).paths[0]?.steps;
  if (!steps) return [locked.name];
  const [{ owner, extra, group }] = steps;
  const from = owner?.name ?? (script ?? root).replace(/.*\//, "");
  return [
    extra ? `${from}[${extra}]` : group ? `${from}:${group}` : from,
    ...steps.map(({ edge }) => edge.target.name),
  ];
}

async function statusesOf(
  { session, workspace }: Inspected,
  packages: readonly LockedPackage[],
): Promise<ProjectStatus[]> {
  const published = new Map(packages.filter(({ source }) => source.kind === "registry").map((one) => [one.name, one]));
  const statuses = [...published.values()].map(({ name, source }) =>
    indexClientOf(session).adverseStatus(name, registryUrl(source, workspace.root))
  );
  return (await Promise.all(statuses)).filter((status) => status !== undefined);
}
