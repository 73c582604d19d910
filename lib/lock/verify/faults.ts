import { assignExtras, extrasIn } from "../../marker/extras.ts";
import { Marker } from "../../marker/marker.ts";
import { lockableEnvironments } from "../../marker/realistic.ts";
import type { Name } from "../../requirement/name.ts";
import { canonicalRepository, sourceUrl } from "../../requirement/source.ts";
import { inScope } from "../../resolver/options.ts";
import { formatSpecifiers, satisfies } from "../../version/specifier.ts";
import { sourceIdentity } from "../declared.ts";
import { allEdges, findMember, lockedMembers, packagesByName, packagesNamed } from "../lookup.ts";
import type { Lock, LockedEdge, LockedMetadata, LockedPackage, LockedRequirement, LockManifest } from "../model.ts";
import { coveredMarker, manifestEdges, type Universe, type WalkStep, walkUniverse } from "../selection/walk.ts";
import { directSource, indexKey, parseGitLocation, registryUrl } from "../source.ts";
import { type CounterExample, counterExample, type Route } from "./counter_example.ts";

/** A way in which a lock is wrong, with a place where it shows. */
export interface LockFault extends CounterExample {
  /**
   * `duplicate`: two versions of a package are installed. `unmet`: a requirement or a constraint is broken.
   * `dangling`: an edge leads to no one package. `uncovered`: the lock leaves out a member or an environment.
   */
  readonly kind: "duplicate" | "unmet" | "dangling" | "uncovered";
  /** The package that it is about, if it is about one. */
  readonly package?: Name;
  /** The fault, in a sentence. */
  readonly message: string;
}

/** What a lock must meet. Whatever is not given is taken from the lock's own record. */
export interface Demands {
  /** The lock's folder. */
  readonly root: string;
  /** The environments to cover. */
  readonly environments?: Marker;
  /** The workspace's members. */
  readonly members?: readonly Name[];
  /** The workspace-wide requirements, constraints, overrides and exclusions. */
  readonly manifest?: LockManifest;
  /** What a local package declares now. */
  metadataOf?(locked: LockedPackage): LockedMetadata | undefined;
}

interface Proof extends Universe, Demands {
  readonly lock: Lock;
  readonly manifest: LockManifest;
  /** Records a fault, if there is anywhere that `where` holds. */
  refute(where: Marker, fault: Pick<LockFault, "kind" | "package" | "message">, routes?: readonly Route[]): void;
}

/**
 * Every fault of a lock; none proves it right in every environment and for every allowed choice of extras and groups.
 * The proof is by marker algebra. Read the lock with `allowDangling` to have such edges reported here.
 */
export function verifyLock(lock: Lock, demands: Demands): LockFault[] {
  const universe = walkUniverse(lock);
  const faults = new Map<string, LockFault>();
  const record = (
    where: Marker,
    fault: Pick<LockFault, "kind" | "package" | "message">,
    routes: readonly Route[] = [],
  ) => {
    const example = where.isFalse || faults.has(fault.message) ? undefined : counterExample(lock, where, routes);
    if (example) faults.set(fault.message, { ...fault, ...example });
  };
  const proof: Proof = {
    ...universe,
    ...demands,
    lock,
    manifest: demands.manifest ?? lock.manifest,
    refute: (where, fault, routes) => record(universe.within(where).plainAnd(lockableEnvironments()), fault, routes),
  };
  const message = "The lock does not cover every environment that the workspace supports";
  record((demands.environments ?? Marker.FALSE).and(coveredMarker(lock).not()), { kind: "uncovered", message });
  for (const name of demands.members ?? lock.manifest.members) {
    if (findMember(lock, name)) continue;
    proof.refute(Marker.TRUE, { kind: "uncovered", package: name, message: `The lock lacks the member \`${name}\`` });
  }
  checkEdges(proof);
  checkDuplicates(proof);
  checkRequirements(proof);
  checkConstraints(proof);
  return [...faults.values()];
}

function label({ name, version }: LockedPackage): string {
  return version ? `${name}==${version}` : name;
}

