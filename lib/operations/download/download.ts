/**
 * Fills a folder with all that a sync needs, for a machine with no network. Start at {@link downloadProject}. The other
 * half is `index/local_copy.ts`, through which an install takes each locked file from such a folder.
 *
 * @module
 */
import { buildWheel } from "../../build/build_wheel.ts";
import type { BuildContext } from "../../build/context.ts";
import { savedWheelFolder } from "../../build/git/saved_wheel.ts";
import { environmentsToBuild } from "../../build/requirements.ts";
import { savedName } from "../../build/source/archive.ts";
import { getOrCompute } from "../../diagnostic/memo.ts";
import type { Distribution } from "../../distribution/types.ts";
import { declaredHashes, describeDistribution, wheelFileOf } from "../../install/wheel/wheel_file.ts";
import { pathToUrl } from "../../requirement/portable_path.ts";
import type { GitSource } from "../../requirement/types.ts";
import { distributionsOf } from "../../resolver/resolution.ts";
import { resolveBuildRequirements } from "../../session/builds/isolated_environment.ts";
import { lazyBuildContext } from "../../session/builds/lazy_builder.ts";
import type { InterpreterBuilderOptions } from "../../session/builds/options.ts";
import { findProjectInterpreter } from "../../session/python/project_python.ts";
import { targetFor, type TargetMachineOptions } from "../../session/python/target_machine.ts";
import type { Session } from "../../session/session.ts";
import { openWorkspaceSession } from "../../session/workspace/workspace_session.ts";
import { makeDirectory } from "../../system/files.ts";
import { join, resolve } from "../../system/path.ts";
import { lockProject } from "../lock/lock.ts";
import type { LockOptions } from "../lock/options.ts";
import type { SyncOptions } from "../sync/options.ts";
import { withTorchSelection } from "../sync/torch_selection.ts";
import { blameLockedDependents, distributionsToSync } from "../sync/wanted_distributions.ts";
import { allSaved, publishedFile, type SavedFile, saveFile } from "./save_file.ts";

/** Which sync to prepare for, and where its files go. */
export interface DownloadOptions extends SyncOptions, TargetMachineOptions, Pick<LockOptions, "mode" | "flag"> {
  /** The folder to fill. What it holds already stays, so one folder can serve several targets. */
  readonly destination: string;
}

/** Saves each file that a sync on the target would download, those of its builds too, sorted by path. */
export async function downloadProject(base: Session, given: DownloadOptions): Promise<SavedFile[]> {
  const { script, mode, flag } = given;
  const { session, workspace } = openWorkspaceSession(base, { script, skipMissingMembers: mode === "frozen" });
  const options = await withTorchSelection(session, workspace, given);
  const interpreter = await findProjectInterpreter(session, workspace);
  const { lock } = await lockProject(session, { workspace, interpreter, mode, flag });
  const target = targetFor(interpreter, given, session.env);
  const selection = { ...target, workspace, lock };
  const runtime = distributionsToSync(session, selection, options);
  const folder = resolve(session.cwd, given.destination);
  makeDirectory(folder);
  const filler = new FolderFiller(session, folder, { interpreter, workspace, runtime, target });
  await allSaved(runtime.map((one) => filler.add(one))).catch(blameLockedDependents(selection, options));
  return (await allSaved([...filler.files.values()])).sort((left, right) => left.path < right.path ? -1 : 1);
}

/** Saves distributions, each once, and what building them requires. */
class FolderFiller {
  /** By the place that each is saved from. */
  readonly files = new Map<string, Promise<SavedFile>>();
  readonly #sources = new Set<string>();
  readonly #context: () => Promise<BuildContext>;

  constructor(
    private readonly session: Session,
    private readonly folder: string,
    private readonly options: InterpreterBuilderOptions & { readonly target: ReturnType<typeof targetFor> },
  ) {
    this.#context = lazyBuildContext(session, options);
  }

  async add(distribution: Distribution): Promise<void> {
    const source = distribution.kind === "direct" ? distribution.source : undefined;
    if (source?.kind === "git") return await this.#addCommit(distribution);
    // A path is part of the project, and travels with it.
    const transfer = !source
      ? publishedFile(distribution)
      : source.kind === "url"
      ? { filename: savedName(source.url), url: source.url, expected: [declaredHashes(distribution)] }
      : undefined;
    if (transfer) await this.#save({ distribution, transfer, folder: this.folder });
    if (wheelFileOf(distribution)) return;
    await this.#addBuildRequirements(distribution);
    // So that the folder serves `--no-editable` too.
    if (distribution.kind === "direct" && source?.kind === "directory" && source.mode === "editable") {
      await this.#addBuildRequirements({ ...distribution, source: { ...source, mode: "regular" } });
    }
  }

  #save(what: Parameters<typeof saveFile>[1]): Promise<SavedFile> {
    return getOrCompute(this.files, what.transfer.url, () => saveFile(this.session, what));
  }

  /** A repository's build may need its history, so it is built here, and must then run on the target. */
  async #addCommit(distribution: Distribution): Promise<void> {
    const { path, filename, source } = await buildWheel(await this.#context(), distribution, {
      target: this.options.target.tags,
    });
    const folder = join(this.folder, savedWheelFolder(source as GitSource));
    await this.#save({ distribution, transfer: { filename, url: pathToUrl(path), expected: [] }, folder });
  }

  async #addBuildRequirements(distribution: Distribution): Promise<void> {
    const key = JSON.stringify(distribution.kind === "direct" ? distribution.source : distribution.file.url);
    if (this.#sources.has(key)) return;
    this.#sources.add(key);
    for (const request of await environmentsToBuild(await this.#context(), distribution)) {
      const required = distributionsOf(await resolveBuildRequirements(this.session, this.options, request));
      const isRemote = (one: Distribution) => one.kind === "direct" && !("path" in one.source);
      for (const one of required.filter(isRemote)) {
        const message = `Building \`${distribution.name}\` requires \`${describeDistribution(one)}\`, which no lock ` +
          "pins, so that build still needs the network";
        this.session.reporter({ type: "warning", message });
      }
      await allSaved(required.filter((one) => !isRemote(one)).map((one) => this.add(one)));
    }
  }
}
