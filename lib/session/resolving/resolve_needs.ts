import { metadataFromHeaders } from "../../distribution/metadata.ts";
import { selects } from "../../distribution/types.ts";
import type { InstalledPackage } from "../../install/installed/site_packages.ts";
import type { Interpreter } from "../../python/interpreter.ts";
import { NoSolutionError } from "../../resolver/no_solution.ts";
import type { InstalledCandidate, ResolverInputs } from "../../resolver/options.ts";
import type { MetadataProvider } from "../../resolver/provider.ts";
import type { Resolution } from "../../resolver/resolution.ts";
import type { MetadataProviderOptions } from "../metadata/create_provider.ts";
import { declaredFor } from "../metadata/known.ts";
import { targetFor } from "../python/target_machine.ts";
import type { Session } from "../session.ts";
import { type Needs, resolverInputsFor } from "./needs.ts";

/** The environment that needs are resolved for, and how sources are read there. */
export interface ResolveNeedsOptions
  extends Omit<MetadataProviderOptions, "buildConstraints">, Partial<Pick<ResolverInputs, "target" | "noDeps">> {
  /** The Python that builds sources. Unless `target` is given, it is also the one to resolve for. */
  readonly interpreter: Interpreter;
  /** Packages that stay where they fit, unless they are to be upgraded or reinstalled. */
  readonly installed?: readonly InstalledPackage[];
  /** Packages that the environment sees but does not own. They stay wherever they fit. */
  readonly provided?: readonly InstalledPackage[];
  /** Puts checks or pins in front of the provider of metadata. */
  readonly around?: (provider: MetadataProvider) => MetadataProvider;
  /** The commit to stay at for each git reference, by `referenceKey`. */
  readonly commits?: ReadonlyMap<string, string>;
  /** Whether a failure comes with the changes that would solve it. */
  readonly suggestsFixes?: boolean;
}

/** Resolves needs for an environment, and reports "Resolved 3 packages". */
export async function resolveNeeds(given: Session, needs: Needs, options: ResolveNeedsOptions): Promise<Resolution> {
  const started = performance.now();
  // A command whose needs are met already should not pay for loading the resolver.
  const [{ resolveRequirements }, { createMetadataProvider, withLockedCommits }] = await Promise.all([
    import("./resolve_requirements.ts"),
    import("../metadata/create_provider.ts"),
  ]);
  const session = given.withSettings({ dependencyMetadata: needs.statedMetadata });
  const { interpreter, target = targetFor(interpreter, {}, session.env), noDeps, commits, around } = options;
  const { buildConstraints } = needs;
  const provider = createMetadataProvider(session, { hashWheels: false, ...options, buildConstraints });
  const pinned = commits?.size ? withLockedCommits(provider, commits) : provider;
  const request = {
    ...resolverInputsFor(needs),
    interpreter,
    target,
    noDeps,
    installed: installedCandidates(session, needs, options),
    provider: around?.(pinned) ?? pinned,
  };
  const resolution = await resolveRequirements(session, request).catch(async (error: unknown) => {
    if (!(error instanceof NoSolutionError) || !options.suggestsFixes) throw error;
    throw await (await import("../fixes/suggest.ts")).suggestFixes(session, error, { request, commits });
  });
  const count = resolution.packages.length;
  session.reporter({ type: "summary", action: "Resolved", count, milliseconds: performance.now() - started });
  if (!options.hashes?.size || target.kind !== "specific" || !target.tags) return resolution;
  const { withListedFiles } = await import("./hashed_files.ts");
  return await withListedFiles(resolution, { ...session.settings, tags: target.tags, hashes: options.hashes });
}

function installedCandidates(
  session: Session,
  needs: Needs,
  { installed = [], provided = [] }: ResolveNeedsOptions,
): InstalledCandidate[] {
  const candidate = (one: InstalledPackage, upgrade: boolean): InstalledCandidate => {
    const { name, version } = one;
    return {
      name,
      version,
      upgrade,
      metadata: () => declaredFor(session, name, version) ?? metadataFromHeaders(one.headers()),
    };
  };
  return [
    ...installed.filter(({ name }) => !selects(session.settings.reinstall, name))
      .map((one) => candidate(one, selects(needs.upgrade, one.name))),
    ...provided.map((one) => candidate(one, false)),
  ];
}
