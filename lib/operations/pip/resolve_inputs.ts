import type { MarkerEnvironment } from "../../marker/environment.ts";
import type { Interpreter } from "../../python/interpreter.ts";
import type { Name } from "../../requirement/name.ts";
import { NoSolutionError } from "../../resolver/no_solution.ts";
import type { ResolverInputs } from "../../resolver/options.ts";
import type { Resolution } from "../../resolver/resolution.ts";
import type { BuilderOptions } from "../../session/builds/options.ts";
import { allowedHashes } from "../../session/inputs/hash_policy.ts";
import type { RequirementInputs } from "../../session/inputs/requirement_inputs.ts";
import type { PipInputs } from "./configured_inputs.ts";

/** What to do about the hashes in requirements files. */
export interface HashOptions {
  /** Every package must be pinned and have a hash. */
  readonly requireHashes?: boolean;
  /** Whether the hashes that are there are checked. True unless given. */
  readonly verifyHashes?: boolean;
}

/** The hashes that each package's file may have, and whether every package must have some. */
export interface HashPolicy {
  readonly hashes: ReadonlyMap<Name, readonly string[]>;
  readonly required: boolean;
}

/** The hashes that some inputs demand in one environment. */
export function hashPolicyOf(
  inputs: RequirementInputs,
  environment: MarkerEnvironment,
  options: HashOptions,
): HashPolicy {
  const required = Boolean(options.requireHashes || inputs.options.requireHashes);
  const ignored = options.verifyHashes === false && !required;
  return { hashes: ignored ? new Map() : allowedHashes(inputs, environment, required), required };
}

/** How to build what some inputs need from source. */
export function builderOptionsOf({ buildConstraints }: RequirementInputs, interpreter: Interpreter): BuilderOptions {
  const hashes = allowedHashes(
    { requirements: [], overrides: [], constraints: buildConstraints },
    interpreter.markers,
    false,
  );
  return { interpreter, buildConstraints, buildHashes: { hashes, required: false } };
}

/** How to resolve some inputs. */
export interface InputResolutionOptions
  extends Pick<ResolverInputs, "target" | "preferences" | "installed" | "noDeps"> {
  readonly interpreter: Interpreter;
  /** What source archives must match before any of their code runs. */
  readonly hashes?: HashPolicy["hashes"];
  /** Learn the hash of each wheel at a URL or a path. */
  readonly hashWheels?: boolean;
  /** The commit to stay at for each git reference, by `referenceKey`. */
  readonly commits?: ReadonlyMap<string, string>;
}

/** Resolves some inputs, and reports "Resolved 3 packages". */
export async function resolveInputs(inputs: PipInputs, options: InputResolutionOptions): Promise<Resolution> {
  const started = performance.now();
  const [{ resolveRequirements }, { createMetadataProvider }] = await Promise.all([
    import("../../session/resolving/resolve_requirements.ts"),
    import("../../session/metadata/create_provider.ts"),
  ]);
  const { session, requirements, constraints, overrides, excludes, scopedOverrides, scopedExcludes } = inputs;
  const { hashes, hashWheels = false, commits, ...request } = options;
  const provider = createMetadataProvider(session, {
    ...builderOptionsOf(inputs, options.interpreter),
    hashes,
    hashWheels,
  });
  const whole = {
    ...request,
    provider: commits?.size
      ? (await import("../../session/metadata/settled_provider.ts")).withLockedCommits(provider, commits)
      : provider,
    requirements,
    constraints,
    overrides,
    excludes,
    scopedOverrides,
    scopedExcludes,
  };
  const resolution = await resolveRequirements(session, whole).catch(async (error: unknown) => {
    // Another version would not match the hashes that are given.
    if (!(error instanceof NoSolutionError) || hashes?.size) throw error;
    throw await (await import("../../session/fixes/suggest.ts")).suggestFixes(session, error, {
      request: whole,
      commits,
    });
  });
  const count = resolution.packages.length;
  session.reporter({ type: "summary", action: "Resolved", count, milliseconds: performance.now() - started });
  return resolution;
}
