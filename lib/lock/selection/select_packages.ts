import { KraitError } from "../../diagnostic/error.ts";
import type { MarkerEnvironment } from "../../marker/environment.ts";
import { assignExtras, extrasIn } from "../../marker/extras.ts";
import { Marker } from "../../marker/marker.ts";
import { conflictVariable, describeConflictItem } from "../../requirement/conflict.ts";
import type { Name } from "../../requirement/name.ts";
import type { ConflictItem, ConflictSet } from "../../requirement/types.ts";
import { allowsPython } from "../../version/requires_python.ts";
import { formatSpecifiers } from "../../version/specifier.ts";
import { tryParseVersion } from "../../version/version.ts";
import { findMember, packagesByName } from "../lookup.ts";
import type { Lock, LockedEdge, LockedPackage } from "../model.ts";
import {
  conflictItems,
  coveredMarker,
  manifestEdges,
  type Reach,
  rootStep,
  type Start,
  supportedMarker,
  walk,
} from "./walk.ts";

/** Which members, extras and groups to start from. A script's requirements are always included. */
export interface LockSelection {
  /** The members to start from. */
  readonly members: readonly Name[];
  /** The extras to turn on, in each of those members and in no other package. */
  readonly extras: ReadonlySet<Name>;
  /** The groups to turn on, in each of those members. */
  readonly groups: ReadonlySet<Name>;
  /** The groups to turn on in the root, and its name if it is a project. Default: `groups`, in a root that is not. */
  readonly root?: { readonly name?: Name; readonly groups: ReadonlySet<Name> };
  /** False to leave out the members themselves and take only their groups. */
  readonly production: boolean;
}

/** A selection, and how far to follow it. */
export interface ReachOptions extends LockSelection {
  /** The one environment to select for; without it, all at once. */
  readonly environment?: MarkerEnvironment;
  /** Packages to leave out, with whatever only they need. */
  readonly prune?: ReadonlySet<Name>;
  /** Admit extras and groups that conflict, for a list of what may be installed that is not itself installed. */
  readonly allowConflicts?: boolean;
}

/** What a lock installs in one environment, sorted by name. Virtual packages are among them. */
export function selectPackages(
  lock: Lock,
  options: ReachOptions & { readonly environment: MarkerEnvironment },
): LockedPackage[] {
  checkEnvironment(lock, options.environment);
  const reached = reachOf(lock, options);
  for (const [name, named] of packagesByName(lock)) {
    const chosen = named.filter((locked) => reached.has(locked));
    if (chosen.length < 2) continue;
    throw new KraitError(
      `The lockfile would install \`${name}\` more than once here: ${
        chosen.map((one) => `v${one.version}`).join(", ")
      }`,
      { hints: ["Run `krait lock --verify` to see why, and `krait lock --refresh` to lock again"] },
    );
  }
  return lock.packages.filter((locked) => reached.has(locked));
}

/** Fails unless a lock covers an environment. */
export function checkEnvironment(lock: Lock, environment: MarkerEnvironment): void {
  const python = tryParseVersion(environment.python_full_version);
  if (python && !allowsPython(lock.requiresPython, python)) {
    const required = formatSpecifiers(lock.requiresPython, ", ");
    throw new KraitError(
      `The current Python version (${python}) is not compatible with the locked Python requirement: \`${required}\``,
      { hints: ["Choose another interpreter with `--python`, or change `requires-python` and lock again"] },
    );
  }
  if (supportedMarker(lock).evaluate(environment)) return;
  const listed = lock.environments.map((marker) => `\`${marker}\``).join(", ");
  throw new KraitError(
    `The current Python platform is not compatible with the lockfile's supported environments: ${listed}`,
    { hints: ["Add this platform to `tool.uv.environments` and lock again"] },
  );
}

/** Where each conflict variable is on. One that is absent is off everywhere. */
type Active = ReadonlyMap<string, Marker>;

/** Where a selection installs each package. No conflict variable is left in the markers. */
export function reachOf(lock: Lock, options: ReachOptions): Map<LockedPackage, Reach> {
  const items = conflictItems(lock);
  const chosen = [...items].filter(([, item]) => isChosen(item, options));
  const active = new Map(chosen.map(([variable]) => [variable, Marker.TRUE]));
  const check = () => options.allowConflicts || checkConflicts(lock, active);
  check();
  const starts = startsOf(lock, options);
  // A dependency such as `member[gpu]` turns a variable on too, which may change the walk.
  for (;;) {
    const reached = walk(starts, { markerOf: edgeJudge(lock, options, { items, active }) });
    let changed = false;
    for (const [variable, item] of items) {
      const reach = item.kind === "group" ? undefined : reached.get(findMember(lock, item.package)!);
      const marker = (item.kind === "extra" ? reach?.extras.get(item.name) : reach?.marker) ?? Marker.FALSE;
      const known = active.get(variable) ?? Marker.FALSE;
      if (marker.implies(known)) continue;
      active.set(variable, known.or(marker));
      changed = true;
    }
    if (!changed) return reached;
    check();
  }
}

