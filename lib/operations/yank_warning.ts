import { KraitError } from "../diagnostic/error.ts";
import type { Distribution } from "../distribution/types.ts";
import type { Session } from "./session.ts";

/** A warning for each file that the cached index pages mark as yanked. It makes no request. */
export function cachedYankWarnings(session: Session, distributions: readonly Distribution[]): string[] {
  const warnings: string[] = [];
  const client = session.withSettings({ offline: true }).indexClient();
  for (const { name, version, index, file } of distributions.filter((each) => each.kind === "registry")) {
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
