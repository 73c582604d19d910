import { BuildNotAllowedError } from "../../../build/allowed_builds.ts";
import type { EnvironmentRequest } from "../../../build/context.ts";
import type { BuildSystem } from "../../../build/pep517/build_system.ts";
import { askBackend, declaredEnvironment } from "../../../build/requirements.ts";
import { labelOf } from "../../../build/source/pinned_source.ts";
import { KraitError } from "../../../diagnostic/error.ts";
import { getOrCompute } from "../../../diagnostic/memo.ts";
import { UV_VERSION } from "../../../diagnostic/product.ts";
import { packagesNamed } from "../../../lock/lookup.ts";
import { forkMarker } from "../../../lock/selection/walk.ts";
import { registryUrl } from "../../../lock/source.ts";
import type { HashedRequirement } from "../../../project/declared_needs.ts";
import { formatRequirement } from "../../../requirement/format.ts";
import { parseRequirement } from "../../../requirement/parse.ts";
import type { Requirement } from "../../../requirement/types.ts";
import { declaredRequirements, extraRequirements } from "../../../session/builds/isolated_environment.ts";
import { lazyBuildContext } from "../../../session/builds/lazy_builder.ts";
import { extraRequirementsOf } from "../../../session/builds/package_settings.ts";
import { parseSpecifiers, satisfies } from "../../../version/specifier.ts";
import { parseVersion } from "../../../version/version.ts";
import { LIKELIHOOD, type PinContext, type PossibleBuild } from "./builds.ts";
import type { KnownBuild } from "./solver.ts";

/** The first minor release of `uv_build` 0.x that uv stands in for with its own backend. */
const FIRST_BUILT_IN_MINOR = 9;

/** Learns what builds require: first from their files, then from their backends. */
export class BuildSurvey {
  /** What could not be learnt, by source. */
  readonly warnings = new Map<string, string>();
  readonly #declared = new Map<string, ReturnType<typeof declaredEnvironment>>();
  readonly #answers = new Map<string, readonly EnvironmentRequest[]>();
  readonly #builtIn = new Set<string>();

  constructor(private readonly context: PinContext) {}

  /** The builds that require anything, with what is known so far. */
  async known(builds: readonly PossibleBuild[]): Promise<KnownBuild[]> {
    const { session, interpreter, workspace } = this.context;
    const building = await lazyBuildContext(session, { interpreter, workspace })();
    const known = await settled(builds.map(async (build): Promise<KnownBuild[]> => {
      const label = labelOf(build.distribution);
      try {
        const read = () => declaredEnvironment(building, build.distribution);
        const { system, environment } = await getOrCompute(this.#declared, label, read);
        if (system.isUvBuild) {
          this.#builtIn.add(label);
          // Only uv installs the package, and only a release that its own backend cannot stand in for.
          const requirements = isBuiltIntoUv(system) ? [] : this.#requirementsOf([environment]);
          return [{ ...build, requirements, likelihood: LIKELIHOOD.rare }];
        }
        return [{ ...build, requirements: this.#requirementsOf([environment, ...this.#answers.get(label) ?? []]) }];
      } catch (error) {
        if (!(error instanceof KraitError) || build.likelihood !== LIKELIHOOD.rare) throw error;
        this.warnings.set(label, notPinned(label, rootCause(error)));
        return [];
      }
    }));
    return known.flat();
  }

  /** Runs each backend under some constraints. Tells whether any asks for other things than before. */
  async ask(builds: readonly PossibleBuild[], buildConstraints: readonly HashedRequirement[]): Promise<boolean> {
    const { session, interpreter, workspace } = this.context;
    const building = await lazyBuildContext(session, { interpreter, workspace: { ...workspace, buildConstraints } })();
    const changes = await settled(builds.map(async ({ distribution, products, likelihood }) => {
      const label = labelOf(distribution);
      if (this.#builtIn.has(label)) return false;
      try {
        const asked = await askBackend(building, distribution, { products });
        const more = asked.filter(({ origin }) => origin !== asked[0].origin);
        const text = (some: readonly EnvironmentRequest[] = []) =>
          String(this.#requirementsOf(some).map(formatRequirement));
        const isChanged = text(more) !== text(this.#answers.get(label));
        this.#answers.set(label, more);
        this.warnings.delete(label);
        return isChanged;
      } catch (error) {
        if (!(error instanceof KraitError) || likelihood === LIKELIHOOD.certain) throw error;
        // With `allow-builds`, most packages are refused, and that is as the user wants it.
        if (error.cause instanceof BuildNotAllowedError && likelihood === LIKELIHOOD.rare) return false;
        this.warnings.set(
          label,
          `The backend of \`${label}\` could not be asked here what else it requires, so only what it declares is ` +
            `pinned: ${rootCause(error)}`,
        );
        return false;
      }
    }));
    return changes.includes(true);
  }

  #requirementsOf(requests: readonly EnvironmentRequest[]): Requirement[] {
    const { session, interpreter, workspace, lock } = this.context;
    if (requests.length === 0) return [];
    const options = { interpreter, workspace };
    const matched = extraRequirementsOf(session.settings, requests[0].name).filter(({ matchRuntime }) => matchRuntime)
      .map(({ text }) => parseRequirement(text))
      .flatMap((requirement) =>
        packagesNamed(lock, requirement.name).filter(({ source }) => source.kind === "registry").map((locked) => ({
          ...requirement,
          specifiers: parseSpecifiers(`==${locked.version}`),
          index: registryUrl(locked.source, workspace.root),
          marker: requirement.marker.and(forkMarker(locked)),
        }))
      );
    return [
      ...requests.flatMap((request) => declaredRequirements(session, options, request)),
      ...extraRequirements(session, options, requests[0]),
      ...matched,
    ];
  }
}

/** The warning for a rare build that gets no pins. */
export function notPinned(label: string, reason: string): string {
  return `The build of \`${label}\` is not pinned, and may be refused on a machine that needs it: ${reason}`;
}

function isBuiltIntoUv({ requires }: BuildSystem): boolean {
  if (requires.length !== 1) return requires.length === 0;
  const { specifiers } = parseRequirement(requires[0], { lenient: true });
  const current = parseVersion(UV_VERSION);
  const earlier = Array.from(
    { length: current.release[1] - FIRST_BUILT_IN_MINOR },
    (_, at) => parseVersion(`0.${FIRST_BUILT_IN_MINOR + at}.999`),
  );
  return [current, ...earlier].some((version) => satisfies(version, specifiers));
}

function rootCause(error: Error): string {
  return error.cause instanceof KraitError ? rootCause(error.cause) : error.message.split("\n")[0].replace(/:$/, "");
}

/** Waits for all, so that no backend is still running when the first failure is thrown. */
async function settled<T>(work: readonly Promise<T>[]): Promise<T[]> {
  await Promise.allSettled(work);
  return await Promise.all(work);
}
