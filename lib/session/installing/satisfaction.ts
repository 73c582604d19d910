import { metadataFromHeaders } from "../../distribution/metadata.ts";
import { unlessFaulty } from "../../diagnostic/error.ts";
import type { TagRanking } from "../../distribution/tags.ts";
import { readImportable } from "../../install/installed/borrowed.ts";
import { wholenessIn } from "../../install/installed/damage.ts";
import type { PackageMetadata } from "../../distribution/types.ts";
import type { InstalledPackage, KnownPackage } from "../../install/installed/site_packages.ts";
import { planInstall, type PlanRequest } from "../../install/plan.ts";
import type { MarkerEnvironment } from "../../marker/environment.ts";
import type { PythonEnvironment } from "../../python/environment.ts";
import type { Name } from "../../requirement/name.ts";
import type { Requirement } from "../../requirement/types.ts";
import { allowsPython } from "../../version/requires_python.ts";
import { satisfies } from "../../version/specifier.ts";
import { parseVersion } from "../../version/version.ts";
import { createSourceBuilder } from "../builds/lazy_builder.ts";
import { declaredFor } from "../metadata/known.ts";
import { targetFor } from "../python/target_machine.ts";
import type { Needs } from "../resolving/needs.ts";
import type { Session } from "../session.ts";

/** The environment that needs are held against. */
export interface SatisfactionOptions {
  readonly environment: PythonEnvironment;
  /** Default: every package that can be imported there. */
  readonly installed?: readonly InstalledPackage[];
  /** Default: the environment's own interpreter. */
  readonly target?: { readonly environment: MarkerEnvironment; readonly tags: TagRanking };
  readonly noDeps?: boolean;
}

/** Whether the installed packages already meet some needs, so that neither the resolver nor an index is needed. */
export function needsAreMet(session: Session, needs: Needs, options: SatisfactionOptions): boolean {
  // Only the resolver applies overrides for one package.
  if (needs.upgrade || session.settings.reinstall || needs.scopedOverrides.length > 0) return false;
  const { environment, installed = readImportable(environment), environment: { interpreter } } = options;
  const { environment: markers, tags } = options.target ?? targetFor(interpreter, {}, session.env);
  const builder = createSourceBuilder(session, { interpreter, buildConstraints: needs.buildConstraints });
  const plan = { environment, tags, builder, env: session.env };
  const byName = <T extends { readonly name: Name }>(list: readonly T[]) => Map.groupBy(list, ({ name }) => name);
  const [present, overrides] = [byName(installed), byName(needs.overrides)];
  const constraints = byName(needs.constraints.filter(({ marker }) => marker.evaluate(markers)));
  const applying = (requirements: readonly Requirement[], extras: ReadonlySet<string>) =>
    requirements.filter(({ name }) => !needs.excludes.includes(name)).flatMap((requirement) => {
      const replaced = overrides.get(requirement.name);
      return (replaced ?? [requirement]).filter(({ marker }) => marker.evaluate(markers, extras));
    });
  const pending = applying(needs.requirements, new Set());
  const isWhole = wholenessIn(environment);
  const followed = new Set<string>();
  for (const requirement of pending) {
    const { name, extras } = requirement;
    const [one, ...others] = present.get(name) ?? [];
    if (!one || others.length > 0 || (!followed.has(`${name} ${extras}`) && !isWhole(one))) return false;
    if (![requirement, ...constraints.get(name) ?? []].every((limit) => meets(one, limit, plan))) return false;
    if (followed.has(`${name} ${extras}`)) continue;
    followed.add(`${name} ${extras}`);
    const metadata = readableMetadata(session, one);
    if (!metadata || !allowsPython(metadata.requiresPython ?? [], parseVersion(markers.python_full_version))) {
      return false;
    }
    if (!options.noDeps) pending.push(...applying(metadata.requiresDist, new Set(extras)));
  }
  return true;
}

/** An installed package's metadata: what `dependency-metadata` says, or else its own, unless that is damaged. */
export function readableMetadata(session: Session, installed: KnownPackage): PackageMetadata | undefined {
  return declaredFor(session, installed.name, installed.version) ??
    unlessFaulty(() => metadataFromHeaders(installed.headers()));
}

function meets(
  installed: InstalledPackage,
  { name, specifiers, source }: Requirement,
  options: Omit<PlanRequest, "distributions">,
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
