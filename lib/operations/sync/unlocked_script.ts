import { digestOf, dirtyReason, type Fingerprint, fingerprintOf, readRecord } from "../../cache/fingerprint.ts";
import { withEditability } from "../../distribution/editability.ts";
import type { Distribution } from "../../distribution/types.ts";
import { wholenessIn } from "../../install/installed/damage.ts";
import { readInstalled } from "../../install/installed/site_packages.ts";
import { settingValues } from "../../project/settings/setting_values.ts";
import type { Workspace } from "../../project/workspace.ts";
import type { Name } from "../../requirement/name.ts";
import type { SpecificTarget } from "../../resolver/options.ts";
import { blameDependents, distributionsOf } from "../../resolver/resolution.ts";
import type { EnvironmentPlan } from "../../session/python/project_environment.ts";
import { needsOf, preferring } from "../../session/resolving/needs.ts";
import { resolveNeeds } from "../../session/resolving/resolve_needs.ts";
import type { Session } from "../../session/session.ts";
import { writeJsonIfPossible } from "../../system/files.ts";
import type { SyncOptions } from "./options.ts";

/** The settings that a script's environment was last filled under, which a lock would otherwise record. */
interface LastResolution {
  readonly fingerprint: Fingerprint;
  readonly mode: string;
}

/** What a script's environment should hold. */
interface ScriptSelection {
  readonly distributions: Distribution[];
  readonly keep: Name[];
  readonly blame: (error: unknown) => never;
  /** Records the settings. To be called once the environment holds all this. */
  readonly commit: () => void;
}

/** What a script that has no lock needs on one machine. What its environment has already is kept if it fits. */
export async function resolveScript(
  session: Session,
  { workspace, plan, target }: { workspace: Workspace; plan: EnvironmentPlan; target: Required<SpecificTarget> },
  options: SyncOptions,
): Promise<ScriptSelection> {
  const { interpreter, environment } = plan;
  const whole = environment ? readInstalled(environment).filter(wholenessIn(environment)) : [];
  const versions = whole.filter((one) => !one.directUrl && one.runsOn(target.tags));
  const { settings } = session;
  const hasTable = workspace.pyproject.document.table("tool")?.has("uv");
  const values = { ...settingValues({ ...settings, offline: false }), "the script's `[tool.uv]`": hasTable };
  const path = session.cache.bucket("environments", `${digestOf(plan.root)}.answer`);
  const [last, mode] = [readRecord<LastResolution>(path), settings.resolution ?? "highest"];
  // Taking packages as they are saves asking the index. Where other files may be the right ones by now, only the
  // versions are kept, and the plan compares the files.
  const choosesFiles = hasTable || settings.noBinary || hasLocalIndex(settings) ||
    (last && dirtyReason(last.fingerprint, values));
  const installed = choosesFiles ? [] : versions;
  const needs = preferring(needsOf(session, workspace), choosesFiles && (last?.mode ?? mode) === mode ? versions : []);
  const resolution = await resolveNeeds(session, needs, { interpreter, workspace, environment, target, installed });
  return {
    distributions: distributionsOf(resolution).map((distribution) => withEditability(distribution, options)),
    blame: blameDependents(resolution),
    keep: resolution.packages.filter(({ distribution }) => !distribution).map(({ name }) => name),
    commit: () => writeJsonIfPossible(path, { fingerprint: fingerprintOf(values), mode } satisfies LastResolution),
  };
}

/** A wheel in a folder is often built again under the same name. */
function hasLocalIndex({ findLinks, indexes }: Session["settings"]): boolean {
  return [...findLinks, ...indexes.map(({ url }) => url)].some((url) => !/^https?:/i.test(url));
}
