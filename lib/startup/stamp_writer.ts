import { treeInputs, treeKey } from "../build/tree_key.ts";
import { KraitError } from "../diagnostic/error.ts";
import type { Reporter } from "../diagnostic/reporter.ts";
import type { Distribution } from "../distribution/types.ts";
import { siteFolders } from "../install/installed/site_packages.ts";
import { isSourceTree } from "../lock/lookup.ts";
import type { Lock } from "../lock/model.ts";
import { expandMemberGlob } from "../project/member_glob.ts";
import type { Workspace } from "../project/workspace.ts";
import type { PythonEnvironment } from "../python/environment.ts";
import { globalVersionFiles } from "../python/version_file.ts";
import type { Name } from "../requirement/name.ts";
import { resolvePath } from "../requirement/portable_path.ts";
import { projectEnvironmentPath } from "../session/python/project_python.ts";
import type { Session } from "../session/session.ts";
import { isSettled, stateOf } from "../system/file_state.ts";
import { readIfExists, statIfVisible, writeAtomic } from "../system/files.ts";
import { join, resolve } from "../system/path.ts";
import { ancestorsOf } from "../system/platform.ts";
import {
  fileState,
  folderState,
  membersState,
  requestKey,
  siteState,
  type Stamp,
  stampPath,
  type StampRequest,
  usesStamp,
  variablesKey,
} from "./stamp.ts";

/** Whether a sync took the lock as it was, found it up to date, updated it or created it. */
export type LockAction = "use" | "check" | "update" | "create";

/** Collects what a sync depends on, and leaves a stamp of it. An input that changes meanwhile leaves none. */
export class StampWriter {
  readonly #startedAt = Date.now();
  readonly #warnings: string[] = [];
  readonly #files: Record<string, string> = {};
  readonly #folders: Record<string, string> = {};
  readonly #sites: Record<string, string> = {};
  readonly #trees: Record<string, string> = {};
  readonly #members: Record<string, string> = {};
  readonly #variables = new Set<string>();
  readonly #sources = new Set<string>();
  #isWanted: boolean;
  #workspace?: Workspace;
  #resolved?: number;

  /** Begins before any of the project's files is read. */
  constructor(private readonly session: Session, private readonly options: StampRequest) {
    this.#isWanted = usesStamp(session, options);
  }

  /** The session's reporter, whose warnings are repeated whenever the stamp stands in for a sync. */
  readonly reporter: Reporter = (event) => {
    if (event.type === "warning") this.#warnings.push(event.message);
    this.session.reporter(event);
  };

  /** Leaves no stamp, as the outcome depends on something that one cannot watch. */
  abandon(): void {
    this.#isWanted = false;
  }

  /** Notes the lock, before it is read. */
  watchLock({ lockPath }: Workspace): void {
    this.#files[lockPath] = fileState(lockPath);
  }

