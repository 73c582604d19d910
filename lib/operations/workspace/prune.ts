/**
 * Writes a part of a workspace as a workspace of its own. `lock/prune.ts` cuts the lock, `prune/manifests.ts` makes the
 * projects' files agree with it, `prune/contents.ts` collects the sources, and `prune/output.ts` writes them.
 *
 * @module
 */
import { KraitError } from "../../diagnostic/error.ts";
import type { Lock } from "../../lock/model.ts";
import { pruneLock } from "../../lock/prune.ts";
import { formatLock } from "../../lock/write/format_lock.ts";
import { collectConflicts } from "../../project/conflicts.ts";
import { isListed, type Layout } from "../../project/discovery.ts";
import { buildRequirementNames, parsePyproject, type Pyproject } from "../../project/pyproject.ts";
import { withVariableNames } from "../../project/url_variables.ts";
import { memberNamed, type Workspace } from "../../project/workspace.ts";
import type { Name } from "../../requirement/name.ts";
import { resolvePath } from "../../requirement/portable_path.ts";
import type { Session } from "../../session/session.ts";
import { openWorkspaceSession } from "../../session/workspace/workspace_session.ts";
import { lockProject } from "../lock/lock.ts";
import type { LockOptions } from "../lock/options.ts";
import { gitPath, upwardsFrom } from "./paths.ts";
import { collectFiles } from "./prune/collect.ts";
import { Contents } from "./prune/contents.ts";
import { ManifestEditor } from "./prune/manifests.ts";
import { earlierFiles, writeOutput } from "./prune/output.ts";
import { placeOf, relocatePaths } from "./prune/places.ts";

/** What to keep of a workspace, and where to put it. By default the workspace's lock is first brought up to date. */
export interface PruneOptions extends Pick<LockOptions, "mode" | "flag"> {
  /** The members to keep, with those that they use. Default: the current one. */
  readonly packages?: readonly Name[];
  /** A folder that is new, empty, or holds an earlier prune. */
  readonly output: string;
  /** Leave out the members' sources. */
  readonly manifestsOnly?: boolean;
}

/** What a prune wrote. */
export interface Pruned {
  /** Absolute. */
  readonly output: string;
  readonly lock: Lock;
  /** The members that it has, sorted. */
  readonly members: readonly Name[];
  /** Its files, from `output`, sorted. */
  readonly files: readonly string[];
}

/** Writes some members, those that they use, the root's settings and their part of the lock into a folder. */
export async function pruneWorkspace(given: Session, options: PruneOptions): Promise<Pruned> {
  const { session, workspace } = openWorkspaceSession(given);
  const chosen = chooseMembers(workspace, options);
  const output = checkedOutput(workspace, resolvePath(session.cwd, options.output));
  const { lock: whole } = await lockProject(session, { workspace, mode: options.mode, flag: options.flag });
  const gone = whole.manifest.members.find((name) => !workspace.members.has(name));
  if (gone) {
    throw new KraitError(`The lockfile has the member \`${gone}\`, which the workspace does not`, {
      hints: ["To update the lockfile, run `krait lock`."],
    });
  }
  const buildRequirements = (name: Name) => buildRequirementNames(memberNamed(workspace, name).pyproject);
  const cut = (relocate: (path: string) => string) =>
    pruneLock(whole, { members: chosen, buildRequirements, relocate });
  const pruned = cut((path) => path);
  const editor = new ManifestEditor(workspace, pruned, chosen[0]);
  const { members } = editor;

  const contents = new Contents(session, workspace.root, output);
  const layout = addManifests(contents, workspace, editor);
  await collectFiles(contents, { workspace, members, whole, pruned, manifestsOnly: options.manifestsOnly });
  // A lock has the conflicts in the order of the files that declare them.
  const lock = { ...cut(placeOf), conflicts: collectConflicts(layout) };
  contents.addText(workspace.lockPath, withVariableNames(formatLock(lock), workspace));
  const files = await contents.finish();
  writeOutput(output, files);
  return { output, lock, members: members.map(({ name }) => name), files: [...files.keys()].sort() };
}

function chooseMembers(workspace: Workspace, { packages = [] }: PruneOptions): Name[] {
  if (packages.length > 0) return packages.map((name) => memberNamed(workspace, name).name).sort();
  if (workspace.current) return [workspace.current.name];
  throw new KraitError("There is no member to keep, since the workspace's root is not a project", {
    hints: ["Name one with `--package`; `krait workspace list` shows them"],
  });
}

/** The folder to write, with links resolved, once it is known to be free. */
function checkedOutput({ pyproject }: Workspace, given: string): string {
  const existing = upwardsFrom(given).find((path) => gitPath(path) !== path);
  const output = existing ? gitPath(existing) + given.slice(existing.length) : given;
  earlierFiles(output);
  if (!isListed(pyproject, "members", output) || isListed(pyproject, "exclude", output)) return output;
  throw new KraitError(`Cannot prune into \`${given}\`: \`tool.uv.workspace.members\` would make it a member`, {
    hints: ["Give `--output` a folder elsewhere"],
  });
}

/** Adds the files of the root and the members, and gives the workspace as they then describe it. */
function addManifests(contents: Contents, { root, pyproject }: Workspace, editor: ManifestEditor): Layout {
  const add = (file: Pyproject) => {
    // A root is always written anew, or its layout would tell whether it had had other members.
    const text = contents.addToml(file.path, (document) => {
      editor.edit(file, document);
      relocatePaths(document, file.path, root);
    }, file.uv.workspace !== undefined);
    return text === undefined ? file : parsePyproject(text, file.path);
  };
  const members = editor.members.map((member) =>
    [member.name, { ...member, pyproject: add(member.pyproject) }] as const
  );
  return { root, pyproject: add(pyproject), members: new Map(members) };
}
