import type { EnvironmentRequest } from "../../build/context.ts";
import { labelOf } from "../../build/source/pinned_source.ts";
import type { SourceBuilder } from "../../build/source_builder.ts";
import { cacheKey } from "../../cache/cache.ts";
import { KraitError } from "../../diagnostic/error.ts";
import type { Event } from "../../diagnostic/reporter.ts";
import { isWheel } from "../../distribution/filename.ts";
import type { Distribution } from "../../distribution/types.ts";
import { isUndamaged } from "../../install/installed/damage.ts";
import { wheelFileOf } from "../../install/wheel/wheel_file.ts";
import { lowerRequirement, lowerRequirements } from "../../project/sources.ts";
import { sourceContext } from "../../project/static_metadata.ts";
import { environmentOf, type PythonEnvironment } from "../../python/environment.ts";
import { inVirtualEnvironment } from "../../python/interpreter.ts";
import { createVirtualEnvironment } from "../../python/virtualenv.ts";
import { formatRequirement } from "../../requirement/format.ts";
import type { Name } from "../../requirement/name.ts";
import { parseRequirement } from "../../requirement/parse.ts";
import type { Requirement } from "../../requirement/types.ts";
import { distributionsOf } from "../../resolver/resolution.ts";
import { withFileLock } from "../../system/file_lock.ts";
import { listDirectory, readIfExists, removeTree, statIfVisible, writeAtomic } from "../../system/files.ts";
import { executableName, pathsOf } from "../../system/platform.ts";
import { parseSpecifiers } from "../../version/specifier.ts";
import { allowedHashes } from "../inputs/hash_policy.ts";
import { installDistributions } from "../installing/install_distributions.ts";
import { createMetadataProvider } from "../metadata/create_provider.ts";
import { treeOptionsOf } from "../metadata/known.ts";
import type { Session } from "../session.ts";
import { createSourceBuilder } from "./lazy_builder.ts";
import type { InterpreterBuilderOptions } from "./options.ts";
import { extraRequirementsOf } from "./package_settings.ts";

/** Within a finished environment: what it was made for, and what it held then. */
const SEAL = "krait-build.json";

/**
 * An environment that holds a build's requirements. It stays in the cache for every later build that resolves to the
 * same packages, which then also finds the backend's bytecode compiled.
 */
export async function prepareBuildEnvironment(
  outer: Session,
  given: InterpreterBuilderOptions,
  request: EnvironmentRequest,
): Promise<PythonEnvironment> {
  const waiting = [...given.waiting ?? [], request];
  checkForCycle(waiting);
  const options = { ...given, waiting, runtime: undefined, buildHashes: hashPolicy(outer, given) };
  const session = sessionForBuild(outer);
  const requirements = [...declaredRequirements(outer, given, request), ...extraRequirements(outer, given, request)];
  const distributions = await explaining(
    `Failed to resolve requirements from ${request.origin}`,
    () => resolveForBuild(session, options, requirements),
  );
  return await explaining(`Failed to install requirements from ${request.origin}`, async () => {
    for (const { name } of distributions) assertHashed(options, name);
    const builder = createSourceBuilder(session, options);
    // Built before the environment is locked, as these builds need environments of their own.
    const sources = distributions.filter((distribution) => !wheelFileOf(distribution));
    await Promise.all(
      sources.map((one) => builder.buildWheel(one, { hashes: options.buildHashes?.hashes.get(one.name) })),
    );
    return await cachedEnvironment(session, options, { distributions, builder });
  });
}

/** The hashes of all build constraints. A command that has read its own, to check them or not, gives `buildHashes`. */
function hashPolicy(
  { settings }: Session,
  { interpreter, workspace, buildConstraints = [], buildHashes }: InterpreterBuilderOptions,
): NonNullable<InterpreterBuilderOptions["buildHashes"]> {
  const required = Boolean(settings.requireBuildHashes || buildHashes?.required);
  const constraints = [
    ...workspace?.buildConstraints ?? [],
    ...buildHashes && !required
      ? buildConstraints.filter(({ name }) => buildHashes.hashes.has(name))
      : buildConstraints,
  ];
  return {
    hashes: allowedHashes({ requirements: [], overrides: [], constraints }, interpreter.markers, required),
    required,
  };
}

/** Refuses a build requirement that has no hash though one is required. */
function assertHashed({ buildHashes }: InterpreterBuilderOptions, name: Name): void {
  if (!buildHashes?.required || buildHashes.hashes.has(name)) return;
  throw new KraitError(`All build requirements must have a hash, but none were provided for: ${name}`, {
    hints: [
      `Add \`{ requirement = "${name}==VERSION", hashes = ["sha256:…"] }\` to \`build-constraint-dependencies\`, ` +
      "or a line with `--hash` to the file of `--build-constraints`",
    ],
  });
}

async function explaining<T>(message: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (cause) {
    throw cause instanceof KraitError ? new KraitError(message, { cause }) : cause;
  }
}

function checkForCycle(waiting: readonly EnvironmentRequest[]): void {
  const last = waiting.at(-1)!;
  const start = waiting.findIndex(({ identity }) => identity === last.identity);
  if (start === waiting.length - 1) return;
  const chain = waiting.slice(start).map(({ label }) => `\`${label}\``).join(" -> ");
  throw new KraitError(`Cyclic build dependency detected: ${chain}`, {
    hints: [
      "Allow a wheel of one of these, or build one with `--no-build-isolation-package` where its requirements are installed",
    ],
  });
}

