import { isWheel } from "../../distribution/filename.ts";
import { bestWheel, type TagRanking } from "../../distribution/tags.ts";
import { type BuildPolicy, type DistributionFile, forbidsBuild, forbidsWheel } from "../../distribution/types.ts";
import type { Name } from "../../requirement/name.ts";
import { urlToPath } from "../../requirement/portable_path.ts";
import type { Resolution, ResolvedPackage } from "../../resolver/resolution.ts";
import { hashesMatch, hashFile } from "../../system/hash.ts";

/** What a file must meet. */
export interface FileLimits extends BuildPolicy {
  readonly tags: TagRanking;
  readonly hashes: ReadonlyMap<Name, readonly string[]>;
}

/**
 * A resolution in which each package has its best file among those whose hash is listed, since a release may have
 * gained a better one after the list was made. Where none is known to be listed, the choice stands, and its check decides.
 */
export async function withListedFiles(resolution: Resolution, limits: FileLimits): Promise<Resolution> {
  return { ...resolution, packages: await Promise.all(resolution.packages.map((one) => withListedFile(one, limits))) };
}

async function withListedFile(resolved: ResolvedPackage, limits: FileLimits): Promise<ResolvedPackage> {
  const { name, distribution, files } = resolved;
  const allowed = limits.hashes.get(name);
  if (!allowed || distribution?.kind !== "registry" || hashesMatch(allowed, distribution.file.hashes)) return resolved;
  const usable = files.filter(({ filename }) =>
    isWheel(filename)
      ? !forbidsWheel(limits, name) && limits.tags.rank(filename) !== undefined
      : !forbidsBuild(limits, name)
  );
  const listed: DistributionFile[] = [];
  for (const file of usable.length > 1 ? usable : []) {
    const known = file.url.startsWith("file:") ? await hashFile(urlToPath(file.url), allowed) : file.hashes;
    if (hashesMatch(allowed, known)) listed.push(file);
  }
  const file = bestWheel(listed, limits.tags) ?? listed.at(0);
  return file ? { ...resolved, distribution: { ...distribution, file } } : resolved;
}
