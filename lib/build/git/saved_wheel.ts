import { cacheKey } from "../../cache/cache.ts";
import { bestWheel, type TagRanking } from "../../distribution/tags.ts";
import { type CopySettings, localFolders } from "../../index/local_copy.ts";
import { canonicalRepository } from "../../requirement/source.ts";
import type { GitSource } from "../../requirement/types.ts";
import { listDirectory } from "../../system/files.ts";

/** Where a folder of files keeps the wheels of a locked commit. They lie apart, so that none is taken for a release. */
export function savedWheelFolder({ repository, commit, subdirectory, archive, lfs }: GitSource): string {
  const parts = [canonicalRepository(repository), archive ?? subdirectory ?? "", Boolean(lfs)];
  return `git/${commit}-${cacheKey(parts.join(" ")).slice(0, 8)}`;
}

/** The wheel that `krait download` built of a locked commit. Offline, it stands in for the repository. */
export function findSavedWheel(settings: CopySettings, source: GitSource, target: TagRanking): string | undefined {
  if (!settings.offline || source.commit === undefined) return undefined;
  const files = localFolders(settings).map((folder) => `${folder}/${savedWheelFolder(source)}`)
    .flatMap((folder) => listDirectory(folder).map(({ name }) => ({ filename: name, path: `${folder}/${name}` })));
  return bestWheel(files, target)?.path;
}
