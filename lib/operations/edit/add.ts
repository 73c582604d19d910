import { KraitError } from "../../diagnostic/error.ts";
import { getOrCompute } from "../../diagnostic/memo.ts";
import type { Lock } from "../../lock/model.ts";
import type { Marker } from "../../marker/marker.ts";
import { boundsFor, type BoundsKind } from "../../project/bounds.ts";
import { type Added, addRequirement } from "../../project/edit/add_requirement.ts";
import { type DependencyList, listForAdding, type ListName } from "../../project/edit/dependency_list.ts";
import { addIndex } from "../../project/edit/index_entry.ts";
import { PyprojectEditor } from "../../project/edit/pyproject_editor.ts";
import { withRollback } from "../../project/edit/rollback.ts";
import { setSource } from "../../project/edit/source_entry.ts";
import { resolvedSpan } from "../../project/graph/resolved_span.ts";
import { nameOf } from "../../project/settings/option.ts";
import type { Settings } from "../../project/settings/settings.ts";
import { currentPyproject, type Workspace } from "../../project/workspace.ts";
import { formatRequirement } from "../../requirement/format.ts";
import { compareText, type Name } from "../../requirement/name.ts";
import { isUnnamed } from "../../requirement/parse.ts";
import { resolvePath, urlToPath } from "../../requirement/portable_path.ts";
import { withoutCredentials } from "../../requirement/source.ts";
import type { Requirement } from "../../requirement/types.ts";
import { type Fix, FixableError, withoutUndoing } from "../../session/fixes/fix.ts";
import { readRequirementInputs } from "../../session/inputs/requirement_inputs.ts";
import type { Session } from "../../session/session.ts";
import { openWorkspaceSession, type WorkspaceSession } from "../../session/workspace/workspace_session.ts";
import { openWorkspace } from "../../session/workspace/open_workspace.ts";
import { statIfExists } from "../../system/files.ts";
import { displayPath } from "../../system/platform.ts";
import { parseSpecifiers } from "../../version/specifier.ts";
import type { SyncOptions } from "../sync/options.ts";
import { type AddSourceOptions, planSource, sourceWithOptions } from "./add_source.ts";
import { lockForEditing } from "./edit_lock.ts";
import { editableFiles, EditFollowUp, type EditOptions } from "./follow_up.ts";
import { ensureScriptBlock } from "./init/script.ts";
import { recordFileSettings, settingsFileOf } from "./record_settings.ts";

/** What to add, and to which list: the project's dependencies, unless `extra` or `group` names another. */
export interface AddOptions
  extends EditOptions, AddSourceOptions, ListName, Pick<SyncOptions, "noInstall" | "onlyInstall" | "noEditable"> {
  /** PEP 508 requirements, URLs or paths. */
  readonly packages?: readonly string[];
  /** Requirements files, whose requirements are added too. */
  readonly requirementsFiles?: readonly string[];
  /** Files of constraints that hold for this resolution, and are not recorded. */
  readonly constraintsFiles?: readonly string[];
  /** A marker for every requirement. */
  readonly marker?: Marker;
  /** Extras to turn on in every requirement. */
  readonly extras?: readonly Name[];
  /** Write each requirement as it is given: no bound, no source entry, and any credentials kept. */
  readonly raw?: boolean;
  /** The bound for a requirement that has none. Default: the setting `add-bounds`, or else `lower`. */
  readonly bounds?: BoundsKind;
}

/** Adds dependencies to a project or a script, then locks and syncs. After a failure, its files are as they were. */
export async function addDependencies(session: Session, options: AddOptions): Promise<void> {
  if (options.extra && options.group) throw new KraitError("A dependency goes into an extra or a group, not both");
  using _lock = await lockForEditing(session, options);
  if (!options.script) return await addTo(openWorkspaceSession(session, options), options);
  if (options.extra ?? options.group) throw new KraitError("Scripts have no extras or dependency groups");
  const script = resolvePath(session.cwd, options.script);
  return await withRollback([script], async () => {
    await ensureScriptBlock(session, script);
    return await addTo(openWorkspaceSession(session, options), options);
  });
}

/** An entry that was written, and the list that it is in. */
interface Entry extends Added {
  readonly list: DependencyList;
}

