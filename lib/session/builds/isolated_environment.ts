import type { BuildEnvironment, EnvironmentRequest } from "../../build/context.ts";
import { KraitError, messageOf, withErrorContext } from "../../diagnostic/error.ts";
import type { Event } from "../../diagnostic/reporter.ts";
import { isWheel } from "../../distribution/filename.ts";
import { localFolders } from "../../index/local_copy.ts";
import { wheelFileOf } from "../../install/wheel/wheel_file.ts";
import { lowerRequirement, lowerRequirements } from "../../project/sources.ts";
import { sourceContext } from "../../project/static_metadata.ts";
import { tagsOf } from "../../python/interpreter.ts";
import { formatRequirement } from "../../requirement/format.ts";
import type { Name } from "../../requirement/name.ts";
import { parseRequirement } from "../../requirement/parse.ts";
import type { Requirement } from "../../requirement/types.ts";
import { NoSolutionError } from "../../resolver/no_solution.ts";
import type { MetadataProvider } from "../../resolver/provider.ts";
import { blameDependents, distributionsOf, type Resolution } from "../../resolver/resolution.ts";
import { parseSpecifiers } from "../../version/specifier.ts";
import { allowedHashes } from "../inputs/hash_policy.ts";
import { lentEnvironment } from "../installing/cached_environment.ts";
import { treeOptionsOf } from "../metadata/known.ts";
import { needsOf } from "../resolving/needs.ts";
import { resolveNeeds, type ResolveNeedsOptions } from "../resolving/resolve_needs.ts";
import type { Session } from "../session.ts";
import { createSourceBuilder } from "./lazy_builder.ts";
import type { InterpreterBuilderOptions } from "./options.ts";
import { extraRequirementsOf } from "./package_settings.ts";

/**
 * An environment that holds a build's requirements. It stays in the cache for every later build that resolves to the
 * same packages, which then also finds the backend's bytecode compiled.
 */
export async function prepareBuildEnvironment(
  outer: Session,
  given: InterpreterBuilderOptions,
  request: EnvironmentRequest,
): Promise<BuildEnvironment> {
  const waiting = [...given.waiting ?? [], request];
  checkForCycle(waiting);
  const options = { ...given, waiting, runtime: undefined, buildHashes: hashPolicy(outer, given) };
  const { interpreter, buildHashes: { hashes } } = options;
  const session = sessionForBuild(outer);
  const resolution = await resolveBuildRequirements(outer, { ...options, runtime: given.runtime }, request);
  const distributions = distributionsOf(resolution);
  const installing = <T>(work: () => Promise<T>) =>
    explaining(
      `Failed to install requirements from ${request.origin}`,
      () => work().catch(blameDependents(resolution)),
    );
  await installing(async () => {
    for (const { name } of distributions) assertHashed(options, name);
    const builder = createSourceBuilder(session, options);
    // Built before the environment is locked, as these builds need environments of their own.
    const sources = distributions.filter((distribution) => !wheelFileOf(distribution));
    await Promise.all(
      sources.map((one) => builder.buildWheel(one, { target: tagsOf(interpreter), hashes: hashes.get(one.name) })),
    );
  });
  const borrow = lentEnvironment(session, { interpreter, distributions, building: options, hashes });
  return async (work) => {
    using loan = await installing(borrow);
    return await work(loan.environment);
  };
}

/** Resolves what a build requires, for the interpreter or for another machine. A failure says where each limit is written. */
export async function resolveBuildRequirements(
  session: Session,
  options: InterpreterBuilderOptions & Pick<ResolveNeedsOptions, "target">,
  request: EnvironmentRequest,
): Promise<Resolution> {
  const extras = extraRequirements(session, options, request);
  const requirements = [...declaredRequirements(session, options, request), ...extras];
  try {
    return await resolveForBuild(sessionForBuild(session), { ...options, runtime: undefined }, requirements);
  } catch (cause) {
    if (!(cause instanceof KraitError)) throw cause;
    const constraints = [...options.workspace?.buildConstraints ?? [], ...options.buildConstraints ?? []]
      .filter(({ name }) => cause.message.includes(name) || messageOf(cause.cause ?? "").includes(name));
    const list = (some: readonly Requirement[]) => some.map((one) => `\`${formatRequirement(one)}\``).join(", ");
    const isMatched = extraRequirementsOf(session.settings, request.name, options.runtime).some((one) => one.runtime);
    const matched = isMatched ? ", where `match-runtime` pins the version that the environment gets" : "";
    throw new KraitError(`Failed to resolve requirements from ${request.origin}`, {
      cause,
      hints: [
        ...extras.length > 0
          ? [`\`extra-build-dependencies\` adds ${list(extras)} for \`${request.name}\`${matched}`]
          : [],
        ...constraints.length > 0
          ? [`\`build-constraint-dependencies\` or \`--build-constraints\` has ${list(constraints)}`]
          : [],
      ],
    });
  }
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
    hashes: allowedHashes({ constraints }, interpreter.markers, required),
    required,
  };
}

