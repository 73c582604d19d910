import { KraitError } from "../diagnostic/error.ts";
import { StaleLockError } from "../diagnostic/stale_lock.ts";
import { changed, type Staleness } from "../lock/freshness.ts";
import { findMember } from "../lock/lookup.ts";
import type { Lock } from "../lock/model.ts";
import { hasConflictMarks, parseLock } from "../lock/read.ts";
import { formatLock } from "../lock/write.ts";
import type { Workspace } from "../project/workspace.ts";
import type { Interpreter } from "../python/interpreter.ts";
import type { MetadataProvider } from "../resolver/provider.ts";
import { writeAtomic } from "../system/files.ts";
import { loadModule } from "../system/load_module.ts";
import { displayPath } from "../system/platform.ts";
import { readTextFileIfExists } from "../system/text.ts";
import { lowestPython } from "../version/requires_python.ts";
import { formatSpecifiers, parseSpecifiers, type Specifiers } from "../version/specifier.ts";
import { stalenessOf } from "./lock_freshness.ts";
import { lockHeaderOf } from "./lock_header.ts";
import type { Session } from "./session.ts";

/**
 * What may happen to the lock file: it is brought up to date (`write`), left alone whatever the result (`dry-run`),
 * required to be up to date (`locked`), or used as it is (`frozen`).
 */
export type LockMode = "write" | "dry-run" | "locked" | "frozen";

/** What to lock, and how. */
export interface LockOptions {
  /** The workspace or script. */
  readonly workspace: Workspace;
  /** The Python that builds source distributions. Unless given, the project's is found if one is needed. */
  readonly interpreter?: Interpreter;
  /** Default: `write`. */
  readonly mode?: LockMode;
  /** How the user asked for `locked` or `frozen`, for errors. Default: the flag of that name. */
  readonly flag?: string;
  /** Whether to resolve again even if the lock is up to date, keeping its versions. */
  readonly force?: boolean;
}

/** What locking came to. */
export interface LockResult {
  /** The lock that satisfies the workspace. */
  readonly lock: Lock;
  /** The lock that was on disk, if there was a readable one. */
  readonly previous?: Lock;
  /** Whether the file was, or in a dry run would be, written. */
  readonly changed: boolean;
}

const UPDATE_HINT = "To update the lockfile, run `krait lock`.";

/** The lock at `path`, or `undefined` if there is no such file. Errors name it as seen from `cwd`. */
export function readLockFile(path: string, cwd?: string): Lock | undefined {
  const text = readTextFileIfExists(path);
  return text === undefined ? undefined : parseLock(text, cwd === undefined ? path : displayPath(path, cwd));
}

/** The error for a lock that must exist, since `flag` was given, and does not. */
export function missingLockError(file: string, flag: string): KraitError {
  return new KraitError(
    `Unable to find lockfile at \`${file}\`, but \`${flag}\` was provided. ` +
      "To create a lockfile, run `krait lock` or `krait sync` without the flag.",
  );
}

/** Gives a lock that satisfies a workspace: the one on disk if it still does, or else a new one that is close to it. */
export async function lockProject(session: Session, options: LockOptions): Promise<LockResult> {
  const { workspace, mode = "write", flag = `--${mode}` } = options;
  const file = displayPath(workspace.lockPath, session.cwd);
  const text = readTextFileIfExists(workspace.lockPath);
  if (text === undefined && (mode === "locked" || mode === "frozen")) throw missingLockError(file, flag);
  const refuse = (detail: string, hints: readonly string[], exitCode: 1 | 2) =>
    new StaleLockError(`The lockfile at \`${file}\` needs to be updated, but \`${flag}\` was provided${detail}.`, {
      hints: [...hints, UPDATE_HINT],
      exitCode,
    });
  if (mode === "frozen") {
    const lock = parseLock(text!, file);
    const missing = [...workspace.members.keys()].find((name) => !findMember(lock, name));
    if (missing) throw refuse(`: Missing workspace member \`${missing}\``, [], 2);
    return { lock, previous: lock, changed: false };
  }
  const outdated = mode === "locked"
    ? (reason: string) => refuse("", [`It is out of date due to ${reason}.`], 1)
    : undefined;
  const result = await updateLock(session, options, { text, file, outdated });
  if (result.changed && outdated) throw outdated("what the indexes have now");
  session.signal?.throwIfAborted();
  if (result.changed && mode === "write") {
    writeAtomic(workspace.lockPath, formatLock(result.lock), { durable: text !== undefined });
  }
  return result;
}