async function addTo({ session: given, workspace }: WorkspaceSession, options: AddOptions): Promise<void> {
  const followUp = new EditFollowUp(options);
  const scoped = withIndexesByName(given, workspace);
  checkIndexes(scoped);
  const { session, requirements } = await readAdditions(scoped, { workspace, options, followUp });
  const editor = new PyprojectEditor(currentPyproject(workspace).path, { isScript: Boolean(workspace.script) });
  const reopen = () => openWorkspace(session, options);
  await withRollback(editableFiles(workspace), async () => {
    const entries = writeAdditions(session, requirements, { workspace, editor, options, before: scoped.settings });
    if (options.frozen) return;
    const lock = await followUp.lock(session, reopen()).catch((error) => {
      throw afterUndo(error, entries);
    });
    if (!options.raw) entries.forEach((entry) => addBound(session, entry, { lock, workspace, options }));
    if (editor.save()) await followUp.lock(session, reopen());
    const { extra, group, noInstall, onlyInstall, noEditable } = options;
    const selection = { extras: extra && [extra], groups: group && [group] };
    await followUp.sync(session, reopen(), { ...selection, noInstall, onlyInstall, noEditable, exact: false });
  });
}

/** The additions are about to be taken out of the file again. A fix must leave them as they were asked for. */
function afterUndo(error: unknown, entries: readonly Entry[]): unknown {
  if (!(error instanceof FixableError)) return error;
  const undoes = ({ replaces, environments }: Fix) =>
    entries.some(({ text, requirement }) => text === replaces || environments?.isDisjoint(requirement.marker));
  const { fixes, advice } = withoutUndoing(error, undoes);
  return new FixableError(error, fixes, [
    ...advice,
    "Nothing was changed. To add the requirement even so, without locking, pass `--frozen`",
  ]);
}

/** Refuses an index that is a folder which is not there, and warns of locations that the project will not have. */
function checkIndexes({ settings, sources, reporter, cwd }: Session): void {
  for (const { url, given } of settings.givenIndexes) {
    if (!url.startsWith("file:") || statIfExists(urlToPath(url))) continue;
    throw new KraitError(`Directory not found for index: \`${displayPath(urlToPath(url), cwd)}\``, {
      hints: [`\`${given}\` is neither a URL, a folder nor the name of an index that the project has`],
    });
  }
  const passing = {
    indexUrl: "`--default-index`",
    extraIndexUrl: "`--index`",
    findLinks: "`find-links` in `[tool.uv]`",
  };
  for (const [property, lasting] of Object.entries(passing)) {
    if (sources.flags?.[property] === undefined) continue;
    const message = `\`--${nameOf(property, {})}\` is not recorded in the project; for that, use ${lasting}`;
    reporter({ type: "warning", message });
  }
}

/** The requirements to add, each with a name, and a session that has their credentials and constraints. */
async function readAdditions(
  scoped: Session,
  { workspace, options, followUp }: { workspace: Workspace; options: AddOptions; followUp: EditFollowUp },
): Promise<{ session: Session; requirements: Requirement[] }> {
  const { packages, requirementsFiles: files, constraintsFiles: constraints, marker, extras = [] } = options;
  const interpreter = () => followUp.interpreter(scoped, workspace);
  const inputs = await readRequirementInputs(scoped, { packages, files, constraints }, { interpreter });
  const limits = inputs.constraints.map((one) => ({ name: one.name, requirement: formatRequirement(one) }));
  const session = inputs.session.withSettings({ upgradeRequests: [...scoped.settings.upgradeRequests, ...limits] });
  const requirements = inputs.requirements.map((requirement) => ({
    ...requirement,
    extras: [...new Set([...requirement.extras, ...extras])].sort(compareText),
    marker: marker ? requirement.marker.and(marker) : requirement.marker,
    source: sourceWithOptions(requirement, workspace, options),
  }));
  for (const { source } of requirements) {
    if (source?.kind === "git") session.http().credentials.addSource(`git+${source.repository}`);
    else if (source?.kind === "url") session.http().credentials.addSource(source.url);
  }
  return { session, requirements };
}

