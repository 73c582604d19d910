import type { PackageMetadata, VersionListing } from "../../distribution/types.ts";
import type { IndexClient } from "../../index/client.ts";
import { packagesNamed } from "../../lock/lookup.ts";
import type { Lock, LockedPackage } from "../../lock/model.ts";
import { forkMarker } from "../../lock/selection/walk.ts";
import { indexKey, registryUrl } from "../../lock/source.ts";
import type { Name } from "../../requirement/name.ts";
import type { Requirement } from "../../requirement/types.ts";
import { type MetadataProvider, whenReady } from "../../resolver/provider.ts";
import type { Resolution } from "../../resolver/resolution.ts";
import { satisfies } from "../../version/specifier.ts";
import type { Version } from "../../version/version.ts";

/** What {@link SettledPages} works from. */
export interface SettledPagesOptions {
  readonly lock: Lock;
  /** The lock's folder. */
  readonly root: string;
  /** The packages that are expected to stay as they are locked. */
  readonly settled: Iterable<Name>;
  /** What is asked for by no package: the root's requirements, constraints and overrides. */
  readonly demands: readonly Requirement[];
  /** A client that answers from the cache alone. */
  readonly cached: IndexClient;
}

/**
 * Spares the index the questions whose answers cannot matter. For a package that stays at its locked version, a
 * cached page of any age will do, as long as it has that version's files.
 */
export class SettledPages {
  readonly #options: SettledPagesOptions;
  readonly #settled: Set<Name>;
  readonly #answered = new Set<Name>();
  /** The versions that were considered and are not in the lock, whether or not they were chosen. */
  readonly #newcomers: PackageMetadata[] = [];
  /** All that were considered, local packages included. */
  readonly #considered = new Set<PackageMetadata>();

  constructor(options: SettledPagesOptions) {
    this.#options = options;
    this.#settled = new Set(options.settled);
  }

  /** A provider that answers for settled packages from the cache, and leaves the rest to `provider`. */
  around(provider: MetadataProvider): MetadataProvider {
    const { lock, root, cached } = this.#options;
    return {
      versions: (name, index) => {
        if (!this.#settled.has(name)) return provider.versions(name, index);
        return whenReady(cached.versions(name, index), (found) => {
          const hasAll = packagesNamed(lock, name).every((locked) =>
            found.listings.some((one) => lists(one, locked, root))
          );
          if (!hasAll) return provider.versions(name, index);
          this.#answered.add(name);
          return found;
        });
      },
      metadata: (distribution) =>
        whenReady(provider.metadata(distribution), (metadata) => {
          if (!("name" in metadata)) return metadata;
          this.#considered.add(metadata);
          if (!this.#isLocked(distribution)) this.#newcomers.push(metadata);
          return metadata;
        }),
      direct: (name, source) =>
        whenReady(provider.direct!(name, source), (found) => {
          this.#considered.add(found.metadata);
          return found;
        }),
    };
  }

  /**
   * Stops trusting the cache for each package whose newer releases might have changed a result: one that moved, that
   * a newcomer wanted moved, or that anything wanted moved while another moved in its place. Tells whether there were any.
   */
  unsettle(resolution: Resolution): boolean {
    const rulesOutLocked = ({ name, specifiers }: Requirement) =>
      this.#answered.has(name) && !this.#lockedVersions(name).some((version) => satisfies(version, specifiers));
    const unlocked = resolution.packages.filter((resolved) => !this.#isLocked(resolved));
    const hasMoved = unlocked.some(({ name }) => this.#lockedVersions(name).length > 0);
    const suspects = [
      ...unlocked,
      ...hasMoved ? this.#unmet() : [],
      ...this.#newcomers.flatMap(({ requiresDist }) => requiresDist.filter(rulesOutLocked)),
    ].map(({ name }) => name).filter((name) => this.#answered.has(name));
    for (const name of suspects) this.#settled.delete(name);
    this.#answered.clear();
    return suspects.length > 0;
  }

  /** The requirements that a locked version fails, in an environment that it was locked for. */
  #unmet(): Requirement[] {
    const { lock, demands } = this.#options;
    const declared = [...this.#considered].flatMap(({ requiresDist, dependencyGroups }) =>
      [requiresDist, ...dependencyGroups?.values() ?? []].flat()
    );
    return [...demands, ...declared].filter(({ name, specifiers, marker }) =>
      packagesNamed(lock, name).some((locked) =>
        locked.version && !satisfies(locked.version, specifiers) && !forkMarker(locked).isDisjoint(marker)
      )
    );
  }

  #lockedVersions(name: Name): Version[] {
    return packagesNamed(this.#options.lock, name).flatMap(({ version }) => version ?? []);
  }

  #isLocked({ name, version }: { readonly name: Name; readonly version: Version }): boolean {
    return this.#lockedVersions(name).some((locked) => locked.equals(version));
  }
}

function lists(listing: VersionListing, { version, source, sdist, wheels }: LockedPackage, root: string): boolean {
  if (source.kind !== "registry" || indexKey(listing.index) !== indexKey(registryUrl(source, root))) return false;
  for (let position = listing.length - 1; position >= 0; position--) {
    if (!listing.versionAt(position).equals(version!)) continue;
    const hashes = new Map(listing.filesAt(position).map(({ filename, hashes }) => [filename, hashes[0]]));
    return [...sdist ? [sdist] : [], ...wheels].every(({ filename, hash }) =>
      hashes.has(filename) && hashes.get(filename) === hash
    );
  }
  return false;
}
