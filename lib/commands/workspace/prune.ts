import { pruneWorkspace } from "../../operations/workspace/prune.ts";
import { list, toggle, value } from "../../project/settings/option.ts";
import { NAME, PATH } from "../../project/settings/value_types.ts";
import { displayPath } from "../../system/platform.ts";
import { defineCommand, LOCK_SETTINGS } from "../command.ts";
import { counted } from "../framework/quantities.ts";
import { LOCK_MODE_FLAGS, lockModeFrom } from "../lock/flags.ts";

export default defineCommand({
  description: "Writes a member, the members and paths that it uses, the root's settings, and a lock with only their " +
    "packages, at the same versions. A change to anything else leaves those bytes alone, so Docker's cache holds.",
  settings: LOCK_SETTINGS,
  requiresOneOf: ["output"],
  flags: {
    package: list(NAME, "Keep this member in place of the current one", { placeholder: "PACKAGE" }),
    output: value(PATH, "The folder to write: a new or empty one, or that of an earlier prune", {
      short: "o",
      placeholder: "DIR",
    }),
    manifestsOnly: toggle("Leave out the members' sources, for a layer that installs only dependencies"),
    ...LOCK_MODE_FLAGS,
  },
  async run({ session, flags, argv }) {
    const { package: packages, output, manifestsOnly } = flags;
    const pruned = await pruneWorkspace(session, {
      packages,
      output: output!,
      manifestsOnly,
      ...lockModeFrom(flags, argv),
    });
    const [members, others] = [pruned.members.length, pruned.lock.packages.length - pruned.members.length];
    const message = `Wrote ${counted(members, "member")} and a lock of ${counted(others, "other package")} to: ${
      displayPath(pruned.output, session.cwd)
    }`;
    session.reporter({ type: "status", message });
  },
});
