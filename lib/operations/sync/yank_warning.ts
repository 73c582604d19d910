import { KraitError } from "../../diagnostic/error.ts";
import type { Distribution } from "../../distribution/types.ts";
import { YankLog } from "../../index/yank_log.ts";
import type { Session } from "../../session/session.ts";

/** A warning for each file that the cached index pages mark as yanked. It makes no request. */
export async function cachedYankWarnings(session: Session, distributions: readonly Distribution[]): Promise<string[]> {
  const log = new YankLog(session.cache);
  const suspects = distributions.filter((each) => each.kind === "registry")
    .filter(({ name, version }) => log.has(name, version));
  if (suspects.length === 0) return [];
  const warnings: string[] = [];
  const client = await session.withSettings({ offline: true }).loadIndexClient();
  for (const { name, version, index, file } of suspects) {
    try {
      const answer = client.versions(name, index);
      // Only a flat or local index answers late, and those have no yanks to speak of.
      if (answer instanceof Promise) answer.catch(() => {});
      for (const listing of answer instanceof Promise ? [] : answer.listings) {
        let position = listing.length - 1;
        while (position >= 0 && listing.versionAt(position).compare(version) > 0) position--;
        const files = position < 0 ? [] : listing.filesAt(position);
        const reason = files.find(({ filename }) => filename === file.filename)?.yanked;
        if (reason === undefined) continue;
        warnings.push(`\`${name}==${version}\` is yanked${reason ? ` (reason: "${reason}")` : ""}`);
      }
    } catch (error) {
      // A damaged page is no reason to fail a sync.
      if (!(error instanceof KraitError)) throw error;
    }
  }
  return warnings;
}
