import { KraitError } from "../../diagnostic/error.ts";
import { mostSimilar } from "../../diagnostic/similar.ts";
import { allLists, type DependencyList, type ListName } from "../../project/edit/dependency_list.ts";
import { PyprojectEditor } from "../../project/edit/pyproject_editor.ts";
import { withRollback } from "../../project/edit/rollback.ts";
import { removeSource } from "../../project/edit/source_entry.ts";
import { currentPyproject, type Workspace } from "../../project/workspace.ts";
import type { Name } from "../../requirement/name.ts";
import type { Session } from "../../session/session.ts";
import { openWorkspaceSession } from "../../session/workspace/workspace_session.ts";
import { openWorkspace } from "../../session/workspace/open_workspace.ts";
import { statIfExists } from "../../system/files.ts";
import { displayPath } from "../../system/platform.ts";
import { lockForEditing } from "./edit_lock.ts";
import { editableFiles, EditFollowUp, type EditOptions } from "./follow_up.ts";

/** What to remove, and from which list: the project's dependencies, unless `extra` or `group` names another. */
export interface RemoveOptions extends EditOptions, ListName {
  readonly packages: readonly Name[];
}

/** Removes dependencies from a project or a script, then locks and syncs. After a failure, its files are as they were. */
export async function removeDependencies(given: Session, options: RemoveOptions): Promise<void> {
  using _lock = await lockForEditing(given, options);
  const { session, workspace } = openWorkspaceSession(given, options);
  const editor = new PyprojectEditor(currentPyproject(workspace).path, { isScript: Boolean(workspace.script) });
  for (const name of new Set(options.packages)) {
    const lists = allLists(editor);
    const chosen = lists.filter((list) => list.name.extra === options.extra && list.name.group === options.group);
    if (chosen.reduce((count, list) => count + list.remove(name), 0) === 0) throw notFound(name, editor, options);
    if (!lists.some((list) => has(list, name)) && !isNeededElsewhere(workspace, name)) removeSource(editor, name);
  }
  await withRollback(editableFiles(workspace), async () => {
    editor.save();
    if (workspace.script && !statIfExists(workspace.lockPath)) {
      return session.reporter({ type: "status", message: `Updated \`${displayPath(editor.path, session.cwd)}\`` });
    }
    if (options.frozen) return;
    const [followUp, edited] = [new EditFollowUp(options), openWorkspace(session, options)];
    await followUp.lock(session, edited);
    await followUp.sync(session, edited, { exact: true });
  });
}

function has(list: DependencyList, name: Name): boolean {
  return list.entries().some((entry) => entry.name === name);
}

/** Whether a source also serves a build requirement, a constraint, an override, or a member that inherits it. */
function isNeededElsewhere(workspace: Workspace, name: Name): boolean {
  const file = currentPyproject(workspace);
  const startsWithName = new RegExp(`^\\s*${name.replaceAll("-", "[-_.]+")}(?![\\w.-])`, "i");
  const heirs = file === workspace.pyproject
    ? [...workspace.members.values()].map(({ pyproject }) => pyproject)
      .filter((other) => other !== file && !other.uv.sources.has(name))
    : [];
  return [
    ...file.document.table("build-system")?.strings("requires") ?? [],
    ...[file.uv.constraints, file.uv.overrides, file.uv.buildConstraints.map(({ requirement }) => requirement)].flat(),
    ...heirs.flatMap(({ project, dependencyGroups, uv }) =>
      [
        project?.dependencies ?? [],
        ...project?.optionalDependencies.values() ?? [],
        ...dependencyGroups.values(),
        uv.devDependencies ?? [],
      ].flat()
    ),
  ].some((entry) => typeof entry === "string" && startsWithName.test(entry));
}

function notFound(name: Name, editor: PyprojectEditor, { extra, group }: ListName): KraitError {
  const lists = allLists(editor);
  const main = editor.isScript ? "dependencies" : "project.dependencies";
  const key = extra ? `project.optional-dependencies.${extra}` : group ? `dependency-groups.${group}` : main;
  const hints = lists.filter((list) => has(list, name)).map(({ key, name: { extra, group } }) => {
    const flag = extra ? ` --optional ${extra}` : group ? ` --group ${group}` : "";
    return `\`${name}\` is in \`${key}\` (try: \`krait remove ${name}${flag}\`)`;
  });
  const similar = hints.length
    ? undefined
    : mostSimilar(name, lists.flatMap((list) => list.entries().map((one) => one.name)));
  return new KraitError(`The dependency \`${name}\` could not be found in \`${key}\``, {
    hints: similar ? [`Did you mean \`${similar}\`?`] : hints,
  });
}
