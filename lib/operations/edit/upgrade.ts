import { KraitError } from "../../diagnostic/error.ts";
import { diffPackages, type LockChange } from "../../lock/diff/package_changes.ts";
import type { Lock } from "../../lock/model.ts";
import { formatLock } from "../../lock/write/format_lock.ts";
import { isCap, withMovedBounds, withoutCaps } from "../../project/bounds.ts";
import { allLists, type DependencyList } from "../../project/edit/dependency_list.ts";
import { PyprojectEditor } from "../../project/edit/pyproject_editor.ts";
import { withRollback } from "../../project/edit/rollback.ts";
import { resolvedSpan } from "../../project/graph/resolved_span.ts";
import { parseEntry, type Pyproject } from "../../project/pyproject.ts";
import type { Workspace } from "../../project/workspace.ts";
import { formatRequirement } from "../../requirement/format.ts";
import type { Name } from "../../requirement/name.ts";
import type { Requirement } from "../../requirement/types.ts";
import { findProjectInterpreter } from "../../session/python/project_python.ts";
import type { Session } from "../../session/session.ts";
import { openWorkspaceSession } from "../../session/workspace/workspace_session.ts";
import { openWorkspace, type WorkspaceOptions } from "../../session/workspace/open_workspace.ts";
import { statIfExists } from "../../system/files.ts";
import { writeUserFile } from "../../system/user_file.ts";
import { lockProject, readLockFile } from "../lock/lock.ts";
import { lockForEditing } from "./edit_lock.ts";
import { resolveUncapped } from "./upgrade_trial.ts";

/** Which requirements to upgrade. By default, all those of every member; `package` names a single member. */
export interface UpgradeOptions extends WorkspaceOptions {
  /** The dependencies to upgrade; all, unless given. */
  readonly packages?: readonly Name[];
  /** Dependencies to leave as they are. */
  readonly exclude?: readonly Name[];
  /** Also move each lower bound up to the version that resolves. */
  readonly raiseLowerBounds?: boolean;
  /** Change no file. */
  readonly dryRun?: boolean;
}

/** One requirement whose bounds moved. */
export interface RequirementChange {
  readonly name: Name;
  /** The file, and the key of the list in it. */
  readonly file: string;
  readonly key: string;
  readonly before: string;
  readonly after: string;
}

/** What an upgrade changed, or in a dry run would change. */
export interface UpgradeResult {
  readonly requirements: readonly RequirementChange[];
  /** How the lock changed; nothing where there was none before. */
  readonly packages: readonly LockChange[];
}

/** One requirement as a file declares it. */
interface Declaration {
  readonly file: Pyproject;
  readonly list: DependencyList;
  readonly position: number;
  readonly text: string;
  readonly requirement: Requirement;
}

/** Moves the caps and pins in a workspace's files to admit the newest versions that resolve, and locks those. */
export async function upgradeRequirements(given: Session, options: UpgradeOptions = {}): Promise<UpgradeResult> {
  using _lock = options.dryRun ? undefined : await lockForEditing(given, options);
  const { session, workspace } = openWorkspaceSession(given, options);
  const declarations = chosenDeclarations(workspace, options);
  const editors = [...new Set(declarations.map(({ list }) => list.editor))];
  const interpreter = await findProjectInterpreter(session, workspace);
  const previous = readLockFile(workspace.lockPath, session.cwd);
  const names = new Set(declarations.map(({ requirement }) => requirement.name));
  const trial = await resolveUncapped(session, {
    workspace,
    edits: uncappedTexts(declarations),
    interpreter,
    previous,
    names,
  });
  const requirements = declarations.flatMap((declaration) => moveBounds(declaration, trial, options));
  const changesTo = (lock: Lock) => previous ? diffPackages(previous.packages, lock.packages) : [];
  if (options.dryRun) return { requirements, packages: changesTo(trial) };
  return await withRollback([...editors.map(({ path }) => path), workspace.lockPath], async () => {
    for (const editor of editors) editor.save();
    if (workspace.script && !statIfExists(workspace.lockPath)) return { requirements, packages: [] };
    // Locking from the trial's versions records the new requirements, and proves that they resolve.
    writeUserFile(workspace.lockPath, formatLock(trial));
    const quiet = session.withReporter((event) => event.type !== "summary" && session.reporter(event));
    const { lock } = await lockProject(quiet, { workspace: openWorkspace(session, options), interpreter });
    return { requirements, packages: changesTo(lock) };
  });
}

function chosenDeclarations(workspace: Workspace, options: UpgradeOptions): Declaration[] {
  const members = options.package ? [workspace.current!] : [...workspace.members.values()];
  const files = new Set([
    ...(options.package ? [] : [workspace.pyproject]),
    ...members.map(({ pyproject }) => pyproject),
  ]);
  const all = [...files].flatMap((file) =>
    allLists(new PyprojectEditor(file.path, { isScript: Boolean(workspace.script) })).flatMap((list) =>
      list.entries().map(({ position, text }) => ({
        file,
        list,
        position,
        text,
        requirement: parseEntry(text, file, list.key),
      }))
    )
  );
  const { packages = [], exclude = [] } = options;
  const unknown = [...packages, ...exclude].find((name) => !all.some(({ requirement }) => requirement.name === name));
  if (unknown) {
    throw new KraitError(`Dependency \`${unknown}\` was not found in the dependencies, extras or groups`, {
      hints: [`For a package that only other packages need, run \`krait lock --upgrade-package ${unknown}\``],
    });
  }
  return all.filter(({ requirement: { name, source } }) =>
    !source && !workspace.members.has(name) && !exclude.includes(name) && (!packages.length || packages.includes(name))
  );
}

/** The text that each file would have without the declarations' caps, by path. */
function uncappedTexts(declarations: readonly Declaration[]): Map<string, string> {
  const capped = declarations.filter(({ requirement }) => requirement.specifiers.some(isCap));
  for (const { list, position, requirement } of capped) {
    list.replace(position, formatRequirement({ ...requirement, specifiers: withoutCaps(requirement.specifiers) }));
  }
  const editors = new Set(capped.map(({ list }) => list.editor));
  const texts = new Map([...editors].map(({ path, text }) => [path, text]));
  for (const editor of editors) editor.revert();
  return texts;
}

function moveBounds(declaration: Declaration, lock: Lock, { raiseLowerBounds }: UpgradeOptions): RequirementChange[] {
  const { file, list, position, text: before, requirement } = declaration;
  const span = resolvedSpan(lock, requirement, { ...list.name, member: file.project?.name });
  // An override, not this requirement, decided the version.
  const isOverridden = lock.manifest.overrides.some(({ name }) => name === requirement.name);
  const after = span && !isOverridden ? withMovedBounds(before, span, raiseLowerBounds ?? false) : before;
  if (after === before) return [];
  list.replace(position, after);
  return [{ name: requirement.name, file: file.path, key: list.key, before, after }];
}
