import type { Name } from "../../requirement/name.ts";
import type { Requirement } from "../../requirement/types.ts";
import type { VersionRange } from "../../version/range.ts";
import type { Version } from "../../version/version.ts";
import type { ResolveOptions } from "../options.ts";
import { type Candidate, type Candidates, installsWheel } from "./candidate.ts";
import type { Preferred } from "./preferences.ts";

/** What to choose a version by: the allowed range, the end to start from, and the versions to try first. */
export interface VersionRequest {
  readonly range: VersionRange;
  readonly descending: boolean;
  readonly preferred?: readonly Preferred[];
}

/** Picks the next version of a package to try. */
export class Selector {
  /** Grows whenever a pin or a pre-release is admitted. */
  admissions = 0;
  readonly #options: ResolveOptions;
  readonly #namedPrereleases = new Set<Name>();
  readonly #pins = new Map<Name, Version[]>();

  constructor(options: ResolveOptions) {
    this.#options = options;
    for (const { name, version } of options.preferences ?? []) this.#pin(name, version);
    const scoped = options.scopedOverrides?.flatMap(({ dependencies }) => dependencies) ?? [];
    for (const requirement of [...options.constraints ?? [], ...options.overrides ?? [], ...scoped]) {
      this.trust(requirement);
    }
  }

  /** Takes note of one of the user's own requirements: a pin admits a yanked version, and a pre-release others. */
  trust({ name, specifiers }: Requirement): void {
    const namesPrerelease = specifiers.some(({ version, operator }) => version.isPrerelease && operator !== "!=");
    if (namesPrerelease && !this.#namedPrereleases.has(name)) {
      this.#namedPrereleases.add(name);
      this.admissions++;
    }
    const [{ operator, version, wildcard } = { operator: undefined }] = specifiers;
    if (specifiers.length === 1 && (operator === "==" || operator === "===") && !wildcard) this.#pin(name, version);
  }

  /** Whether a package's pre-releases are as good as its releases, a last resort, or out of the question. */
  prereleases(name: Name): "equal" | "last" | "never" {
    const mode = this.#options.prereleasePackages?.get(name) ?? this.#options.prerelease;
    if (mode === "allow") return "equal";
    return mode === "disallow" || (mode === "explicit" && !this.#namedPrereleases.has(name)) ? "never" : "last";
  }

  /** Whether a version that was locked, chosen elsewhere or installed may be kept. */
  mayKeep(name: Name, { version, isLocked }: Preferred, range: VersionRange): boolean {
    if (!range.contains(version)) return false;
    // A pre-release that another fork had to fall back on is not preferred here, where a release may still fit.
    return !version.isPrerelease || this.prereleases(name) === "equal" ||
      (isLocked && this.prereleases(name) === "last");
  }

  /** The version to try: a preferred one, else the best in range. It may be one that has a rejection. */
  select(candidates: Candidates, request: VersionRequest): Candidate | undefined {
    for (const preferred of request.preferred ?? []) {
      const candidate = this.mayKeep(candidates.name, preferred, request.range) &&
        this.#keep(candidates, preferred.version, request.range);
      if (candidate) return candidate;
    }
    const prereleases = this.prereleases(candidates.name);
    if (prereleases === "equal") return this.#best(candidates, request, () => true);
    return this.#best(candidates, request, ({ isPrerelease }) => !isPrerelease) ??
      (prereleases === "last" ? this.#best(candidates, request, ({ isPrerelease }) => isPrerelease) : undefined);
  }

  /** The candidate at a position, with the user's pins taken into account. */
  at(candidates: Candidates, position: number): Candidate | undefined {
    const pins = this.#pins.get(candidates.name);
    return candidates.at(position, pins?.some((pin) => pin.equals(candidates.list.versionAt(position))));
  }

  #pin(name: Name, version: Version): void {
    const pins = this.#pins.get(name) ?? [];
    if (pins.includes(version)) return;
    this.#pins.set(name, [...pins, version]);
    this.admissions++;
  }

  /** A preference for `2.5.1` is one for `2.5.1+cpu` too, which is what `==2.5.1` would give. */
  #keep(candidates: Candidates, version: Version, range: VersionRange): Candidate | undefined {
    const { list } = candidates;
    const exact = list.positionOf(version);
    if (exact === undefined) return undefined;
    let position = exact;
    for (let next = exact + 1; next < list.length && list.versionAt(next).withoutLocal().equals(version); next++) {
      if (range.contains(list.versionAt(next)) && candidates.at(next)) position = next;
    }
    return this.at(candidates, position);
  }

  #best(
    candidates: Candidates,
    { range, descending }: VersionRequest,
    isWanted: (version: Version) => boolean,
  ): Candidate | undefined {
    const { list } = candidates;
    const { indexStrategy, preferBinary } = this.#options;
    const indexes = indexStrategy === "unsafe-first-match" ? list.listings.filter(({ flat }) => !flat) : [];
    for (const index of indexes.length > 1 ? indexes : [undefined]) {
      for (const needsWheel of preferBinary ? [true, false] : [false]) {
        const position = list.find(range, descending, (position) => {
          if (!isWanted(list.versionAt(position))) return false;
          if (index && !list.entriesAt(position).some(({ listing }) => listing === index || listing.flat)) return false;
          const candidate = this.at(candidates, position);
          return candidate !== undefined && (!needsWheel || installsWheel(candidate));
        });
        if (position !== undefined) return this.at(candidates, position);
      }
    }
    return undefined;
  }
}
