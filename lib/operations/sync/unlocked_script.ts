import { withEditability } from "../../distribution/editability.ts";
import type { Distribution } from "../../distribution/types.ts";
import { wholenessIn } from "../../install/installed/damage.ts";
import { readInstalled } from "../../install/installed/site_packages.ts";
import type { Workspace } from "../../project/workspace.ts";
import type { Name } from "../../requirement/name.ts";
import type { SpecificTarget } from "../../resolver/options.ts";
import { blameDependents, distributionsOf } from "../../resolver/resolution.ts";
import type { EnvironmentPlan } from "../../session/python/project_environment.ts";
import { needsOf, preferring } from "../../session/resolving/needs.ts";
import { resolveNeeds } from "../../session/resolving/resolve_needs.ts";
import type { Session } from "../../session/session.ts";
import type { SyncOptions } from "./options.ts";

/** What a script that has no lock needs on one machine. What its environment has already is kept if it fits. */
export async function resolveScript(
  session: Session,
  { workspace, plan, target }: { workspace: Workspace; plan: EnvironmentPlan; target: Required<SpecificTarget> },
  options: SyncOptions,
): Promise<{ distributions: Distribution[]; keep: Name[]; blame: (error: unknown) => never }> {
  const { interpreter, environment } = plan;
  const whole = environment ? readInstalled(environment).filter(wholenessIn(environment)) : [];
  const versions = whole.filter((one) => !one.directUrl && one.runsOn(target.tags));
  // Where a script says where or how to get its packages, only the versions are kept, and the plan compares the files.
  const choosesFiles = workspace.pyproject.document.table("tool")?.has("uv") || session.settings.noBinary;
  const installed = choosesFiles ? [] : versions;
  const needs = preferring(needsOf(session, workspace), choosesFiles ? versions : []);
  const resolution = await resolveNeeds(session, needs, { interpreter, workspace, environment, target, installed });
  return {
    distributions: distributionsOf(resolution).map((distribution) => withEditability(distribution, options)),
    blame: blameDependents(resolution),
    keep: resolution.packages.filter(({ distribution }) => !distribution).map(({ name }) => name),
  };
}
