import type { Interpreter } from "../../python/interpreter.ts";
import type { ResolverInputs, ResolverPolicy } from "../../resolver/options.ts";
import type { MetadataProvider } from "../../resolver/provider.ts";
import type { Resolution } from "../../resolver/resolution.ts";
import { resolve } from "../../resolver/resolve.ts";
import { indexClientOf } from "../index_access.ts";
import type { Session } from "../session.ts";

/** What to resolve. A policy that is given here takes precedence over the session's settings. */
export interface RequirementsRequest extends ResolverInputs, ResolverPolicy {
  /** The Python that builds source distributions. */
  readonly interpreter: Interpreter;
  readonly provider: MetadataProvider;
}

/** Resolves under a session's settings. */
export async function resolveRequirements(session: Session, request: RequirementsRequest): Promise<Resolution> {
  const { settings, reporter, signal } = session;
  const { resolution, prerelease, prereleasePackages, forkStrategy, indexStrategy, excludeNewer } = settings;
  const { preferBinary, noBuild, noBinary } = settings;
  const { interpreter: _, ...inputs } = request;
  const options = {
    ...{ resolution, prerelease, prereleasePackages, forkStrategy, indexStrategy, excludeNewer },
    ...{ preferBinary, noBuild, noBinary },
    wheelPrediction: session.wheelPrediction,
    ...inputs,
    reporter,
    signal,
  };
  if (!settings.useTorchIndex || settings.torchBackend !== "auto" || settings.noIndex) return await resolve(options);
  return await (await import("./torch_backends.ts")).resolveOnOneBackend(options, indexClientOf(session));
}
