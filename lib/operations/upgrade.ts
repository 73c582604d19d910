import { KraitError } from "../diagnostic/error.ts";
import { diffPackages, type LockChange } from "../lock/diff.ts";
import type { Lock } from "../lock/model.ts";
import { formatLock } from "../lock/write.ts";
import { isCap, withMovedBounds, withoutCaps } from "../project/bounds.ts";
import { allLists, type DependencyList } from "../project/edit/dependency_list.ts";
import { Manifest } from "../project/edit/manifest.ts";
import { withRollback } from "../project/edit/rollback.ts";
import { resolvedSpan } from "../project/graph/resolved_span.ts";
import { parseEntry, type Pyproject } from "../project/pyproject.ts";
import { parseScript, scriptWorkspace } from "../project/script.ts";
import { readStaticRequirements } from "../project/static_metadata.ts";
import type { Workspace } from "../project/workspace.ts";
import type { Interpreter } from "../python/interpreter.ts";
import { formatRequirement } from "../requirement/format.ts";
import type { Name } from "../requirement/name.ts";
import type { Requirement } from "../requirement/types.ts";
import type { MetadataProvider } from "../resolver/provider.ts";
import { statIfExists, writeAtomic } from "../system/files.ts";
import { parseSpecifiers } from "../version/specifier.ts";
import { sessionFor } from "./edit_project.ts";
import { lockProject, readLockFile } from "./lock.ts";
import { lockHeaderOf } from "./lock_header.ts";
import { resolveLock } from "./lock_resolve.ts";
import { createMetadataProvider } from "./metadata_provider.ts";
import { findProjectInterpreter } from "./project_python.ts";
import type { Session } from "./session.ts";
import { openWorkspace, type TargetOptions } from "./workspace.ts";

/** Which requirements to upgrade. By default, all those of every member; `package` names a single member. */
export interface UpgradeOptions extends TargetOptions {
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
  const workspace = openWorkspace(given, options);
  const session = sessionFor(given, workspace);
  const declarations = chosenDeclarations(workspace, options);
  const manifests = [...new Set(declarations.map(({ list }) => list.manifest))];
  const capped = declarations.filter(({ requirement }) => requirement.specifiers.some(isCap));
  for (const { list, position, requirement } of capped) {
    list.replace(position, formatRequirement({ ...requirement, specifiers: withoutCaps(requirement.specifiers) }));
  }
  const interpreter = await findProjectInterpreter(session, workspace);
  const previous = readLockFile(workspace.lockPath, session.cwd);
  const names = new Set(declarations.map(({ requirement }) => requirement.name));
  const trial = await resolveUncapped(session, {
    workspace: edited(session, workspace, manifests),
    interpreter,
    previous,
    names,
  });
  for (const manifest of manifests) manifest.revert();
  const requirements = declarations.flatMap((declaration) => moveBounds(declaration, trial, options));
  const changesTo = (lock: Lock) => previous ? diffPackages(previous.packages, lock.packages) : [];
  if (options.dryRun) return { requirements, packages: changesTo(trial) };
  return await withRollback([...manifests.map(({ path }) => path), workspace.lockPath], async () => {
    for (const manifest of manifests) manifest.save();
    if (workspace.script && !statIfExists(workspace.lockPath)) return { requirements, packages: [] };
    // Locking from the trial's versions records the new requirements, and proves that they resolve.
    writeAtomic(workspace.lockPath, formatLock(trial));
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
    allLists(new Manifest(file.path, { isScript: Boolean(workspace.script) })).flatMap((list) =>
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

/** The workspace as it would be with the edits that have not been saved. */
function edited(session: Session, workspace: Workspace, manifests: readonly Manifest[]): Workspace {
  if (!workspace.script) {
    return openWorkspace(session, { edits: new Map(manifests.map(({ path, text }) => [path, text])) });
  }
  return manifests.length
    ? scriptWorkspace(parseScript(manifests[0].text, workspace.script)!, workspace.sourceOptions)
    : workspace;
}

interface Trial {
  readonly workspace: Workspace;
  readonly interpreter: Interpreter;
  readonly previous?: Lock;
  /** The packages to take the newest versions of. */
  readonly names: ReadonlySet<Name>;
}

async function resolveUncapped(given: Session, { workspace, interpreter, previous, names }: Trial): Promise<Lock> {
  const started = performance.now();
  const session = given.withSettings({ upgrade: names, refresh: given.settings.refresh === "all" ? "all" : names });
  const inner = createMetadataProvider(session, { interpreter, workspace });
  const provider: MetadataProvider = {
    ...inner,
    async direct(name, source) {
      // A backend that is asked for a member's dynamic version reads the caps that are still on disk.
      const [found, member] = [await inner.direct(name, source), workspace.members.get(name)];
      const declared = member && readStaticRequirements(member.root, { workspace });
      return declared ? { ...found, metadata: { ...declared, version: found.metadata.version } } : found;
    },
  };
  const requiresPython = workspace.requiresPython ?? parseSpecifiers(`>=${interpreter.markers.python_version}`);
  const header = lockHeaderOf(workspace, session.settings, requiresPython);
  const lock = await resolveLock(session, { workspace, header, interpreter, provider, previous, keep: "versions" });
  const milliseconds = performance.now() - started;
  session.reporter({ type: "summary", action: "Resolved", count: lock.packages.length, milliseconds });
  return lock;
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
