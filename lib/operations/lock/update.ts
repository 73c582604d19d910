import type { KraitError } from "../../diagnostic/error.ts";
import { changed, type Staleness } from "../../lock/freshness.ts";
import { lacksMetadata } from "../../lock/lookup.ts";
import { revisionOfConflict } from "../../lock/merge.ts";
import { LOCK_REVISION } from "../../lock/model.ts";
import { parseMovedLock } from "../../lock/read/moved_indexes.ts";
import { hasConflictMarks } from "../../lock/read/parse_lock.ts";
import { formatLock } from "../../lock/write/format_lock.ts";
import { withVariableNames } from "../../project/url_variables.ts";
import type { Workspace } from "../../project/workspace.ts";
import type { Interpreter } from "../../python/interpreter.ts";
import type { MetadataProvider } from "../../resolver/provider.ts";
import type { Session } from "../../session/session.ts";
import { writeUserFile } from "../../system/user_file.ts";
import { lowestPython } from "../../version/requires_python.ts";
import { formatSpecifiers, parseSpecifiers, type Specifiers } from "../../version/specifier.ts";
import { lockHeaderOf, revisionAfter } from "./header.ts";
import type { LockOptions, LockResult } from "./options.ts";
import { stalenessOf } from "./staleness.ts";
import { checkEnvironments } from "./environments.ts";

/** The lock that is on disk. */
export interface ExistingLock {
  readonly text?: string;
  readonly file: string;
  /** Makes the error to fail with, before resolving, where the lock may not change. */
  readonly outdated?: (reason: string) => KraitError;
}

/** Checks a lock against its workspace, resolves again if it is stale, and writes it if the mode allows. */
export async function updateLock(session: Session, options: LockOptions, existing: ExistingLock): Promise<LockResult> {
  const { workspace, mode = "write" } = options;
  const result = await currentLock(session, options, existing);
  if (result.changed && existing.outdated) throw existing.outdated("what the indexes have now");
  session.signal?.throwIfAborted();
  if (result.changed && mode === "write") {
    const revision = result.previous?.revision ?? 0;
    if (revision > LOCK_REVISION) {
      const message =
        `\`${existing.file}\` has revision ${revision}, and is being rewritten as revision ${LOCK_REVISION}, ` +
        "the latest that krait knows. What only the newer one records is dropped; `krait self update` may avoid that";
      session.reporter({ type: "warning", message });
    }
    writeUserFile(workspace.lockPath, withVariableNames(formatLock(result.lock), workspace), {
      durable: existing.text !== undefined,
    });
  }
  return result;
}

async function currentLock(
  session: Session,
  options: LockOptions,
  { text, file, outdated }: ExistingLock,
): Promise<LockResult> {
  const { workspace } = options;
  const { settings, reporter } = session;
  const tools = toolsFor(session, options);
  // A Python that the user names must fit the project, even where nothing needs it.
  if (settings.python !== undefined) await tools.interpreter();
  const started = performance.now();
  const conflicted = text !== undefined && hasConflictMarks(text) ? text : undefined;
  const previous = text === undefined || conflicted ? undefined : parseMovedLock(text, file, { root: workspace.root });
  const requiresPython = workspace.requiresPython ?? defaultPython(session, workspace, await tools.interpreter());
  warnOfLooseBounds(session, workspace, requiresPython);
  checkEnvironments(workspace, requiresPython, reporter);
  const found = conflicted === undefined ? previous?.revision : revisionOfConflict(conflicted);
  // Teammates with an older uv would rewrite a newer form, so only a full upgrade moves on from theirs.
  const revision = settings.upgrade !== "all" || outdated ? revisionAfter(found) : LOCK_REVISION;
  const header = lockHeaderOf(workspace, settings, requiresPython, revision);
  const staleness = previous
    ? await stalenessOf(previous, { workspace, settings, header, provider: tools.provider })
    : { ...changed(conflicted ? "git's conflict marks" : "its absence"), isSetting: conflicted !== undefined };
  // A lock without metadata can be judged only by resolving again.
  if (staleness && outdated && !(previous && lacksMetadata(previous))) throw outdated(staleness.reason);
  let lock = previous;
  const isUpgrading = settings.upgrade !== undefined || settings.upgradeGroups.length > 0;
  if (!lock || staleness || options.force || isUpgrading) {
    const [{ resolveLock }, interpreter] = await Promise.all([
      import("./relock.ts"),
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
  return { lock, previous, changed: lock !== previous, isFromFiles: !tools.usedProvider() };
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
    python ??= import("../../session/python/project_python.ts").then(({ findProjectInterpreter }) =>
      findProjectInterpreter(session, workspace)
    );
  const provider = () =>
    source ??= import("../../session/metadata/create_provider.ts").then((
      { createMetadataProvider },
    ) => createMetadataProvider(session, { interpreter, workspace }));
  return { interpreter, provider, usedProvider: () => source !== undefined };
}
