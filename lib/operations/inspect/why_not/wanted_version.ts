import { KraitError } from "../../../diagnostic/error.ts";
import { packagesNamed } from "../../../lock/lookup.ts";
import type { Lock } from "../../../lock/model.ts";
import type { Name } from "../../../requirement/name.ts";
import { uploadLimit } from "../../../resolver/options.ts";
import { indexClientOf } from "../../../session/index_access.ts";
import { latestRelease } from "../../../session/latest_version.ts";
import type { Session } from "../../../session/session.ts";
import { lowestPython } from "../../../version/requires_python.ts";
import { formatSpecifiers, satisfies, type Specifiers } from "../../../version/specifier.ts";
import { compareVersions, type Version } from "../../../version/version.ts";

/** Which version of a package is meant. */
export interface VersionQuestion {
  readonly lock: Lock;
  readonly name: Name;
  readonly specifiers: Specifiers;
}

interface Release {
  readonly version: Version;
  /** The index that has it, unless it is among the links. */
  readonly index?: string;
  readonly isYanked: boolean;
  /** Whether `exclude-newer` leaves it out. */
  readonly isLate: boolean;
}

/** How many versions to name when the one asked for does not exist. */
const NEAREST = 5;

/** The newest version that meets some specifiers, and what is worth knowing about that choice. */
export async function wantedVersion(
  session: Session,
  question: VersionQuestion,
): Promise<{ version: Version; notes: string[] }> {
  const { lock, name, specifiers } = question;
  const { prerelease, prereleasePackages } = session.settings;
  // As for `tree --outdated`, a cached page is no answer to which version is the latest.
  const releases = await releasesOf(session.withSettings({ refresh: "all" }), question);
  const matching = releases.filter(({ version }) => satisfies(version, specifiers));
  if (matching.length === 0) throw noSuchVersion(question, releases);
  const takesPrereleases = (prereleasePackages?.get(name) ?? prerelease) === "allow";
  const isLocked = ({ version }: Release) => packagesNamed(lock, name).some((one) => one.version?.equals(version));
  const isRegular = ({ version, isYanked }: Release) => !isYanked && (takesPrereleases || !version.isPrerelease);
  const chosen = matching.findLast((one) => isLocked(one) || (isRegular(one) && !one.isLate)) ??
    matching.findLast(isRegular) ?? matching.findLast(({ isYanked }) => !isYanked) ?? matching.at(-1)!;
  const late = matching.findLast(isRegular);
  const python = lowestPython(lock.requiresPython);
  const runnable = specifiers.length === 0 && !isLocked(chosen)
    ? await latestRelease(session, name, { index: chosen.index, python })
    : undefined;
  const notes = [
    ...runnable && runnable.version.compare(chosen.version) < 0
      ? [`The latest version for Python ${python}, which \`tree --outdated\` goes by, is v${runnable.version}.`]
      : [],
    ...chosen.isYanked ? [`${name} v${chosen.version} was yanked, so only a pin gets it.`] : [],
    ...late && late.version.compare(chosen.version) > 0
      ? [`\`exclude-newer\` leaves out ${name} v${late.version}, which is newer.`]
      : [],
  ];
  const isLocalAsked = specifiers.some(({ version }) => version.local !== undefined);
  return { version: isLocalAsked ? chosen.version : chosen.version.withoutLocal(), notes };
}

/** In ascending order, from the indexes that the project ties the package to, or else from those configured. */
async function releasesOf(session: Session, { lock, name }: VersionQuestion): Promise<Release[]> {
  const declared = [
    lock.manifest.requirements,
    ...lock.manifest.dependencyGroups.values(),
    ...lock.packages.flatMap(({ metadata }) => [metadata.requiresDist, ...metadata.dependencyGroups.values()]),
  ].flat().filter((requirement) => requirement.name === name);
  const indexes = new Set(declared.length > 0 ? declared.map(({ index }) => index) : [undefined]);
  const found = await Promise.all([...indexes].map((index) => indexClientOf(session).versions(name, index)));
  const listings = found.flatMap(({ listings }) => listings);
  if (listings.length === 0) {
    const place = found[0].absence === "offline" ? "the cache, and the network is disabled" : "the package registry";
    throw new KraitError(`\`${name}\` was not found in ${place}`, { hints: found[0].hints, exitCode: 1 });
  }
  return listings.flatMap((listing) =>
    Array.from({ length: listing.length }, (_, position): Release => {
      const files = listing.filesAt(position);
      const limit = listing.flat ? undefined : uploadLimit(session.settings.excludeNewer, name, listing.index);
      return {
        version: listing.versionAt(position),
        index: listing.flat ? undefined : listing.index,
        isYanked: files.every(({ yanked }) => yanked !== undefined),
        isLate: limit !== undefined && !files.some(({ uploadTime = "" }) => Date.parse(uploadTime) < limit),
      };
    })
  ).sort((left, right) => compareVersions(left.version, right.version));
}

function noSuchVersion({ name, specifiers }: VersionQuestion, releases: readonly Release[]): KraitError {
  const versions = [...new Set(releases.filter(({ isYanked }) => !isYanked).map(({ version }) => version))];
  const below = versions.filter((version) => specifiers[0] && version.compare(specifiers[0].version) < 0).length;
  const start = Math.max(0, Math.min(below - Math.floor(NEAREST / 2), versions.length - NEAREST));
  const nearest = versions.slice(start, start + NEAREST);
  return new KraitError(`There is no version of \`${name}${formatSpecifiers(specifiers)}\``, {
    hints: nearest.length > 0 ? [`The nearest versions are: ${nearest.join(", ")}`] : [],
    exitCode: 1,
  });
}
