import { KraitError } from "../diagnostic/error.ts";
import { isWheel } from "../distribution/filename.ts";
import { bestWheel, type TagRanking } from "../distribution/tags.ts";
import type { DistributionFile } from "../distribution/types.ts";
import type { Name } from "../requirement/name.ts";
import { uploadLimit } from "../resolver/options.ts";
import { lowestPython } from "../version/requires_python.ts";
import { parseLenientSpecifiers } from "../version/specifier.ts";
import type { Version } from "../version/version.ts";
import { indexClientOf } from "./index_access.ts";
import type { Session } from "./session.ts";

/** Which releases count. */
export interface LatestOptions {
  /** The one index to ask; all that are configured, unless given. */
  readonly index?: string;
  /** The oldest Python that it must run on. */
  readonly python?: Version;
  /** The wheels that count; all, unless given. */
  readonly tags?: TagRanking;
}

/** A package's newest release that is not yanked, and one of its files; `undefined` if no index can tell. */
export async function latestRelease(
  session: Session,
  name: Name,
  { index, python, tags }: LatestOptions = {},
): Promise<{ version: Version; file: DistributionFile } | undefined> {
  const { excludeNewer, prereleasePackages } = session.settings;
  const prerelease = prereleasePackages?.get(name) ?? session.settings.prerelease;
  const isUsable = ({ yanked, uploadTime, requiresPython }: DistributionFile, limit?: number) => {
    const lowest = requiresPython && lowestPython(parseLenientSpecifiers(requiresPython) ?? []);
    return yanked === undefined && (limit === undefined || Date.parse(uploadTime ?? "") < limit) &&
      !(python && lowest && lowest.compare(python) > 0);
  };
  let latest;
  for (const listing of await listingsOf(session, name, index)) {
    const limit = listing.flat ? undefined : uploadLimit(excludeNewer, name, listing.index);
    for (let position = listing.length - 1; position >= 0; position--) {
      const version = listing.versionAt(position);
      if (latest && version.compare(latest.version) <= 0) break;
      if (version.isPrerelease && prerelease !== "allow") continue;
      const files = listing.filesAt(position).filter((file) => isUsable(file, limit));
      const wheels = files.filter(({ filename }) => isWheel(filename));
      const file = (tags ? bestWheel(wheels, tags) : wheels[0]) ?? files.find(({ filename }) => !isWheel(filename));
      if (file) latest = { version, file };
    }
  }
  return latest;
}

async function listingsOf(session: Session, name: Name, index?: string) {
  try {
    return (await indexClientOf(session).versions(name, index)).listings;
  } catch (error) {
    if (!(error instanceof KraitError)) throw error;
    session.reporter({ type: "warning", message: `The latest version of \`${name}\` is unknown: ${error.message}` });
    return [];
  }
}