function isChosen(item: ConflictItem, { members, extras, groups, root, production }: LockSelection): boolean {
  if (item.kind === "group" && item.package === root?.name && root.groups.has(item.name)) return true;
  if (!members.includes(item.package)) return false;
  if (item.kind === "group") return groups.has(item.name);
  return production && (item.kind === "project" || extras.has(item.name));
}

function startsOf(lock: Lock, { members, extras, groups, root = { groups }, production }: LockSelection): Start[] {
  const { requirements, dependencyGroups } = lock.manifest;
  const shared = [...requirements, ...[...root.groups].flatMap((group) => dependencyGroups.get(group) ?? [])];
  const starts = manifestEdges(lock, shared).map((edge): Start => [{ edge }, Marker.TRUE]);
  for (const name of members) {
    const owner = findMember(lock, name);
    if (!owner) {
      throw new KraitError(`The lockfile does not have the workspace member \`${name}\``, {
        hints: ["To update the lockfile, run `krait lock`."],
      });
    }
    if (production) starts.push([rootStep(owner, [...extras]), Marker.TRUE]);
    starts.push(...groupStarts(owner, groups));
  }
  const rootProject = root.name && findMember(lock, root.name);
  return rootProject ? [...starts, ...groupStarts(rootProject, root.groups)] : starts;
}

function groupStarts(owner: LockedPackage, groups: ReadonlySet<Name>): Start[] {
  return [...groups].flatMap((group) =>
    (owner.groupDependencies.get(group) ?? []).map((edge): Start => [{ owner, group, edge }, Marker.TRUE])
  );
}

function edgeJudge(
  lock: Lock,
  { environment, prune }: ReachOptions,
  { items, active }: { readonly items: ReadonlyMap<string, ConflictItem>; readonly active: Active },
): (edge: LockedEdge) => Marker {
  const covered = environment ? Marker.TRUE : coveredMarker(lock);
  return ({ target, extras, marker: written }) => {
    if (prune?.has(target.name)) return Marker.FALSE;
    let marker = written;
    for (const variable of extrasIn(written)) {
      const item = items.get(variable);
      // An edge is judged as if what it would itself turn on were on.
      const isOwn = item?.package === target.name &&
        (item.kind === "project" || (item.kind === "extra" && extras.includes(item.name)));
      const on = isOwn ? Marker.TRUE : active.get(variable) ?? Marker.FALSE;
      const given = (value: boolean) => assignExtras(marker, (name) => name === variable ? value : undefined);
      marker = on.variable ? on.and(given(true)).or(on.not().and(given(false))) : given(on.isTrue);
    }
    if (!environment) return marker.and(covered);
    return marker.evaluate(environment) ? Marker.TRUE : Marker.FALSE;
  };
}

function checkConflicts({ conflicts }: Lock, active: Active): void {
  const where = (item: ConflictItem) => active.get(conflictVariable(item)) ?? Marker.FALSE;
  for (const set of conflicts) {
    const clashing = set.filter((item) => set.some((other) => other !== item && !where(item).isDisjoint(where(other))));
    if (clashing.length > 0) throw conflictError(clashing, set);
  }
}

function conflictError(clashing: readonly ConflictItem[], set: ConflictSet): KraitError {
  const nouns = clashing.map(({ kind }) => kind === "project" ? "package" : kind);
  const isUniform = nouns.every((noun) => noun === nouns[0]);
  const names = clashing.map((item, position) =>
    `${isUniform ? "" : `${nouns[position]} `}\`${item.kind === "project" ? item.package : item.name}\``
  );
  const list = new Intl.ListFormat("en").format(names);
  const subject = isUniform ? `${nouns[0]}s ${list}` : list;
  const declared = set.map((item) => `\`${describeConflictItem(item)}\``).join(", ");
  const hint = nouns.includes("group")
    ? "Choose one of them. A group may be on by default: `--no-group <name>` turns it off"
    : "Choose one of them";
  return new KraitError(
    `${subject[0].toUpperCase()}${subject.slice(1)} are incompatible with the declared conflicts: {${declared}}`,
    { hints: [hint] },
  );
}
