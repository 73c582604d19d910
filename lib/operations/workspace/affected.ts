/**
 * Which members a change affects. Git tells which files changed (`affected/changed_files.ts`), and the lock tells whose
 * they are (`affected/file_owners.ts`), who uses whom, and whose packages changed (`lock/usage/`).
 *
 * @module
 */
import { unlessFaulty } from "../../diagnostic/error.ts";
import { findMember } from "../../lock/lookup.ts";
import type { Lock, LockedPackage } from "../../lock/model.ts";
import { parseLock } from "../../lock/read/parse_lock.ts";
import { reachOf } from "../../lock/selection/select_packages.ts";
import { InstallChanges, type MemberChoice } from "../../lock/usage/install_changes.ts";
import { partsOf, passToUsers } from "../../lock/usage/parts.ts";
import { defaultGroupsOf, groupNames } from "../../project/dependency_groups.ts";
import { buildRequirementNames } from "../../project/pyproject.ts";
import { withVariableValues } from "../../project/url_variables.ts";
import type { Workspace, WorkspaceMember } from "../../project/workspace.ts";
import type { Name } from "../../requirement/name.ts";
import { relativePath } from "../../requirement/portable_path.ts";
import type { Session } from "../../session/session.ts";
import { withWorkspaceAccess } from "../../session/workspace/access.ts";
import { isInside } from "../../system/platform.ts";
import { pythonRange } from "../../version/requires_python.ts";
import { lockProject } from "../lock/lock.ts";
import { type ChangedFile, changedFiles, trackedLinks } from "./affected/changed_files.ts";
import { firstListed, ownersOf } from "./affected/file_owners.ts";
import { findMergeBase } from "./affected/merge_base.ts";
import { changedRootSetting } from "./affected/root_settings.ts";
import { gitPath } from "./paths.ts";
import { Repository } from "./repository.ts";

/** What to compare a workspace with. A lock that is stale or missing is resolved for the answer, and not written. */
export interface AffectedOptions {
  /** A git revision. The working tree is compared with the merge base of that and `HEAD`. */
  readonly base: string;
  /** Fail if the lock is out of date. */
  readonly locked?: boolean;
  /** Use the lock as it is. */
  readonly frozen?: boolean;
  /** The workspace's lock, if it has been checked already. */
  readonly lock?: Lock;
  /** The groups of the root that each member is going to be given. */
  readonly rootGroups?: readonly Name[];
  /** More files and folders, by absolute path, that affect a member but not its users. */
  readonly inputsOf?: (member: WorkspaceMember) => readonly string[];
}

/** A member that differs from the merge base. */
export interface AffectedMember extends WorkspaceMember {
  /** One reason why, in words. */
  readonly reason: string;
}

const LOCK_FILE = "uv.lock";

/** The members that differ from a merge base, sorted by name: by their files, by what they use, or by the lock. */
export async function affectedMembers(
  session: Session,
  workspace: Workspace,
  options: AffectedOptions,
): Promise<AffectedMember[]> {
  const reasonOf = await findReasons(session, workspace, options);
  return [...workspace.members.values()].flatMap((member) => {
    const reason = reasonOf(member.name);
    if (reason) session.reporter({ type: "debug", message: `\`${member.name}\` is affected: ${reason}` });
    return reason ? [{ ...member, reason }] : [];
  });
}

type Reasons = (member: Name) => string | undefined;

