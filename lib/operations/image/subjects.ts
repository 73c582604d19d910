import type { WorkspaceMember } from "../../project/workspace.ts";
import type { Session } from "../../session/session.ts";
import { openWorkspaceSession } from "../../session/workspace/workspace_session.ts";
import { lockProject } from "../lock/lock.ts";
import type { SyncOptions } from "../sync/options.ts";
import { productionSelection, selectedMembers } from "../sync/production_selection.ts";
import { withTorchSelection } from "../sync/torch_selection.ts";
import type { BuildImageOptions } from "./options.ts";
import { imageTableOf, type ResolvedSettings, resolveImageSettings } from "./settings.ts";
import type { ImageSubject } from "./subject.ts";

/** Reads the workspace and its lock, and says which images to build. */
export async function findSubjects(base: Session, options: BuildImageOptions): Promise<ImageSubject[]> {
  const { selection: given = {}, affected } = options;
  const { session, workspace } = openWorkspaceSession(base);
  const mode = given.frozen ? "frozen" : "locked";
  const { lock } = await lockProject(session, { workspace, mode, neededBy: "an image" });
  const settingsOf = (project?: WorkspaceMember) =>
    resolveImageSettings([workspace.pyproject, ...project ? [project.pyproject] : []], options, session.cwd);
  const subjectOf = async (members: readonly WorkspaceMember[], selection: SyncOptions): Promise<ImageSubject> => {
    const project = members.length === 1 ? members[0] : members.find(({ root }) => root === workspace.root);
    const settings = settingsOf(project);
    const own = withImageSettings(session, settings);
    const chosen = await withTorchSelection(own, workspace, imageSelection(selection, settings), {
      forThisMachine: false,
    });
    return { session: own, workspace, lock, members, project, settings, selection: chosen };
  };
  const selected = selectedMembers(workspace, given), named = given.packages?.length ? selected : undefined;
  if (affected === undefined) return [await subjectOf(selected, given)];
  const { affectedMembers } = await import("../workspace/affected.ts");
  const isWanted = (member: WorkspaceMember) =>
    named !== undefined || isService(member, member.root === workspace.root);
  const inputsOf = (member: WorkspaceMember) => {
    if (!isWanted(member)) return [];
    const { base, copy = [] } = settingsOf(member);
    return [
      ...copy.map(({ source }) => source),
      ...base && "local" in base ? [base.local.path] : [],
      ...member.source.mode === "virtual" ? [`${workspace.root}/.dockerignore`] : [],
    ];
  };
  const changed = await affectedMembers(session, workspace, { base: affected, lock, inputsOf });
  const subjects: ImageSubject[] = [];
  for (const member of changed.filter(({ name }) => named?.some((one) => one.name === name) ?? true)) {
    if (isWanted(member)) {
      subjects.push(await subjectOf([member], { ...given, packages: [member.name], allPackages: false }));
    } else {
      const message = `Skipping \`${member.name}\`, which has no script and no \`[tool.krait.image]\``;
      session.reporter({ type: "status", message });
    }
  }
  if (subjects.length === 0) {
    session.reporter({ type: "status", message: `Nothing to build: no image is affected since \`${affected}\`` });
  }
  return subjects;
}

/** The root's table is there for the members to inherit, so it makes an image of the root only if it names a command. */
function isService({ pyproject }: WorkspaceMember, isRoot: boolean): boolean {
  const table = imageTableOf(pyproject), { document, project } = pyproject;
  const scripts = document.table("project")?.table("scripts")?.keys().length || project?.dynamic.has("scripts");
  return Boolean(scripts || (isRoot ? table?.has("command") : table));
}

/** The image's table outranks other files and variables, but not a flag. */
function withImageSettings(session: Session, settings: ResolvedSettings): Session {
  const { flags = {} } = session.sources;
  const keys = (["torchBackend", "systemPackages", "compileBytecode"] as const).filter((key) =>
    settings[key] !== undefined && flags[key] === undefined
  );
  return keys.length > 0 ? session.withSettings(Object.fromEntries(keys.map((key) => [key, settings[key]]))) : session;
}

function imageSelection(given: SyncOptions, settings: ResolvedSettings): SyncOptions {
  const extras = given.extras?.length || given.allExtras ? given.extras : settings.extras;
  const groups = given.groups?.length || given.onlyGroups?.length ? given.groups : settings.groups;
  return productionSelection({ ...given, extras, groups });
}