  /** Notes the workspace's files and the lock's local packages, before any is built. */
  watchSources(workspace: Workspace, { lock, lockAction }: { lock?: Lock; lockAction?: LockAction }): void {
    if (!this.#isWanted) return;
    const { session, options } = this;
    const { root, lockPath, script, pyproject } = this.#workspace = workspace;
    this.#resolved = lockAction === "use" ? undefined : lock?.packages.length;
    if (lockAction === "create" || lockAction === "update") this.watchLock(workspace);
    if (this.#files[lockPath] !== fileState(lockPath)) this.abandon();
    for (const folder of ancestorsOf(script ? root : session.settings.projectDirectory)) {
      for (const name of ["pyproject.toml", ".python-version", ".python-versions"]) this.#watch(join(folder, name));
    }
    for (const path of [...globalVersionFiles(session.env), ...script ? [script] : []]) this.#watch(path);
    if (/[/\\]/.test(session.settings.python ?? "")) this.#watch(resolve(session.cwd, session.settings.python!));
    for (const pattern of script ? [] : pyproject.uv.workspace?.members ?? []) {
      this.#members[pattern] = membersState(root, pattern);
      for (const folder of expandMemberGlob(root, pattern)) this.#watch(join(folder, "pyproject.toml"));
    }
    for (const { source } of lock?.packages ?? []) {
      if (isSourceTree(source)) this.#watchTree(resolvePath(root, source.location));
      if (source.kind === "path") this.#watch(resolvePath(root, source.location));
    }
    // A redirect file can come to name another environment.
    const entrance = resolve(root, session.env.UV_PROJECT_ENVIRONMENT || ".venv");
    if (statIfVisible(entrance)?.isFile) this.#watch(entrance);
    const reporter: Reporter = (event) => event.type === "warning" && this.#warnings.push(event.message);
    projectEnvironmentPath(session.withReporter(reporter), workspace, options.active);
  }

  /** Notes folders of packages other than the environment's own. */
  watchSites(folders: readonly string[]): void {
    for (const folder of folders) this.#sites[folder] = siteState(folder);
  }

  /** Writes the stamp. Call it while the environment is right and locked. */
  write(
    environment: PythonEnvironment,
    wanted: { distributions: readonly Distribution[]; keep: readonly Name[] },
  ): void {
    const { session, options } = this;
    const workspace = this.#workspace;
    // A script with no lock may still have local packages.
    for (const each of this.#isWanted ? wanted.distributions : []) {
      if (each.kind === "direct" && each.source.kind === "directory") this.#watchTree(each.source.path);
      if (each.kind === "direct" && each.source.kind === "path") this.#watch(each.source.path);
    }
    if (!this.#isWanted || !workspace) return;
    const { root, scheme: { scripts }, interpreter: { executable: python } } = environment;
    const states = (paths: string[], read: (path: string) => string) =>
      Object.fromEntries(paths.map((path) => [path, read(path)]));
    const names = [...this.#variables];
    try {
      const stamp: Stamp = {
        request: requestKey(session),
        exact: options.exact ?? true,
        // The environment comes first, as it is the likeliest to have gone.
        files: { ...states([python, join(root, "pyvenv.cfg"), scripts], fileState), ...this.#files },
        sites: { ...states(siteFolders(environment), siteState), ...this.#sites },
        members: this.#members,
        trees: this.#trees,
        folders: this.#folders,
        variables: [names, variablesKey(session, names)],
        warnings: this.#warnings,
        resolved: this.#resolved,
        checked: wanted.distributions.length + wanted.keep.length,
        root: workspace.root,
        project: workspace.current?.root ?? workspace.root,
        environment: { root, scripts, python },
      };
      writeAtomic(stampPath(session, options), JSON.stringify(stamp));
    } catch (error) {
      // Without a stamp, the next sync only takes longer.
      if (!(error instanceof KraitError)) throw error;
    }
  }

  #watch(path: string): void {
    if (path in this.#files) return;
    const info = statIfVisible(path);
    this.#files[path] = stateOf(info);
    if (!info) return;
    if (!isSettled(info, this.#startedAt)) this.abandon();
    if (!info.isFile || (!path.endsWith("pyproject.toml") && path !== this.#workspace?.script)) return;
    try {
      for (const [, name] of readIfExists(path)?.matchAll(/\$\{(\w+)\}/g) ?? []) this.#variables.add(name);
    } catch {
      // A file far above the project that may not be read has no bearing on it.
    }
  }

  #watchTree(directory: string): void {
    if (this.#sources.has(directory)) return;
    this.#sources.add(directory);
    // A tree takes sources and indexes from a workspace above it.
    for (const folder of ancestorsOf(directory)) this.#watch(join(folder, "pyproject.toml"));
    const { files, directories, variables, git, walked } = treeInputs(directory);
    for (const path of files) this.#watch(path);
    for (const name of variables) this.#variables.add(name);
    for (const path of directories.map((name) => resolve(directory, name))) this.#folders[path] = folderState(path);
    if (git.commit || git.tags || walked.length > 0) this.#trees[directory] = treeKey(directory, this.session.env);
  }
}
