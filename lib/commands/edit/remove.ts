import { removeDependencies } from "../../operations/edit/remove.ts";
import { parsed } from "../../project/settings/value_types.ts";
import { parseRequirement } from "../../requirement/parse.ts";
import { argument, defineCommand, SYNC_SETTINGS } from "../command.ts";
import { EDIT_FLAGS, LIST_FLAGS, listNameFrom } from "./flags.ts";

export default defineCommand({
  description: "Every entry for the package in the list goes, and its source too once nothing else uses that. " +
    "If locking or syncing fails, every file is left as it was.",
  // What was given to `add`, such as `flask[async]`, is accepted too.
  arguments: { packages: argument.some(parsed((text) => parseRequirement(text).name), "The packages to remove") },
  flags: { ...LIST_FLAGS, ...EDIT_FLAGS },
  settings: SYNC_SETTINGS,
  run: ({ session, flags, args: { packages } }) =>
    removeDependencies(session, { ...flags, ...listNameFrom(flags), packages }),
});
