import type { DeclaredNeeds } from "../../project/declared_needs.ts";
import { distributionsOf, type Resolution } from "../../resolver/resolution.ts";
import { createSourceBuilder } from "../builds/lazy_builder.ts";
import type { Session } from "../session.ts";
import { installDistributions, type InstallOptions, type InstallResult } from "./install_distributions.ts";

/** Makes an environment hold what some needs resolved to, and by default nothing else. */
export function installResolution(
  session: Session,
  { resolution, needs: { buildConstraints } }: { resolution: Resolution; needs: DeclaredNeeds },
  options: Pick<InstallOptions, "environment" | "dryRun" | "exact">,
): Promise<InstallResult> {
  const { environment, environment: { interpreter } } = options;
  const distributions = distributionsOf(resolution);
  const builder = createSourceBuilder(session, { interpreter, environment, runtime: distributions, buildConstraints });
  return installDistributions(session, { exact: true, ...options, distributions, builder });
}
