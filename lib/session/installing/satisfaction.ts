import { KraitError } from "../../diagnostic/error.ts";
import { wholenessIn } from "../../install/installed/damage.ts";
import type { PackageMetadata } from "../../distribution/types.ts";
import type { InstalledPackage } from "../../install/installed/site_packages.ts";
import { planInstall, type PlanRequest } from "../../install/plan.ts";
import type { MarkerEnvironment } from "../../marker/environment.ts";
import type { Name } from "../../requirement/name.ts";
import type { Requirement } from "../../requirement/types.ts";
import { allowsPython } from "../../version/requires_python.ts";
import { satisfies } from "../../version/specifier.ts";
import { parseVersion } from "../../version/version.ts";
import type { RequirementInputs } from "../inputs/requirement_inputs.ts";
import { declaredFor } from "../metadata/known.ts";
import type { Session } from "../session.ts";

/** The environment that requirements are held against. */
export interface SatisfactionOptions extends Pick<PlanRequest, "environment" | "tags" | "builder" | "env"> {
  readonly markers: MarkerEnvironment;
  readonly noDeps?: boolean;
}

/** Whether the installed packages already meet some inputs, so that neither the resolver nor an index is needed. */
export function alreadySatisfied(
  inputs: RequirementInputs,
  installed: readonly InstalledPackage[],
  options: SatisfactionOptions,
): boolean {
  const { markers } = options;
  const byName = <T extends { readonly name: Name }>(list: readonly T[]) => Map.groupBy(list, ({ name }) => name);
  const [present, overrides] = [byName(installed), byName(inputs.overrides)];
  const constraints = byName(inputs.constraints.filter(({ marker }) => marker.evaluate(markers)));
  const applying = (requirements: readonly Requirement[], extras: ReadonlySet<string>) =>
    requirements.filter(({ name }) => !inputs.excludes.includes(name)).flatMap((requirement) => {
      const replaced = overrides.get(requirement.name);
      return (replaced ?? [requirement]).filter(({ marker }) => marker.evaluate(markers, extras));
    });
  const pending = applying(inputs.requirements, new Set());
  const isWhole = wholenessIn(options.environment);
  const followed = new Set<string>();
  for (const requirement of pending) {
    const { name, extras } = requirement;
    const [one, ...others] = present.get(name) ?? [];
    if (!one || others.length > 0 || (!followed.has(`${name} ${extras}`) && !isWhole(one))) return false;
    if (![requirement, ...constraints.get(name) ?? []].every((limit) => meets(one, limit, options))) return false;
    if (followed.has(`${name} ${extras}`)) continue;
    followed.add(`${name} ${extras}`);
    const metadata = readableMetadata(inputs.session, one);
    if (!metadata || !allowsPython(metadata.requiresPython ?? [], parseVersion(markers.python_full_version))) {
      return false;
    }
    if (!options.noDeps) pending.push(...applying(metadata.requiresDist, new Set(extras)));
  }
  return true;
}

/** An installed package's metadata: what `dependency-metadata` says, or else its own, unless that is damaged. */
export function readableMetadata(session: Session, installed: InstalledPackage): PackageMetadata | undefined {
  const declared = declaredFor(session, installed.name, installed.version);
  if (declared) return declared;
  try {
    return installed.metadata();
  } catch (error) {
    if (error instanceof KraitError) return undefined;
    throw error;
  }
}

function meets(
  installed: InstalledPackage,
  { name, specifiers, source }: Requirement,
  options: SatisfactionOptions,
): boolean {
  if (!source) return satisfies(installed.version, specifiers);
  // Only a full commit tells without a fetch whether a repository has moved on.
  const pinned =
    source.kind === "git" && source.reference.kind === "rev" && /^[0-9a-f]{40}$/.test(source.reference.name)
      ? { ...source, commit: source.reference.name }
      : source;
  const distributions = [{ kind: "direct", name, source: pinned, hashes: [] } as const];
  return planInstall([installed], { ...options, distributions }).install.length === 0;
}