/** What says how the user's own packages are chosen and installed has no bearing on a build's. */
function sessionForBuild(session: Session): Session {
  const { linkMode } = session.settings;
  const isNews = (event: Event) =>
    "task" in event
      ? ["download", "build", "checkout"].includes(event.task.kind)
      : ["debug", "warning"].includes(event.type);
  return session.withReporter((event) => isNews(event) && session.reporter(event)).withSettings({
    resolution: undefined,
    prerelease: undefined,
    upgrade: undefined,
    upgradeRequests: [],
    reinstall: undefined,
    compileBytecode: false,
    linkMode: linkMode === "symlink" ? undefined : linkMode,
  });
}

function declaredRequirements(
  session: Session,
  { workspace }: InterpreterBuilderOptions,
  { requirements, tree, origin }: EnvironmentRequest,
): Requirement[] {
  const context = tree === undefined ? undefined : sourceContext(tree, treeOptionsOf(session, { workspace }));
  if (context) {
    return lowerRequirements(requirements, { ...context, anyMember: true }, { key: "build-system.requires" });
  }
  try {
    return requirements.map((text) => parseRequirement(text, { lenient: true }));
  } catch (cause) {
    throw new KraitError(`Failed to parse the requirements from ${origin}`, { cause });
  }
}

function extraRequirements(
  session: Session,
  { workspace, runtime }: InterpreterBuilderOptions,
  { name }: EnvironmentRequest,
): Requirement[] {
  return extraRequirementsOf(session.settings, name, runtime).flatMap(({ text, matchRuntime, runtime: match }) => {
    let requirement: Requirement;
    try {
      requirement = parseRequirement(text, { base: workspace?.root ?? session.cwd, variables: session.env });
    } catch (cause) {
      throw new KraitError(`Failed to parse \`extra-build-dependencies\` for \`${name}\``, { cause });
    }
    if (match?.kind === "direct") return [{ ...requirement, source: match.source }];
    if (match) return [{ ...requirement, specifiers: parseSpecifiers(`==${match.version}`), index: match.index }];
    if (matchRuntime && runtime) {
      throw new KraitError(
        `\`${requirement.name}\` is an extra build dependency of \`${name}\` with \`match-runtime = true\`, but it is not being installed`,
        {
          hints: [`Add \`${requirement.name}\` to the project's dependencies`],
        },
      );
    }
    if (!workspace) return [requirement];
    return lowerRequirement(requirement, {
      ...workspace.sourceOptions,
      pyproject: workspace.pyproject,
      layout: workspace,
      anyMember: true,
    });
  });
}

async function resolveForBuild(
  session: Session,
  options: InterpreterBuilderOptions,
  given: readonly Requirement[],
): Promise<Distribution[]> {
  const { interpreter, workspace, buildConstraints = [], buildHashes } = options;
  const requirements = given.filter(({ marker }) => marker.evaluate(interpreter.markers));
  if (requirements.length === 0) return [];
  session.reporter({
    type: "debug",
    message: `Resolving for a build: ${requirements.map(formatRequirement).join(", ")}`,
  });
  const { resolveRequirements, targetOf } = await import("../resolving/resolve_requirements.ts");
  const unchecked = createMetadataProvider(session, { ...options, hashes: buildHashes?.hashes, hashWheels: false });
  // Reading a source's metadata may run its code.
  const provider: typeof unchecked = {
    ...unchecked,
    metadata: (one) => (isWheel(one.file.filename) || assertHashed(options, one.name), unchecked.metadata(one)),
    direct: (name, source) => (assertHashed(options, name), unchecked.direct(name, source)),
  };
  const constraints = [...workspace?.buildConstraints ?? [], ...buildConstraints];
  return distributionsOf(
    await resolveRequirements(session, {
      interpreter,
      provider,
      target: targetOf(interpreter),
      requirements,
      constraints,
    }),
  );
}

async function cachedEnvironment(
  session: Session,
  { interpreter, buildHashes }: InterpreterBuilderOptions,
  { distributions, builder }: { distributions: readonly Distribution[]; builder: SourceBuilder },
): Promise<PythonEnvironment> {
  const packages = distributions.map((one) => {
    const exactly = one.kind === "registry"
      ? [one.file.url, one.file.hashes]
      : [one.hashes, "mode" in one.source && one.source.mode];
    return [labelOf(one), ...exactly, builder.freshness(one), buildHashes?.hashes.get(one.name)];
  });
  const key = JSON.stringify([interpreter.baseExecutable, `${interpreter.version}`, buildHashes?.required, packages]);
  const { join } = pathsOf(interpreter.os);
  const root = join(session.cache.bucket("environments", `build-${cacheKey(key)}`));
  const executable = join(root, interpreter.virtualScheme.scripts, executableName("python", interpreter.os));
  const environment = environmentOf(inVirtualEnvironment(interpreter, root, executable));
  const seal = () => JSON.stringify([key, contentsOf(environment)]);
  // What is at a URL can change under the same name, unless a hash pins it.
  const mayBeStale = distributions.some((one) =>
    one.kind === "direct" && one.source.kind === "url" &&
    session.cache.shouldRefresh(one.name, statIfVisible(join(root, SEAL))?.mtime?.getTime())
  );
  return await withFileLock(`${root}.lock`, async () => {
    if (!mayBeStale && readIfExists(join(root, SEAL)) === seal() && isUndamaged(environment, join(root, SEAL))) {
      return environment;
    }
    removeTree(root);
    createVirtualEnvironment(root, interpreter);
    if (distributions.length > 0) {
      await installDistributions(session, { environment, distributions, builder, hashes: buildHashes?.hashes });
    }
    writeAtomic(join(root, SEAL), seal());
    return environment;
  }, session);
}

/** Enough to see that a build installed or removed something, so that the next one gets a clean environment. */
function contentsOf({ scheme }: PythonEnvironment): string[] {
  return [scheme.purelib, scheme.scripts].flatMap((folder) => listDirectory(folder).map(({ name }) => name))
    .filter((name) => name !== "__pycache__");
}
