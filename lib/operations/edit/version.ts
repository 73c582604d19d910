import { KraitError } from "../../diagnostic/error.ts";
import { findMember } from "../../lock/lookup.ts";
import { PyprojectEditor } from "../../project/edit/pyproject_editor.ts";
import { withRollback } from "../../project/edit/rollback.ts";
import { type Bump, bumpVersion } from "../../project/version_bump.ts";
import type { Workspace, WorkspaceMember } from "../../project/workspace.ts";
import type { Name } from "../../requirement/name.ts";
import type { Session } from "../../session/session.ts";
import { openWorkspace } from "../../session/workspace/open_workspace.ts";
import { displayPath } from "../../system/platform.ts";
import type { Version } from "../../version/version.ts";
import { lockProject } from "../lock/lock.ts";
import { lockForEditing } from "./edit_lock.ts";
import type { EditOptions } from "./follow_up.ts";

/** How to change a project's version. With neither `version` nor `bumps`, it is only read. */
export interface VersionOptions extends Omit<EditOptions, "script"> {
  readonly version?: Version;
  readonly bumps?: readonly Bump[];
  /** Work out the new version, and change nothing. */
  readonly dryRun?: boolean;
}

/** A project's version. */
export interface VersionResult {
  readonly name: Name;
  readonly version: Version;
  /** What it was before, where a change was asked for. */
  readonly previous?: Version;
}

/** Reads or changes a project's version. A change is locked and synced, and undone if that fails. */
export async function projectVersion(session: Session, options: VersionOptions = {}): Promise<VersionResult> {
  const isEdit = !options.dryRun && Boolean(options.version ?? options.bumps?.length);
  using _lock = isEdit ? await lockForEditing(session, options) : undefined;
  const workspace = openWorkspace(session, options);
  const member = workspace.current;
  if (!member) {
    throw new KraitError(
      `\`${displayPath(workspace.pyproject.path, session.cwd)}\` has no \`[project]\` table, and so no version`,
      {
        hints: ["Name a workspace member with `--package`"],
      },
    );
  }
  const { name } = member;
  const previous = staticVersion(session, member);
  const version = options.bumps?.length ? bumpVersion(previous, options.bumps) : options.version;
  if (!version) return { name, version: (options.frozen && await lockedVersion(session, workspace, name)) || previous };
  if (options.dryRun) return { name, version, previous };
  const { editableFiles, EditFollowUp } = await import("./follow_up.ts");
  await withRollback(editableFiles(workspace), async () => {
    const editor = new PyprojectEditor(member.pyproject.path);
    editor.toml.setString(["project", "version"], `${version}`);
    editor.save();
    if (options.frozen) return;
    const [followUp, edited] = [new EditFollowUp(options), openWorkspace(session, options)];
    await followUp.lock(session, edited);
    await followUp.sync(session, edited, { exact: false });
  });
  return { name, version, previous };
}

function staticVersion({ cwd }: Session, { pyproject: { project, path } }: WorkspaceMember): Version {
  const file = displayPath(path, cwd);
  if (project?.dynamic.has("version")) {
    throw new KraitError(`Cannot get or set the dynamic version in \`${file}\`: its build backend computes it`, {
      hints: ['To manage it here, take "version" out of `project.dynamic` and set `project.version`'],
    });
  }
  if (project?.version) return project.version;
  throw new KraitError(`There is no \`project.version\` field in \`${file}\``, {
    hints: ["For krait's own version, run `krait self version`"],
  });
}

async function lockedVersion(session: Session, workspace: Workspace, name: Name): Promise<Version | undefined> {
  return findMember((await lockProject(session, { workspace, mode: "frozen" })).lock, name)?.version;
}
