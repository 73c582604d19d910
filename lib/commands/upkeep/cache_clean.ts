import { cleanCache } from "../../cache/prune.ts";
import { NAME } from "../../project/settings/value_types.ts";
import { argument, defineCommand } from "../command.ts";
import { FORCE, reportRemoval } from "./cache_removal.ts";

export default defineCommand({
  flags: { force: FORCE },
  arguments: { package: argument.many(NAME, "The packages to remove; without any, everything is") },
  run: ({ flags: { force }, args, session }) =>
    reportRemoval(session, {
      verb: args.package.length === 0 ? "Clearing" : undefined,
      nothing: "No cache entries found",
      remove: (root) => cleanCache(root, args.package, { force, signal: session.signal, reporter: session.reporter }),
    }),
});