/** Refuses a build requirement that has no hash though one is required. */
function assertHashed({ buildHashes, workspace }: InterpreterBuilderOptions, name: Name): void {
  if (!buildHashes?.required || buildHashes.hashes.has(name)) return;
  throw new KraitError(`All build requirements must have a hash, but none were provided for: ${name}`, {
    hints: [
      ...workspace ? ["`krait lock --pin-builds` pins every build requirement of the project"] : [],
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
export function sessionForBuild(session: Session): Session {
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

/** The requirements of a request, with the sources of its tree applied. */
export function declaredRequirements(
  session: Session,
  { workspace }: InterpreterBuilderOptions,
  { requirements, tree, origin }: EnvironmentRequest,
): Requirement[] {
  const context = tree === undefined ? undefined : sourceContext(tree, treeOptionsOf(session, { workspace }));
  if (context) {
    return lowerRequirements(requirements, { ...context, anyMember: true }, { key: "build-system.requires" });
  }
  return withErrorContext(
    `Failed to parse the requirements from ${origin}`,
    () => requirements.map((text) => parseRequirement(text, { lenient: true })),
  );
}

/** What `extra-build-dependencies` adds to a request. */
export function extraRequirements(
  session: Session,
  { workspace, runtime }: InterpreterBuilderOptions,
  { name }: EnvironmentRequest,
): Requirement[] {
  return extraRequirementsOf(session.settings, name, runtime).flatMap(({ text, matchRuntime, runtime: match }) => {
    const requirement = withErrorContext(
      `Failed to parse \`extra-build-dependencies\` for \`${name}\``,
      () => parseRequirement(text, { base: workspace?.root ?? session.cwd, variables: session.env }),
    );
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
  options: InterpreterBuilderOptions & Pick<ResolveNeedsOptions, "target">,
  given: readonly Requirement[],
): Promise<Resolution> {
  const { interpreter, workspace, buildConstraints = [], buildHashes } = options;
  const markers = options.target?.kind === "specific" ? options.target.environment : interpreter.markers;
  const requirements = given.filter(({ marker }) => marker.evaluate(markers));
  if (requirements.length === 0) return { packages: [], roots: [], forks: [] };
  session.reporter({
    type: "debug",
    message: `Resolving for a build: ${requirements.map(formatRequirement).join(", ")}`,
  });
  const needs = needsOf(session, {
    requirements,
    constraints: [...workspace?.buildConstraints ?? [], ...buildConstraints],
    buildConstraints,
  });
  // Reading a source's metadata may run its code.
  const around = (provider: MetadataProvider): MetadataProvider => ({
    ...provider,
    metadata: (one) => (isWheel(one.file.filename) || assertHashed(options, one.name), provider.metadata(one)),
    direct: (name, source) => (assertHashed(options, name), provider.direct!(name, source)),
  });
  const resolving = { ...options, hashes: buildHashes?.hashes, around };
  if (session.settings.offline && localFolders(session.settings).length > 0) {
    // The folders come first, since a cached page of an index may offer a release whose files are not at hand.
    const unpinned = { ...needs, requirements: requirements.map((one) => ({ ...one, index: undefined })) };
    const resolution = await resolveNeeds(session.withSettings({ noIndex: true }), unpinned, resolving)
      .catch((error) => error instanceof NoSolutionError ? undefined : Promise.reject(error));
    if (resolution) return resolution;
  }
  return await resolveNeeds(session, needs, resolving);
}
