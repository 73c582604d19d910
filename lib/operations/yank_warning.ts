import { KraitError } from "../diagnostic/error.ts";
import type { RegistryDistribution } from "../distribution/types.ts";
import type { Session } from "./session.ts";

/** Warns of the files that the cached index pages mark as yanked. It makes no request. */
export function warnOfCachedYanks(session: Session, distributions: readonly RegistryDistribution[]): void {
  const client = session.withSettings({ offline: true }).indexClient();
  for (const { name, version, index, file } of distributions) {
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
        const message = `\`${name}==${version}\` is yanked${reason ? ` (reason: "${reason}")` : ""}`;
        session.reporter({ type: "warning", message });
      }
    } catch (error) {
      // The packages are installed, and a damaged page is no reason to say otherwise.
      if (!(error instanceof KraitError)) throw error;
    }
  }
}
