import { memoized } from "../../diagnostic/memo.ts";
import { extrasIn } from "../../marker/extras.ts";
import type { Marker } from "../../marker/marker.ts";
import type { Name } from "../../requirement/name.ts";
import { markerIdentity } from "../declared.ts";
import { findMember, packagesNamed, rootPackage } from "../lookup.ts";
import type { Lock, LockedPackage } from "../model.ts";
import { type LockSelection, reachOf } from "../selection/select_packages.ts";
import { coveredMarker } from "../selection/walk.ts";
import { type Part, partsOf, passToUsers } from "./parts.ts";

/** Some of a member's extras and groups. */
export type MemberChoice = Pick<LockSelection, "extras" | "groups">;

/** Equal for two entries that install the same files. */
const identityOf = memoized(({ name, version, source, sdist, wheels }: LockedPackage): string => {
  const files = [...sdist ? [sdist] : [], ...wheels].map(({ hash, filename }) => hash ?? filename).sort();
  return `${name} ${version} ${source.kind} ${source.location} ${source.subdirectory} ${files}`;
});

/** What one lock has that another lacks. */
interface Novelty {
  readonly lock: Lock;
  /** The parts that lead to any entry or edge that differs. Most members have none, and need no closer look. */
  readonly suspect: ReadonlyMap<Part, true>;
  /** The parts that surely install a package which the other lock lacks. */
  readonly certain: ReadonlyMap<Part, { readonly locked: LockedPackage; readonly where: Marker }>;
}

function noveltyOf(lock: Lock, other: Lock): Novelty {
  const theirs = new Map([...partsOf(other)].map(([locked, parts]) => [identityOf(locked), parts]));
  const twins = new Map(lock.packages.map((locked) => [locked, theirs.get(identityOf(locked))]));
  const isUnchanged = ({ owner, extra, group, edges }: Part) => {
    const twin = twins.get(owner)?.find((part) => part.extra === extra && part.group === group);
    return twin?.edges.length === edges.length && edges.every(({ target, extras, marker }, at) => {
      const edge = twin.edges[at];
      return edge.target === twins.get(target)?.[0].owner && edge.marker === marker && `${edge.extras}` === `${extras}`;
    });
  };
  const parts = [...partsOf(lock).values()].flat();
  const fresh = parts.filter(({ owner, extra, group }) => !extra && !group && !twins.get(owner));
  const where = coveredMarker(lock);
  return {
    lock,
    suspect: passToUsers(parts.filter((part) => !isUnchanged(part)).map((part) => [part, true])),
    certain: passToUsers(fresh.map((part) => [part, { locked: part.owner, where }]), ({ locked, where }, marker) => {
      const both = where.and(marker);
      // Whether an edge with conflict variables applies depends on the member that is installed.
      return both.isFalse || extrasIn(marker).length > 0 ? undefined : { locked, where: both };
    }),
  };
}

/** Tells how two locks of one workspace differ in what they install for each member. */
export class InstallChanges {
  readonly #sides: readonly [now: Novelty, before: Novelty];

  constructor(private readonly before: Lock, private readonly now: Lock) {
    this.#sides = [noveltyOf(now, before), noveltyOf(before, now)];
  }

  /** One difference, in words, in what a member installs with these extras and groups; `undefined` if there is none. */
  of(member: Name, { extras, groups }: MemberChoice): string | undefined {
    if (!findMember(this.before, member)) return `\`${member}\` is new in the lock`;
    const chosen = this.#sides.map(({ lock }) =>
      this.#partsOf(lock, member).filter(({ extra, group }) => extra ? extras.has(extra) : !group || groups.has(group))
    );
    const [sure] = this.#sides.flatMap(({ certain }, side) => chosen[side].flatMap((part) => certain.get(part) ?? []));
    if (sure) return this.#describe(sure.locked.name);
    const isSuspect = this.#sides.some(({ suspect }, side) => chosen[side].some((part) => suspect.has(part)));
    return isSuspect ? this.#compare({ members: [member], extras, groups, root: { groups: new Set() } }) : undefined;
  }

  /** The same for any of a member's extras and groups. Each is tried alone, since some may conflict. */
  ofAnyPart(member: Name): string | undefined {
    const parts = [this.now, this.before].flatMap((lock) => this.#partsOf(lock, member));
    for (const { extra, group } of new Map(parts.map((part) => [`${part.extra}:${part.group}`, part])).values()) {
      const change = this.of(member, { extras: new Set(extra && [extra]), groups: new Set(group && [group]) });
      if (change) return change;
    }
  }

  /** The same for some groups of the workspace's root. */
  ofRootGroups(groups: ReadonlySet<Name>): string | undefined {
    const root = { name: rootPackage(this.now)?.name, groups };
    return this.#compare({ members: [], extras: new Set(), groups: new Set(), root });
  }

  #partsOf(lock: Lock, member: Name): readonly Part[] {
    return partsOf(lock).get(findMember(lock, member)!) ?? [];
  }

  #compare(selection: Omit<LockSelection, "production">): string | undefined {
    const [now, before] = this.#sides.map(({ lock }) =>
      new Map(
        [...reachOf(lock, { ...selection, production: true, allowConflicts: true })].map(([locked, { marker }]) => [
          `${identityOf(locked)} ${markerIdentity(marker, lock.requiresPython)}`,
          locked.name,
        ]),
      )
    );
    const odd = [...now, ...before].find(([key]) => !now.has(key) || !before.has(key));
    return odd && this.#describe(odd[1]);
  }

  #describe(name: Name): string {
    const [old, current] = [this.before, this.now].map((lock) => packagesNamed(lock, name));
    const differ = (spell: (locked: LockedPackage) => unknown) => `${old.map(spell)}` !== `${current.map(spell)}`;
    const versions = (all: readonly LockedPackage[]) => all.map(({ version }) => version ?? "dynamic").join(", ");
    if (old.length === 0) return `\`${name}\` was added to the lock`;
    if (current.length === 0) return `\`${name}\` was removed from the lock`;
    if (differ(({ version }) => version)) return `\`${name}\` went from ${versions(old)} to ${versions(current)}`;
    if (differ(({ source }) => source.kind + source.location)) return `\`${name}\` has another source in the lock`;
    return differ(identityOf)
      ? `\`${name}\` has other files in the lock`
      : `the lock changed where it needs \`${name}\``;
  }
}
