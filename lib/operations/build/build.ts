import type { Contents } from "../../build/backend/contents.ts";
import { buildPackage, type PackageContext, type Packaged, type PackageJob } from "../../build/package.ts";
import { readBuildSystem } from "../../build/pep517/build_system.ts";
import { KraitError } from "../../diagnostic/error.ts";
import { readPyproject } from "../../project/pyproject.ts";
import type { Workspace } from "../../project/workspace.ts";
import type { Name } from "../../requirement/name.ts";
import { resolvePath } from "../../requirement/portable_path.ts";
import { lazyBuildContext } from "../../session/builds/lazy_builder.ts";
import { allowedHashes } from "../../session/inputs/hash_policy.ts";
import { readRequirementInputs } from "../../session/inputs/requirement_inputs.ts";
import { findInterpreter } from "../../session/python/find_python.ts";
import type { Session } from "../../session/session.ts";
import { listDirectory, makeDirectory, realPath, removeTree, statIfExists, writeAtomic } from "../../system/files.ts";
import { displayPath, isInside } from "../../system/platform.ts";
import { type BuildTarget, type BuildTargetOptions, findBuildTargets } from "./targets.ts";

/** What to build, and how. With neither `sdist` nor `wheel`, an sdist is built, and then a wheel from that. */
export interface BuildOptions extends BuildTargetOptions {
  /** Build a source distribution. */
  readonly sdist?: boolean;
  /** Build a wheel straight from the source. */
  readonly wheel?: boolean;
  /** Give each wheel the exact versions of the lock, which must be up to date, as its requirements. */
  readonly locked?: boolean;
  /** Where the files go. Default: `dist` in the workspace's root. */
  readonly outDirectory?: string;
  /** Empty that folder first. */
  readonly clear?: boolean;
  /** Whether that folder gets a `.gitignore`. True unless given. */
  readonly createGitignore?: boolean;
  /** Whether the backend's output is reported as it comes. True unless given. */
  readonly buildLogs?: boolean;
  /** Run the `uv_build` package, not the built-in backend. */
  readonly forcePep517?: boolean;
  /** Requirements files that limit the build's requirements. */
  readonly buildConstraints?: readonly string[];
  /** Whether those files must give a hash for each of the build's requirements. */
  readonly requireHashes?: boolean;
  /** Whether the hashes in those files are checked. True unless given. */
  readonly verifyHashes?: boolean;
}

/** Builds source distributions and wheels, and reports each. If some projects fail, the others are still built. */
export async function build(session: Session, options: BuildOptions = {}): Promise<Packaged[]> {
  const { targets, home, workspace } = await findBuildTargets(session, options);
  const pinners = options.locked
    ? await (await import("./locked_wheel.ts")).wheelPinners(session, { targets, workspace })
    : undefined;
  if (options.locked && options.sdist && !options.wheel) {
    session.reporter({ type: "warning", message: "`--locked` pins only wheels, and `--sdist` builds none" });
  }
  const standard = targets[0]?.isArchive ? home : `${home}/dist`;
  const outDirectory = resolvePath(session.cwd, options.outDirectory ?? standard);
  if (options.clear) clearFolder(session, outDirectory, [home, ...targets.map(({ path }) => path)]);
  const prepareFolder = () => {
    makeDirectory(outDirectory);
    const ignore = `${outDirectory}/.gitignore`;
    // Never beside the user's own files, all of which it would hide from git.
    const isForOutput = ![home, session.cwd, ...targets.map(({ path }) => path)].some((path) =>
      isInside(path, outDirectory)
    );
    if (options.createGitignore !== false && isForOutput && !statIfExists(ignore)) writeAtomic(ignore, "*");
  };
  const outcomes = await Promise.allSettled(targets.map(async (target) => {
    const prefix = targets.length > 1 ? `[${target.name}] ` : "";
    const say = (line: string) => session.reporter({ type: "status", message: prefix + line });
    const job: PackageJob = {
      ...options,
      ...target,
      outDirectory,
      copyWheel: pinners?.get(target),
      prepareFolder,
      say,
      onOutput: options.buildLogs === false ? undefined : say,
    };
    try {
      return await buildPackage(await contextFor(session, { target, workspace }, options), job);
    } catch (cause) {
      if (!(cause instanceof KraitError)) throw cause;
      throw new KraitError(`Failed to build \`${target.name ? `${target.name} @ ` : ""}${target.path}\``, { cause });
    }
  }));
  const built = outcomes.flatMap((outcome) => outcome.status === "fulfilled" ? outcome.value : []);
  for (const { path } of built) {
    session.reporter({ type: "status", message: `Successfully built ${displayPath(path, session.cwd)}` });
  }
  const [failure, ...others] = outcomes.filter((outcome) => outcome.status === "rejected").map(({ reason }) => reason);
  for (const error of others) session.reporter({ type: "warning", message: describeChain(error) });
  if (failure) throw failure;
  return built;
}

