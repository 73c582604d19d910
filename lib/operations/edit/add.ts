import { KraitError } from "../../diagnostic/error.ts";
import type { Lock } from "../../lock/model.ts";
import type { Marker } from "../../marker/marker.ts";
import { boundsFor, type BoundsKind } from "../../project/bounds.ts";
import { type Added, addRequirement } from "../../project/edit/add_requirement.ts";
import { type DependencyList, listForAdding, type ListName } from "../../project/edit/dependency_list.ts";
import { Manifest } from "../../project/edit/manifest.ts";
import { withRollback } from "../../project/edit/rollback.ts";
import { addIndex, setSource } from "../../project/edit/source_entry.ts";
import { resolvedSpan } from "../../project/graph/resolved_span.ts";
import { currentPyproject, type Workspace } from "../../project/workspace.ts";
import { formatRequirement } from "../../requirement/format.ts";
import { compareText, type Name } from "../../requirement/name.ts";
import { isUnnamed } from "../../requirement/parse.ts";
import { resolvePath } from "../../requirement/portable_path.ts";
import type { Requirement } from "../../requirement/types.ts";
import { NoSolutionError } from "../../resolver/no_solution.ts";
import { readRequirementInputs } from "../../session/inputs/requirement_inputs.ts";
import type { Session } from "../../session/session.ts";
import { type LockTarget, openLockTarget } from "../../session/workspace/lock_target.ts";
import { openWorkspace } from "../../session/workspace/open_workspace.ts";
import { credentialsIn } from "../../system/http/credentials.ts";
import { parseSpecifiers } from "../../version/specifier.ts";
import type { SyncOptions } from "../sync/options.ts";
import { type AddSourceOptions, planSource, sourceWithOptions } from "./add_source.ts";
import { editableFiles, EditFollowUp, type EditOptions } from "./follow_up.ts";
import { ensureScriptBlock } from "./init/script.ts";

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

/** What was added. */
export interface AddResult {
  /** The file that was edited. */
  readonly file: string;
  /** The requirements as the file now has them. */
  readonly requirements: readonly string[];
}

/** Adds dependencies to a project or a script, then locks and syncs. After a failure, its files are as they were. */
export async function addDependencies(session: Session, options: AddOptions): Promise<AddResult> {
  if (options.extra && options.group) throw new KraitError("A dependency goes into an extra or a group, not both");
  if (!options.script) return await addTo(openLockTarget(session, options), options);
  if (options.extra ?? options.group) throw new KraitError("Scripts have no extras or dependency groups");
  const script = resolvePath(session.cwd, options.script);
  return await withRollback([script], async () => {
    await ensureScriptBlock(session, script);
    return await addTo(openLockTarget(session, options), options);
  });
}

/** An entry that was written, and the list that it is in. */
interface Entry extends Added {
  readonly list: DependencyList;
}

async function addTo({ session: given, workspace }: LockTarget, options: AddOptions): Promise<AddResult> {
  const followUp = new EditFollowUp(options);
  const { session, requirements } = await readAdditions(given, { workspace, options, followUp });
  const manifest = new Manifest(currentPyproject(workspace).path, { isScript: Boolean(workspace.script) });
  const reopen = () => openWorkspace(session, options);
  return await withRollback(editableFiles(workspace), async () => {
    let entries = writeAdditions(session, requirements, { workspace, manifest, options });
    if (!options.frozen) {
      const lock = await followUp.lock(session, reopen()).catch(suggestFrozen);
      if (!options.raw) entries = entries.map((entry) => withBound(session, entry, { lock, workspace, options }));
      if (manifest.save()) await followUp.lock(session, reopen());
      const { extra, group, noInstall, onlyInstall, noEditable } = options;
      const selection = { extras: extra && [extra], groups: group && [group] };
      await followUp.sync(session, reopen(), { ...selection, noInstall, onlyInstall, noEditable, exact: false });
    }
    return { file: manifest.path, requirements: entries.map(({ text }) => text) };
  });
}

function suggestFrozen(error: unknown): never {
  if (!(error instanceof NoSolutionError)) throw error;
  const hint = "Nothing was changed. To add the requirement even so, without locking, pass `--frozen`";
  throw Object.assign(error, { hints: [...error.hints, hint] });
}

/** The requirements to add, each with a name, and a session that has their credentials and constraints. */
async function readAdditions(
  given: Session,
  { workspace, options, followUp }: { workspace: Workspace; options: AddOptions; followUp: EditFollowUp },
): Promise<{ session: Session; requirements: Requirement[] }> {
  const { packages, requirementsFiles: files, constraintsFiles: constraints, marker, extras = [] } = options;
  const scoped = withIndexesByName(given, workspace);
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
    const url = URL.parse(source?.kind === "git" ? source.repository : source?.kind === "url" ? source.url : "");
    const credentials = url?.protocol.startsWith("http") && credentialsIn(url);
    if (url && credentials) session.http().credentials.remember(url, credentials);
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
  readonly manifest: Manifest;
  readonly options: AddOptions;
}

function writeAdditions(session: Session, requirements: readonly Requirement[], target: Target): Entry[] {
  const { workspace, manifest, options } = target;
  const root = manifest.path === workspace.pyproject.path ? manifest : new Manifest(workspace.pyproject.path);
  const indexes = options.raw ? [] : session.settings.givenIndexes;
  const index = indexes.length === 1 ? indexes[0].name : undefined;
  const entries = requirements.map((requirement, position) => {
    const { name } = requirement;
    checkNotSelf(name, target);
    const list = listForAdding(manifest, options, name);
    if (options.raw) {
      return { list, ...addRequirement(list, rawAddition(requirement, options.packages?.[position], options)) };
    }
    const { fields, newMember } = planSource(requirement, workspace, { ...options, index });
    const added = addRequirement(list, {
      requirement: { ...requirement, source: undefined },
      hasSource: Boolean(fields),
    });
    if (newMember) {
      root.addMember(newMember);
      session.reporter({ type: "status", message: `Added \`${newMember}\` to workspace members` });
    }
    if (fields) setSource(manifest, name, fields);
    return { list, ...added };
  });
  // Each goes in front, so the default index, which is asked last, goes in first.
  for (const one of indexes.toSorted((a, b) => Number(a.default ?? false) - Number(b.default ?? false)).reverse()) {
    addIndex(manifest, one);
  }
  root.save();
  manifest.save();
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

/** Bounds an entry that has no specifier by the version that was locked. One that was there before only on request. */
function withBound(
  { settings }: Session,
  entry: Entry,
  { lock, workspace, options }: { lock: Lock; workspace: Workspace; options: AddOptions },
): Entry {
  const { list, requirement, isNew } = entry;
  if (requirement.source || requirement.specifiers.length || !(isNew || options.bounds)) return entry;
  const span = resolvedSpan(lock, requirement, { ...list.name, member: workspace.current?.name });
  if (!span) return entry;
  const specifiers = parseSpecifiers(boundsFor(span.lowest, options.bounds ?? settings.addBounds ?? "lower"));
  return { list, ...addRequirement(list, { requirement: { ...requirement, specifiers } }) };
}
