import { KraitError } from "../../diagnostic/error.ts";
import { Marker } from "../../marker/marker.ts";
import { formatRequirement } from "../../requirement/format.ts";
import type { Name } from "../../requirement/name.ts";
import { canonicalRepository, sourceKey, sourceUrl, withoutCredentials } from "../../requirement/source.ts";
import type { DirectSource, Requirement } from "../../requirement/types.ts";
import type { Candidate } from "../candidates/candidate.ts";
import type { Catalog } from "../candidates/catalog.ts";
import { sameIndex } from "../candidates/preferences.ts";
import { divide } from "../forking/region.ts";
import type { Dependency } from "./dependencies.ts";
import type { Fork, Origin } from "./fork.ts";

/** The origin of a package that was looked up on the configured indexes. */
export const ANY_INDEX: Origin = { marker: Marker.TRUE };

/**
 * Records the URLs, paths and indexes that some dependencies ask for. Returns forks to solve in place of this one
 * where that comes too late, or where two origins are meant for different environments; or a promise to wait for.
 */
export function claimOrigins(
  fork: Fork,
  dependencies: readonly Dependency[],
  { catalog, dependent }: { catalog: Catalog; dependent: Candidate | undefined },
): Fork[] | Promise<void> | undefined {
  if (!dependencies.some(isClaim)) return undefined;
  // Overrides and constraints go first, since a URL in one of them permits a package on an index to ask for it.
  const claims = dependencies.filter(isClaim)
    .sort((left, right) => Number(!left.imposed) - Number(!right.imposed));
  for (const { name, marker, requirement, imposed } of claims) {
    const { source, index } = requirement;
    const held = fork.origins.get(name);
    const wanted: Origin = source ? { source, marker } : { index, marker };
    const isSame = held && isSameOrigin(name, held, wanted, catalog);
    if (isSame instanceof Promise) return isSame;
    if (source && !isSame && !imposed && dependent?.distribution?.kind === "registry") {
      throw undeclaredUrl(dependent, requirement);
    }
    if (isSame ? !isMoreEditable(wanted, held) : held?.source && !source) continue;
    if (held && held !== ANY_INDEX && !isSame && Boolean(held.source) === Boolean(source)) {
      const halves = fork.region.and(held.marker).isDisjoint(marker) && divide(fork.region, marker);
      if (!halves) throw conflictingOrigins(name, held, wanted);
      return halves.map((half) => fork.restarted(half));
    }
    fork.origins.set(name, wanted);
    if (held) return [restartKnowing(fork)];
  }
  return undefined;
}

function isClaim({ requirement }: Dependency): boolean {
  return requirement.source !== undefined || requirement.index !== undefined;
}

/** Restarts a fork with its origins kept, since what the solver learned from a package's old origin is now wrong. */
function restartKnowing(fork: Fork): Fork {
  const again = fork.restarted(fork.region);
  again.origins = new Map([...fork.origins].filter(([, origin]) => origin !== ANY_INDEX));
  return again;
}

function isMoreEditable({ source }: Origin, { source: held }: Origin): boolean {
  return source?.kind === "directory" && held?.kind === "directory" && source.mode === "editable" &&
    held.mode === "regular";
}

function isSameOrigin(name: Name, left: Origin, right: Origin, catalog: Catalog): boolean | Promise<void> {
  if (left.index !== undefined && right.index !== undefined) return sameIndex(left.index, right.index);
  if (!left.source || !right.source) return false;
  if (sourceKey(left.source) === sourceKey(right.source)) return true;
  if (left.source.kind !== "git" || right.source.kind !== "git") return false;
  if (left.source.subdirectory !== right.source.subdirectory || left.source.archive !== right.source.archive) {
    return false;
  }
  if (canonicalRepository(left.source.repository) !== canonicalRepository(right.source.repository)) return false;
  // Two references are one source if they lead to one commit.
  const commits = [left.source, right.source].map((source) => commitOf(name, source, catalog));
  return commits.find((commit) => commit instanceof Promise) ?? commits[0] === commits[1];
}

function commitOf(name: Name, source: DirectSource, catalog: Catalog): string | undefined | Promise<void> {
  const found = catalog.direct(name, source);
  if (found instanceof Promise) return found;
  return found.distribution?.kind === "direct" && found.distribution.source.kind === "git"
    ? found.distribution.source.commit
    : undefined;
}

function undeclaredUrl(dependent: Candidate, requirement: Requirement): KraitError {
  const text = formatRequirement({ ...requirement, extras: [], marker: Marker.TRUE });
  return new KraitError(
    `Package \`${requirement.name}\` was included as a URL dependency of \`${dependent.name}==${dependent.version}\`. ` +
      "URL dependencies must be expressed as direct requirements or constraints.",
    { hints: [`If you trust it, add \`${text}\` to your dependencies or constraints file.`], exitCode: 1 },
  );
}

function conflictingOrigins(name: Name, ...origins: Origin[]): KraitError {
  const places = origins.map(({ source, index }) => `- ${source ? sourceUrl(source) : withoutCredentials(index!)}`)
    .sort();
  return new KraitError(
    `Requirements contain conflicting ${origins[0].source ? "URLs" : "indexes"} for package \`${name}\`:\n${
      places.join("\n")
    }`,
    { hints: ["Use one of them throughout, give them markers that exclude each other, or override the package."] },
  );
}
