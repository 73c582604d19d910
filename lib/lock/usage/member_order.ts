import type { Name } from "../../requirement/name.ts";
import { lockedMembers } from "../lookup.ts";
import type { Lock } from "../model.ts";
import { neededBy, type Part, partsOf } from "./parts.ts";

/** How one member stands to the others. */
export interface MemberPlace {
  /** The other members that it installs, directly or not, with any of its extras and groups. */
  readonly uses: ReadonlySet<Name>;
  /** Those of them that come before it. No members wait for each other in a circle. */
  readonly after: readonly Name[];
}

/**
 * Puts each member after those that it uses. Within a cycle, only dependencies that always apply and go one way count,
 * so a library still comes before the test kit that its `dev` group has.
 */
export function orderMembers(lock: Lock): Map<Name, MemberPlace> {
  const members = new Set(lockedMembers(lock));
  const reach = (starts: (parts: readonly Part[]) => readonly Part[]) =>
    new Map([...members].map((member) => {
      const owners = [...neededBy(starts(partsOf(lock).get(member)!))].map(({ owner }) => owner);
      return [
        member.name,
        new Set(owners.filter((owner) => owner !== member && members.has(owner)).map(({ name }) => name)),
      ];
    }));
  const [uses, requires] = [reach((parts) => parts), reach((parts) => parts.slice(0, 1))];
  const leadsTo = new Map([...uses].map(([name, used]) => {
    const all = new Set(used);
    for (const one of all) for (const next of uses.get(one)!) all.add(next);
    return [name, all];
  }));
  const comesFirst = (used: Name, user: Name) =>
    !leadsTo.get(used)!.has(user) || (requires.get(user)!.has(used) && !requires.get(used)!.has(user));
  return new Map(
    [...uses].map(([name, used]) => [name, { uses: used, after: [...used].filter((one) => comesFirst(one, name)) }]),
  );
}
