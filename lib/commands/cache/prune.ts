import { pruneCache } from "../../cache/prune.ts";
import { KraitError } from "../../diagnostic/error.ts";
import { parseCutoff } from "../../project/settings/cutoff.ts";
import { toggle, value } from "../../project/settings/option.ts";
import { parsed, SIZE } from "../../project/settings/value_types.ts";
import { defineCommand } from "../command.ts";
import { REMOVAL_FLAGS, reportRemoval } from "./removal.ts";

/** The moment that an age, or a date, stands for. */
const AGE = parsed((text) => {
  if (/^[\dP]/i.test(text)) return parseCutoff(text).time;
  throw new KraitError("expected an age such as `12h`, `30d` or `2 weeks`, or a date");
}, "AGE");

export default defineCommand({
  description: "On its own, it removes cached environments and what other releases and interrupted runs left behind.",
  flags: {
    ci: toggle("Keep only what was built from source or fetched by git"),
    maxSize: value(SIZE, "Remove the least recently used entries, down to a size such as `5GB`"),
    olderThan: value(AGE, "Remove the entries that have not been used for a time such as `30d`"),
    ...REMOVAL_FLAGS,
  },
  run({ flags, session, print }) {
    const { signal, reporter } = session;
    return reportRemoval({ flags, session, print }, {
      verb: "Pruning",
      nothing: "No unused entries found",
      remove: (root) => pruneCache(root, { ...flags, unusedSince: flags.olderThan, signal, reporter }),
    });
  },
});