interface Existing {
  readonly text?: string;
  readonly file: string;
  /** Makes the error to fail with, before resolving, where the lock may not change. */
  readonly outdated?: (reason: string) => KraitError;
}

async function updateLock(
  session: Session,
  options: LockOptions,
  { text, file, outdated }: Existing,
): Promise<LockResult> {
  const { workspace } = options;
  const { settings, reporter } = session;
  const tools = toolsFor(session, options);
  // A Python that the user names must fit the project, even where nothing needs it.
  if (settings.python !== undefined) await tools.interpreter();
  const started = performance.now();
  const conflicted = text !== undefined && hasConflictMarks(text) ? text : undefined;
  const previous = text === undefined || conflicted ? undefined : parseLock(text, file);
  const requiresPython = workspace.requiresPython ?? defaultPython(session, workspace, await tools.interpreter());
  warnOfLooseBounds(session, workspace, requiresPython);
  const header = lockHeaderOf(workspace, settings, requiresPython);
  const staleness = previous
    ? await stalenessOf(previous, { workspace, settings, header, provider: tools.provider })
    : { ...changed(conflicted ? "git's conflict marks" : "its absence"), isSetting: conflicted !== undefined };
  if (staleness && outdated) throw outdated(staleness.reason);
  let lock = previous;
  const isUpgrading = settings.upgrade !== undefined || settings.upgradeGroups.length > 0;
  if (!lock || staleness || options.force || isUpgrading) {
    const [{ resolveLock }, interpreter] = await Promise.all([
      loadModule<typeof import("./lock_resolve.ts")>(import.meta.resolve("./lock_resolve.ts")),
      tools.interpreter(),
    ]);
    if (staleness && text !== undefined) announce(session, staleness);
    const keep = staleness?.keep ?? "versions and forks";
    lock = await resolveLock(session, {
      workspace,
      header,
      interpreter,
      provider: await tools.provider(),
      previous,
      keep,
      isRecheck: !staleness && !isUpgrading,
      conflicted,
    });
  }
  reporter({
    type: "summary",
    action: "Resolved",
    count: lock.packages.length,
    milliseconds: performance.now() - started,
  });
  return { lock, previous, changed: lock !== previous };
}

function announce({ reporter }: Session, { keep, reason, isSetting }: Staleness): void {
  const message = `${keep === "nothing" ? "Ignoring" : "Resolving despite"} existing lockfile due to ${reason}`;
  reporter({ type: isSetting ? "status" : "debug", message });
}

function defaultPython({ reporter }: Session, { script }: Workspace, { version }: Interpreter): Specifiers {
  const text = `>=${version.release.slice(0, 2).join(".")}`;
  const message = `No \`requires-python\` value found in the ${
    script ? "script" : "workspace"
  }. Defaulting to \`${text}\`.`;
  reporter({ type: "warning", message });
  return parseSpecifiers(text);
}

function warnOfLooseBounds({ reporter }: Session, { members }: Workspace, requiresPython: Specifiers): void {
  const warn = (message: string) => reporter({ type: "warning", message });
  if (!lowestPython(requiresPython)) {
    warn(
      `The \`requires-python\` value (\`${formatSpecifiers(requiresPython, ", ")}\`) does not contain a lower bound, ` +
        "so the lock must also serve the oldest Pythons. Add one, such as `>=3.11`.",
    );
  }
  for (const { name, pyproject: { project } } of members.values()) {
    const [only, other] = project?.requiresPython ?? [];
    if (other || only?.operator !== "~=" || only.version.release.length !== 2) continue;
    const [major, minor] = only.version.release;
    warn(
      `The \`requires-python\` of \`${name}\`, \`~=${major}.${minor}\`, means \`>=${major}.${minor}, <${
        major + 1
      }\`. ` +
        `For Python ${major}.${minor} alone, write \`~=${major}.${minor}.0\`.`,
    );
  }
}

/** The interpreter and the provider, each loaded on first use: a lock that is up to date seldom needs either. */
function toolsFor(session: Session, { workspace, interpreter: given }: LockOptions) {
  let python: Promise<Interpreter> | undefined = given && Promise.resolve(given);
  let source: Promise<MetadataProvider> | undefined;
  const interpreter = () =>
    python ??= import("./project_python.ts").then(({ findProjectInterpreter }) =>
      findProjectInterpreter(session, workspace)
    );
  const provider = () =>
    source ??= loadModule<typeof import("./metadata_provider.ts")>(import.meta.resolve("./metadata_provider.ts")).then((
      { createMetadataProvider },
    ) => createMetadataProvider(session, { interpreter, workspace }));
  return { interpreter, provider };
}