function describeChain(error: unknown): string {
  return error instanceof Error
    ? error.message + (error.cause ? `: ${describeChain(error.cause)}` : "")
    : String(error);
}

function clearFolder({ cwd }: Session, folder: string, sources: readonly string[]): void {
  const doomed = [cwd, ...sources].find((path) => isInside(realPath(path), realPath(folder)));
  if (doomed !== undefined || statIfExists(`${folder}/pyproject.toml`)) {
    throw new KraitError(`\`--clear\` would remove \`${doomed ?? folder}\`, which is not only for built files`, {
      hints: ["Give `--out-dir` a folder of its own"],
    });
  }
  for (const { name } of listDirectory(folder)) removeTree(`${folder}/${name}`);
}

async function contextFor(
  session: Session,
  { target, workspace }: { target: BuildTarget; workspace?: Workspace },
  options: BuildOptions,
): Promise<PackageContext> {
  const inputs = await readRequirementInputs(session, { buildConstraints: options.buildConstraints });
  const { buildConstraints } = inputs;
  const load = async () => {
    const directory = target.isArchive ? resolvePath(target.path, "..") : target.path;
    const requiresPython = target.isArchive
      ? undefined
      : workspace?.requiresPython ?? readPyproject(directory)?.project?.requiresPython;
    const interpreter = await findInterpreter(session, { environments: "prefer", directory, requiresPython });
    const required = options.requireHashes ?? false;
    const listed = { requirements: [], overrides: [], constraints: buildConstraints };
    const hashes = required || options.verifyHashes !== false
      ? allowedHashes(listed, interpreter.markers, required)
      : new Map<Name, string[]>();
    return await lazyBuildContext(inputs.session, {
      interpreter,
      workspace,
      buildConstraints,
      buildHashes: { hashes, required },
    })();
  };
  let loaded: ReturnType<typeof load> | undefined;
  const { cache, reporter, signal, settings: policy } = session;
  return { cache, reporter, signal, policy, withPython: () => loaded ??= load() };
}

/** Lists the files that {@link build} would pack, for projects that name `uv_build`. Nothing is written. */
export async function listBuild(session: Session, options: BuildOptions = {}): Promise<Contents[]> {
  const { contentsOf, readBackendProject } = await import("../../build/backend/contents.ts");
  const products = (["sdist", "wheel"] as const).filter((product) =>
    options[product] || !(options.sdist || options.wheel)
  );
  return (await findBuildTargets(session, options)).targets.flatMap(({ path, isArchive }) => {
    if (isArchive || !readBuildSystem(path).isUvBuild) {
      throw new KraitError(
        `Can only use \`--list\` with a project whose build backend is \`uv_build\`, which \`${path}\` is not`,
      );
    }
    const project = readBackendProject(path, (message) => session.reporter({ type: "warning", message }));
    return products.map((product) => contentsOf(project, product));
  });
}
