/**
 * Pins what source builds require. Start at {@link pinBuilds}. `find_pins.ts` goes in rounds: `builds.ts` says what may
 * be built, `build_survey.ts` what that requires, and `solver.ts` chooses versions. `entries.ts` edits the file.
 *
 * @module
 */
import { StaleLockError } from "../../../diagnostic/stale_lock.ts";
import { traceFailure } from "../../../distribution/package_failure.ts";
import { selects } from "../../../distribution/types.ts";
import { allEdges, isSourceTree, lockedMembers } from "../../../lock/lookup.ts";
import type { Lock } from "../../../lock/model.ts";
import { PyprojectEditor } from "../../../project/edit/pyproject_editor.ts";
import { withRollback } from "../../../project/edit/rollback.ts";
import type { Workspace } from "../../../project/workspace.ts";
import type { Interpreter } from "../../../python/interpreter.ts";
import { NoSolutionError } from "../../../resolver/no_solution.ts";
import { findProjectInterpreter } from "../../../session/python/project_python.ts";
import type { Session } from "../../../session/session.ts";
import { displayPath } from "../../../system/platform.ts";
import { settingsFileOf } from "../../edit/record_settings.ts";
import { lockProject } from "../lock.ts";
import type { LockOptions, LockResult } from "../options.ts";
import { ConstraintList, isSamePin, type Pin, RANGE_EXTRA } from "./entries.ts";
import { findPins, withBuildConstraints } from "./find_pins.ts";

/** What pinning came to. */
export interface PinResult extends LockResult {
  /** The pins that are new or gone, as requirements. */
  readonly pins: { readonly added: readonly string[]; readonly removed: readonly string[] };
}

/**
 * Locks a workspace, writes the requirements of its builds to `build-constraint-dependencies` with their hashes, and
 * sets `require-build-hashes`. After a failure, every file is as it was.
 */
export async function pinBuilds(given: Session, options: LockOptions): Promise<PinResult> {
  const { workspace, mode = "write", flag } = options;
  // Finding a requirement that has no pin yet takes running backends that need it.
  const session = given.withSettings({ requireBuildHashes: false });
  const interpreter = await findProjectInterpreter(session, workspace);
  const manifest = new PyprojectEditor(workspace.pyproject.path, { isScript: workspace.script !== undefined });
  const settingsPath = workspace.script ? undefined : settingsFileOf(workspace.root);
  const settings = settingsPath?.endsWith("uv.toml") ? new PyprojectEditor(settingsPath) : manifest;
  const editors = [...new Set([manifest, settings])];
  const before = editors.map(({ text }) => text);
  const list = new ConstraintList(manifest.toml, workspace);

  const quiet = session.withReporter((event) => ["summary", "status"].includes(event.type) || session.reporter(event));
  const lock = await draftLock(quiet, { ...options, interpreter }, list);
  const pins = await findPins({ session: quiet, workspace, lock, interpreter }, list).catch(blameDependents(lock));

  const setting = settings.settingPath("require-build-hashes");
  if (settings.toml.get(setting) !== true) settings.toml.set(setting, "true", "build-constraint-dependencies");
  list.write(pins);
  const stale = editors.find(({ text }, at) => text !== before[at]);
  if (stale && mode === "locked") {
    throw new StaleLockError(
      `The build pins in \`${displayPath(stale.path, session.cwd)}\` need to be updated, but \`${flag}\` was provided.`,
      { hints: ["To update them, run `krait lock --pin-builds`."], exitCode: 1 },
    );
  }
  const pinned = withBuildConstraints(workspace, [...list.own, ...pins]);
  const result = await withRollback([workspace.lockPath, ...editors.map(({ path }) => path)], async () => {
    const locked = await lockProject(session, { ...options, workspace: pinned, interpreter });
    if (mode === "write") { for (const editor of editors) editor.save(); }
    return locked;
  });
  for (const range of list.ranges) {
    const message =
      `The range \`${range}\` gets the marker \`extra == '${RANGE_EXTRA}'\`, since uv refuses it beside ` +
      "required hashes. It still limits the pins";
    session.reporter({ type: "status", message });
  }
  const lacking = (some: readonly Pin[], others: readonly Pin[]) =>
    some.filter((pin) => !others.some((other) => isSamePin(pin, other))).map(({ requirement }) => requirement);
  return { ...result, pins: { added: lacking(pins, list.pins), removed: lacking(list.pins, pins) } };
}

/** The packages to pin builds for. Earlier pins hold for the builds that this takes, unless they rule one out. */
async function draftLock(
  session: Session,
  options: LockOptions & { readonly interpreter: Interpreter },
  list: ConstraintList,
): Promise<Lock> {
  if (options.mode === "locked") return (await lockProject(session, options)).lock;
  const lockIn = async (workspace: Workspace) =>
    (await lockProject(session, { ...options, workspace, mode: "dry-run" })).lock;
  const own = options.workspace.pyproject.uv.buildConstraints.filter((entry) =>
    !list.pins.some((pin) => isSamePin(pin, entry))
  );
  const kept = list.pins.filter(({ name }) => !selects(session.settings.upgrade, name));
  try {
    return await lockIn(withBuildConstraints(options.workspace, [...own, ...kept]));
  } catch (error) {
    if (kept.length === 0 || !isUnsolvableBuild(error)) throw error;
    return await lockIn(withBuildConstraints(options.workspace, own));
  }
}

function isUnsolvableBuild(error: unknown): boolean {
  return error instanceof Error && (error.cause instanceof NoSolutionError || isUnsolvableBuild(error.cause));
}

function blameDependents(lock: Lock): (error: unknown) => never {
  const links = () => [
    ...[...lockedMembers(lock), ...lock.manifest.requirements].map(({ name }) => ({ to: name })),
    ...lock.packages.flatMap((locked) => {
      const label = locked.name + (isSourceTree(locked.source) ? "" : `==${locked.version}`);
      return allEdges(locked).map(({ target }) => ({ from: locked.name, label, to: target.name }));
    }),
  ];
  return (error) => {
    throw traceFailure(error, links);
  };
}
