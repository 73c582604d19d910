import { KraitError } from "../../diagnostic/error.ts";
import type { Distribution } from "../../distribution/types.ts";
import { YankLog } from "../../index/yank_log.ts";
import type { Session } from "../../session/session.ts";

/** Warns of each file that is yanked. A lock does not record yanks, so this reads the cached index pages, offline. */
export async function warnOfYanks(session: Session, distributions: readonly Distribution[]): Promise<void> {
  const log = new YankLog(session.cache);
  const suspects = distributions.filter((each) => each.kind === "registry")
    .filter(({ name, version }) => log.has(name, version));
  if (suspects.length === 0) return;
  const client = await session.withSettings({ offline: true }).loadIndexClient();
  for (const { name, version, index, file } of suspects) {
    try {
      const answer = client.versions(name, index);
      // Offline, only a flat or local index answers with a promise, and those do not yank files.
      if (answer instanceof Promise) answer.catch(() => {});
      for (const listing of answer instanceof Promise ? [] : answer.listings) {
        let position = listing.length - 1;
        while (position >= 0 && listing.versionAt(position).compare(version) > 0) position--;
        const files = position < 0 ? [] : listing.filesAt(position);
        const reason = files.find(({ filename }) => filename === file.filename)?.yanked;
        if (reason === undefined) continue;
        const message = `\`${name}==${version}\` is yanked${reason ? ` (reason: "${reason}")` : ""}`;
        session.reporter({ type: "warning", message });
      }
    } catch (error) {
      // A damaged page is no reason to fail a sync.
      if (!(error instanceof KraitError)) throw error;
    }
  }
}
