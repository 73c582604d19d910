import { type Distribution, selects } from "../../distribution/types.ts";
import { wholenessIn } from "../../install/installed/damage.ts";
import { readInstalled } from "../../install/installed/site_packages.ts";
import type { Workspace } from "../../project/workspace.ts";
import type { Name } from "../../requirement/name.ts";
import type { SpecificTarget } from "../../resolver/options.ts";
import { distributionsOf } from "../../resolver/resolution.ts";
import { createMetadataProvider } from "../../session/metadata/create_provider.ts";
import type { EnvironmentPlan } from "../../session/python/project_environment.ts";
import { resolveRequirements } from "../../session/resolving/resolve_requirements.ts";
import type { Session } from "../../session/session.ts";
import type { SyncOptions } from "./options.ts";
import { withEditability } from "./wanted_distributions.ts";

/** What a script that has no lock needs on one machine. What its environment has already is kept if it fits. */
export async function resolveScript(
  session: Session,
  { workspace, plan, target }: { workspace: Workspace; plan: EnvironmentPlan; target: SpecificTarget },
  options: SyncOptions,
): Promise<{ distributions: Distribution[]; keep: Name[] }> {
  const started = performance.now();
  const { interpreter, environment } = plan;
  const { requirements, constraints, overrides, excludes } = workspace;
  const { upgrade, reinstall } = session.settings;
  const installed = (environment ? readInstalled(environment).filter(wholenessIn(environment)) : [])
    .filter(({ name, directUrl }) => !directUrl && !selects(upgrade, name) && !selects(reinstall, name));
  const provider = createMetadataProvider(session, { interpreter, workspace, environment, hashWheels: false });
  const inputs = { target, requirements, constraints, overrides, excludes, installed };
  const resolution = await resolveRequirements(session, { ...inputs, interpreter, provider });
  const count = resolution.packages.length;
  session.reporter({ type: "summary", action: "Resolved", count, milliseconds: performance.now() - started });
  return {
    distributions: distributionsOf(resolution).map((distribution) => withEditability(distribution, options)),
    keep: resolution.packages.filter(({ distribution }) => !distribution).map(({ name }) => name),
  };
}