/** Lets `--index <name>` stand for the index of that name that is already configured. */
function withIndexesByName(session: Session, workspace: Workspace): Session {
  const { indexes, givenIndexes } = session.settings;
  const declared = [...indexes, ...currentPyproject(workspace).uv.indexes];
  const byUrl = new Map(givenIndexes.flatMap(({ name, given, url }) => {
    const found = name === undefined && declared.find((index) => index.name === given);
    return found ? [[url, { ...found, given: found.url }] as const] : [];
  }));
  if (byUrl.size === 0) return session;
  return session.withSettings({
    indexes: indexes.filter(({ url }) => !byUrl.has(url)),
    givenIndexes: givenIndexes.map((index) => byUrl.get(index.url) ?? index),
  });
}

interface Target {
  readonly workspace: Workspace;
  readonly editor: PyprojectEditor;
  readonly options: AddOptions;
  /** The settings without what the requirements files added. */
  readonly before: Settings;
}

function writeAdditions(session: Session, requirements: readonly Requirement[], target: Target): Entry[] {
  const { workspace, editor, options } = target;
  const opened = new Map([[editor.path, editor]]);
  const open = (path: string) => getOrCompute(opened, path, () => new PyprojectEditor(path));
  const indexes = options.raw ? [] : session.settings.givenIndexes;
  const index = indexes.length === 1 ? indexes[0].name : undefined;
  const entries = requirements.map((requirement, position) => {
    const { name } = requirement;
    checkNotSelf(name, target);
    const list = listForAdding(editor, options, name);
    if (options.raw) {
      return { list, ...addRequirement(list, rawAddition(requirement, options.packages?.[position], options)) };
    }
    const { fields, newMember } = planSource(requirement, workspace, { ...options, index });
    const added = addRequirement(list, {
      requirement: { ...requirement, source: undefined },
      hasSource: Boolean(fields),
    });
    if (newMember) {
      open(workspace.pyproject.path).addMember(newMember);
      session.reporter({ type: "status", message: `Added \`${newMember}\` to workspace members` });
    }
    if (fields) setSource(editor, name, fields);
    return { list, ...added };
  });
  // Each goes in front, so the default index, which is asked last, goes in first.
  for (const one of indexes.toSorted((a, b) => Number(a.default ?? false) - Number(b.default ?? false)).reverse()) {
    addIndex(editor, one, "first");
  }
  if (entries.length === 0 && (options.extra ?? options.group)) listForAdding(editor, options).create();
  const settingsFile = workspace.script ? editor : open(settingsFileOf(workspace.root));
  const passedOver = recordFileSettings(settingsFile, target.before, session.settings);
  if (passedOver) {
    const message = `\`--index-url ${
      withoutCredentials(passedOver)
    }\` is passed over, as there is a default index already`;
    session.reporter({ type: "warning", message });
  }
  for (const file of opened.values()) file.save();
  return entries;
}

/** The text stays as typed, unless flags changed the requirement or it is a bare path, which no backend would read. */
function rawAddition(requirement: Requirement, typed: string | undefined, { marker, extras }: AddOptions) {
  const isPath = requirement.source && !/^[a-z][a-z0-9+.-]+:/i.test(requirement.source.given ?? "");
  const isAsTyped = typed !== undefined && !marker && !extras?.length && !isPath && !isUnnamed(typed);
  return { requirement, typed: isAsTyped ? typed.trim() : undefined };
}

function checkNotSelf(name: Name, { workspace, options }: Target): void {
  if (name !== workspace.current?.name || options.extra || options.group) return;
  throw new KraitError(
    `Requirement name \`${name}\` matches project name \`${name}\`, but self-dependencies are not permitted ` +
      "without the `--dev` or `--optional` flags.",
    { hints: [`If you mean another package called \`${name}\`, rename the project`] },
  );
}

/** Gives an entry with no specifier a bound from the locked version. An older entry gets one only with `bounds`. */
function addBound(
  { settings }: Session,
  { list, requirement, isNew }: Entry,
  { lock, workspace, options }: { lock: Lock; workspace: Workspace; options: AddOptions },
): void {
  if (requirement.source || requirement.specifiers.length || !(isNew || options.bounds)) return;
  const span = resolvedSpan(lock, requirement, { ...list.name, member: workspace.current?.name });
  if (!span) return;
  const specifiers = parseSpecifiers(boundsFor(span.lowest, options.bounds ?? settings.addBounds ?? "lower"));
  addRequirement(list, { requirement: { ...requirement, specifiers } });
}