function checkEdges({ lock, reached, refute }: Proof): void {
  const known = new Set(lock.packages);
  for (const owner of lock.packages) {
    for (const { target } of allEdges(owner).filter((edge) => !known.has(edge.target))) {
      const message = `\`${label(owner)}\` depends on \`${
        label(target)
      }\`, which is not exactly one package of the lock`;
      const fault = { kind: "dangling", package: target.name, message } as const;
      refute(reached.get(target)?.marker ?? Marker.FALSE, fault, [{ locked: target }]);
      // Even where nothing follows the edge, no installer will read the file.
      refute(Marker.TRUE, fault);
    }
  }
}

function checkDuplicates({ lock, reached, refute }: Proof): void {
  for (const [name, named] of packagesByName(lock)) {
    const installed = named.filter((locked) => reached.has(locked));
    for (const [position, first] of installed.entries()) {
      for (const second of installed.slice(position + 1)) {
        const isSameVersion = label(first) === label(second);
        const [one, other] = [first, second].map((each) =>
          `\`${label(each)}\`${isSameVersion ? ` from ${each.source.location}` : ""}`
        );
        const fault = { kind: "duplicate", package: name, message: `${one} and ${other} are both installed` } as const;
        refute(reached.get(first)!.marker.and(reached.get(second)!.marker), fault, [{ locked: first }, {
          locked: second,
        }]);
      }
    }
  }
}

/** A package's base dependencies, one of its extras or groups, or a list in the manifest. */
interface Part extends Omit<WalkStep, "edge"> {
  /** Where it is on. */
  readonly where: Marker;
  readonly edges: readonly LockedEdge[];
  /** All that its package declares. */
  readonly declared: readonly LockedRequirement[];
}

function checkRequirements(proof: Proof): void {
  const { lock, manifest, reached, isOn } = proof;
  const check = (part: Part, requirements: readonly LockedRequirement[]) => {
    for (const requirement of requirements) {
      checkRequirement(proof, part, { requirement, path: part.extra ? [part.extra] : [] });
    }
  };
  for (const [group, list] of [[undefined, manifest.requirements] as const, ...manifest.dependencyGroups]) {
    const edges = manifestEdges(
      lock,
      (group ? lock.manifest.dependencyGroups.get(group) : lock.manifest.requirements) ?? [],
    );
    check({ group, where: Marker.TRUE, edges, declared: [] }, list);
  }
  const members = new Set(lockedMembers(lock));
  for (const owner of lock.packages) {
    const reach = reached.get(owner);
    const { requiresDist: declared, dependencyGroups } = proof.metadataOf?.(owner) ?? owner.metadata;
    const isMember = members.has(owner);
    if (reach) check({ owner, where: reach.marker, edges: owner.dependencies, declared }, requiredBy(declared));
    for (const extra of new Set(declared.flatMap(({ marker }) => extrasIn(marker) as Name[]))) {
      const anywhere = isMember
        ? reach?.marker.and(isOn({ kind: "extra", package: owner.name, name: extra }))
        : undefined;
      const edges = [...owner.dependencies, ...owner.optionalDependencies.get(extra) ?? []];
      const where = anywhere ?? reach?.extras.get(extra) ?? Marker.FALSE;
      check({ owner, extra, where, edges, declared }, requiredBy(declared, extra));
    }
    for (const [group, list] of isMember ? dependencyGroups : []) {
      const where = isOn({ kind: "group", package: owner.name, name: group });
      check({ owner, group, where, edges: owner.groupDependencies.get(group) ?? [], declared }, list);
    }
  }
}

/** The requirements of the package itself, or those that an extra adds, without `extra` in their markers. */
function requiredBy(declared: readonly LockedRequirement[], extra?: Name): LockedRequirement[] {
  return declared
    .filter(({ marker }) => extra === undefined || extrasIn(marker).includes(extra))
    .map((requirement) => ({ ...requirement, marker: assignExtras(requirement.marker, (name) => name === extra) }));
}