async function findReasons(session: Session, workspace: Workspace, options: AffectedOptions): Promise<Reasons> {
  const root = new Repository(session, gitPath(workspace.root));
  const { top, commit } = await findMergeBase(root, options.base);
  const repository = root.at(gitPath(top));
  const [all, links, oldText] = await Promise.all([
    changedFiles(repository, commit),
    trackedLinks(repository),
    root.textAt(commit, LOCK_FILE),
  ]);
  const paths = new Set(all.map(({ path }) => path));
  const hasChanged = (name: string) =>
    paths.has(`${root.folder}/${name}`) || paths.has(gitPath(`${root.folder}/${name}`));
  const describe = ({ path, isDeleted }: ChangedFile) =>
    `\`${relativePath(root.folder, path)}\` ${isDeleted ? "was removed" : "changed"}`;

  const listed = firstListed(workspace.pyproject, all);
  const general = listed ? describe(listed) : await changedRootSetting(root, commit, hasChanged);
  if (general && !options.locked) return () => general;
  const { lock, changed: isStale } = await currentLock(session, workspace, options);
  if (general) return () => general;

  let before: Lock | undefined;
  if (oldText === undefined && !hasChanged(LOCK_FILE)) {
    const message = `\`${LOCK_FILE}\` is not in git, so \`--affected\` cannot tell whose packages have changed`;
    session.reporter({ type: "warning", message });
  } else if (isStale || hasChanged(LOCK_FILE)) {
    if (oldText === undefined) return () => `the merge base has no \`${LOCK_FILE}\``;
    before = unlessFaulty(() => parseLock(withVariableValues(oldText, workspace)));
    if (!before) return () => `the \`${LOCK_FILE}\` of the merge base cannot be read`;
    if (!pythonRange(before.requiresPython).equals(pythonRange(lock.requiresPython))) {
      return () => "the workspace's `requires-python` changed";
    }
  }
  const lockPath = `${root.folder}/${LOCK_FILE}`;
  const owners = ownersOf(all.filter(({ path }) => path !== lockPath), { workspace, lock, before, links });
  const edited = new Map([...owners].map(([locked, file]) => [locked, describe(file)]));
  const reasonOf = reasonsFrom(
    { workspace, lock, edited, installs: before && new InstallChanges(before, lock) },
    options,
  );
  const changedInput = (name: Name) => {
    const inputs = options.inputsOf?.(workspace.members.get(name)!).map(gitPath) ?? [];
    const file = all.find(({ path }) => inputs.some((input) => isInside(path, input) || isInside(input, path)));
    return file && describe(file);
  };
  return (name) => reasonOf(name) ?? changedInput(name);
}

async function currentLock(session: Session, workspace: Workspace, { lock, locked, frozen }: AffectedOptions) {
  if (lock) return { lock, changed: false };
  const quiet = session.withReporter((event) => event.type === "summary" || session.reporter(event));
  const mode = frozen ? "frozen" : locked ? "locked" : "dry-run";
  const result = await lockProject(withWorkspaceAccess(quiet, workspace), { workspace, mode });
  if (result.changed) {
    const state = result.previous ? "out of date" : "missing";
    const message = `\`${LOCK_FILE}\` is ${state}, so \`--affected\` goes by what \`krait lock\` would write`;
    session.reporter({ type: "warning", message });
  }
  return result;
}

interface Changes {
  readonly workspace: Workspace;
  readonly lock: Lock;
  /** The local packages whose own files changed, and how. */
  readonly edited: ReadonlyMap<LockedPackage, string>;
  /** Absent where the lock is as it was. */
  readonly installs?: InstallChanges;
}

function reasonsFrom({ workspace, lock, edited, installs }: Changes, { rootGroups = [] }: AffectedOptions): Reasons {
  const parts = partsOf(lock);
  // These also affect whoever uses them. A change to an extra or a group that is off by default does not.
  const changed = new Map(edited);
  for (const member of workspace.members.values()) {
    const locked = findMember(lock, member.name)!;
    const change = !changed.has(locked) && installs?.of(member.name, defaultsOf(member, locked));
    if (change) changed.set(locked, change);
  }
  const through = (locked: LockedPackage) => `it uses \`${locked.name}\`, where ${changed.get(locked)}`;
  for (const { name, pyproject } of workspace.members.values()) {
    const locked = findMember(lock, name)!;
    const tool = buildRequirementNames(pyproject).find((one) => edited.has(findMember(lock, one)!));
    if (tool && !changed.has(locked)) changed.set(locked, `its build takes \`${tool}\`, which changed`);
  }
  const used = passToUsers([...changed.keys()].map((locked) => [parts.get(locked)![0], locked]));

  const groups = new Set(rootGroups);
  const root = { name: workspace.pyproject.project?.name, groups };
  const lent = reachOf(lock, { members: [], extras: new Set(), groups, root, production: false, allowConflicts: true });
  const editedLent = [...lent.keys()].find((locked) => edited.has(locked));
  const shared = editedLent ? through(editedLent) : installs?.ofRootGroups(groups);
  return (name) => {
    const locked = findMember(lock, name)!;
    const [dependency] = parts.get(locked)!.flatMap((part) => used.get(part) ?? []);
    return changed.get(locked) ?? (dependency && through(dependency)) ?? installs?.ofAnyPart(name) ?? shared;
  };
}

function defaultsOf({ pyproject }: WorkspaceMember, locked: LockedPackage): MemberChoice {
  const [extras, groups] = [pyproject.defaultExtras, defaultGroupsOf(pyproject)];
  return {
    extras: new Set(extras === "all" ? locked.optionalDependencies.keys() : extras),
    groups: new Set(groups === "all" ? groupNames(pyproject) : groups),
  };
}
