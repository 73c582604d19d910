import { getOrCompute } from "../../diagnostic/memo.ts";
import { assignExtras } from "../../marker/extras.ts";
import type { Marker } from "../../marker/marker.ts";
import type { Name } from "../../requirement/name.ts";
import { withoutCredentials } from "../../requirement/source.ts";
import type { Version } from "../../version/version.ts";
import type { Preference } from "../options.ts";
import type { Fork } from "../solving/fork.ts";

/** A version to try before the others. */
export interface Preferred {
  readonly version: Version;
  /** Whether it comes from the user's lock, rather than from another fork. */
  readonly isLocked: boolean;
}

interface Entry extends Preferred {
  readonly index: string | undefined;
  /** Where it was chosen; everywhere, if absent. */
  readonly regions: Marker[] | undefined;
}

/** The versions that the lock has, and those that finished forks chose. Reusing them keeps the lock small. */
export class Preferences {
  readonly #entries = new Map<Name, Entry[]>();
  readonly #binding: readonly Preference[];

  constructor(locked: readonly Preference[] = []) {
    this.#binding = locked.filter(({ isBinding }) => isBinding);
    for (const { name, version, marker, index } of locked) {
      this.#of(name).push({ version, index, regions: marker && [marker], isLocked: true });
    }
  }

  /** Records the choices of a finished fork. */
  learn(fork: Fork): void {
    for (const { name, version } of fork.chosen()) {
      const index = fork.origins.get(name)?.index;
      const entries = this.#of(name);
      const known = entries.find((entry) => !entry.isLocked && entry.index === index && entry.version.equals(version));
      if (known) known.regions!.push(fork.region);
      else entries.push({ version, index, regions: [fork.region], isLocked: false });
    }
  }

  /** The versions to try in a fork, best first: those chosen for the same environments, and of those the locked. */
  for(name: Name, fork: Fork, descending: boolean): readonly Preferred[] {
    const pinned = fork.origins.get(name)?.index;
    const all = this.#entries.get(name) ?? [];
    const entries = pinned === undefined
      ? all
      : all.filter(({ index }) => index === undefined || sameIndex(index, pinned));
    if (entries.length < 2) return entries;
    const isUnanimous = entries.every(({ version }) => version.equals(entries[0].version));
    return entries
      .map((entry) => ({
        entry,
        fit: isUnanimous || (entry.regions?.some((region) => overlaps(region, fork)) ?? true)
          ? (entry.isLocked ? 2 : 1)
          : 0,
      }))
      .sort((a, b) => b.fit - a.fit || a.entry.version.compare(b.entry.version) * (descending ? -1 : 1))
      .map(({ entry }) => entry);
  }

  /** The packages that have a binding preference in a fork. */
  bindingIn(fork: Fork): Set<Name> {
    return new Set(this.#binding.filter(({ marker }) => !marker || overlaps(marker, fork)).map(({ name }) => name));
  }

  #of(name: Name): Entry[] {
    return getOrCompute(this.#entries, name, () => []);
  }
}

function overlaps(marker: Marker, { selection, region }: Fork): boolean {
  return !assignExtras(marker, (variable) => selection.has(variable)).isDisjoint(region);
}

/** Whether two URLs name one index. */
export function sameIndex(left: string, right: string): boolean {
  return withoutCredentials(left).replace(/\/+$/, "") === withoutCredentials(right).replace(/\/+$/, "");
}