/** What stands in for a requirement once overrides and exclusions are applied. */
function effective(
  { manifest }: Proof,
  { owner, extra }: Part,
  requirement: LockedRequirement,
): readonly LockedRequirement[] {
  if ([...manifest.excludes, ...inScope(manifest.scopedExcludes, owner ?? {})].includes(requirement.name)) return [];
  const overrides = [inScope(manifest.scopedOverrides, owner ?? {}), manifest.overrides]
    .map((list) => list.filter(({ name }) => name === requirement.name)).find((list) => list.length > 0);
  return overrides?.map((one) => ({ ...one, marker: assignExtras(one.marker, (name) => name === extra) })) ??
    [requirement];
}

function checkRequirement(
  proof: Proof,
  part: Part,
  { requirement: given, path }: { readonly requirement: LockedRequirement; readonly path: readonly Name[] },
): void {
  const { owner, extra, group, edges } = part;
  for (const requirement of effective(proof, part, given)) {
    const { name, extras } = requirement;
    // Asking for a conflicting extra turns it on, so the places where it is off do not arise.
    const where = extras.reduce(
      (marker, one) => marker.and(proof.isOn({ kind: "extra", package: name, name: one })),
      part.where.and(requirement.marker).and(proof.isOn({ kind: "project", package: name })),
    );
    const fitting = edges.filter(({ target }) => target.name === name && fits(target, requirement, proof.root));
    const missing = (wanted?: Name) =>
      where.and(
        Marker.any(
          fitting.filter((edge) =>
            !wanted || edge.extras.includes(wanted) || !edge.target.optionalDependencies.has(wanted)
          )
            .map((edge) => edge.marker),
        ).not(),
      );
    if (name === owner?.name && !group) {
      // A package's reference to its own extras is written out in the lock.
      for (const own of extras.filter((one) => !path.includes(one))) {
        for (const inner of requiredBy(part.declared, own)) {
          checkRequirement(proof, { ...part, where: missing(own) }, { requirement: inner, path: [...path, own] });
        }
      }
      continue;
    }
    const asker = `${owner?.name ?? ""}${extra ? `[${extra}]` : ""}${group ? `${owner ? ":" : ""}${group}` : ""}`;
    const message = `${asker ? `\`${asker}\`` : "The script"} requires \`${
      describe(requirement, proof.root)
    }\`, which the lock does not install`;
    const unmet = Marker.any([undefined, ...extras].map(missing));
    proof.refute(unmet, { kind: "unmet", package: name, message }, [{ locked: owner, extra, group }]);
  }
}

function checkConstraints({ lock, manifest, reached, root, refute }: Proof): void {
  for (const constraint of manifest.constraints) {
    for (const locked of packagesNamed(lock, constraint.name)) {
      if (!locked.version || satisfies(locked.version, constraint.specifiers)) continue;
      const where = assignExtras(constraint.marker, () => false).and(reached.get(locked)?.marker ?? Marker.FALSE);
      const message = `\`${label(locked)}\` is installed against the constraint \`${describe(constraint, root)}\``;
      refute(where, { kind: "unmet", package: locked.name, message }, [{ locked }]);
    }
  }
}

function fits({ version, source }: LockedPackage, requirement: LockedRequirement, root: string): boolean {
  const wanted = requirement.source;
  if (wanted?.kind === "git" && source.kind === "git") {
    const [asked, locked] = [wanted, source].map(({ location }) => parseGitLocation(location));
    // The lock keeps one of the references that led to its commit, so only a commit that is asked for can be checked.
    const commit = "name" in asked.reference && /^[a-f\d]{40}$/.test(asked.reference.name)
      ? asked.reference.name
      : locked.commit;
    return canonicalRepository(asked.repository) === canonicalRepository(locked.repository) &&
      asked.subdirectory === locked.subdirectory && commit === locked.commit;
  }
  if (wanted) return source.kind !== "registry" && sourceIdentity(source, root) === sourceIdentity(wanted, root);
  const isElsewhere = requirement.index && source.kind === "registry" &&
    indexKey(registryUrl(source, root)) !== indexKey(requirement.index);
  return !isElsewhere && (!version || satisfies(version, requirement.specifiers));
}

function describe({ name, extras, specifiers, source }: LockedRequirement, root: string): string {
  const direct = source && directSource(source, root);
  return `${name}${extras.length > 0 ? `[${extras}]` : ""}${
    direct ? ` @ ${sourceUrl(direct)}` : formatSpecifiers(specifiers)
  }`;
}
