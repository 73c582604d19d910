import { cleanCache } from "../../cache/prune.ts";
import { NAME } from "../../project/settings/value_types.ts";
import { argument, defineCommand } from "../command.ts";
import { REMOVAL_FLAGS, reportRemoval } from "./removal.ts";

export default defineCommand({
  flags: REMOVAL_FLAGS,
  arguments: { package: argument.many(NAME, "The packages to remove; without any, everything is") },
  run: ({ flags, args, session, print }) =>
    reportRemoval({ flags, session, print }, {
      verb: args.package.length === 0 ? "Clearing" : undefined,
      nothing: "No cache entries found",
      remove: (root) =>
        cleanCache(root, args.package, { ...flags, signal: session.signal, reporter: session.reporter }),
    }),
});
