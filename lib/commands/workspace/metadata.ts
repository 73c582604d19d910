import { workspaceMetadata } from "../../operations/workspace/metadata.ts";
import { toggle, value } from "../../project/settings/option.ts";
import { PATH, TEXT } from "../../project/settings/value_types.ts";
import { defineCommand, SYNC_SETTINGS } from "../command.ts";
import { LOCK_MODE_FLAGS, lockModeFrom } from "../lock/flags.ts";

export default defineCommand({
  description: "Prints the members, every locked package with its edges, and what the environment has. " +
    "A lock that is out of date is resolved again, and written only with `--sync`.",
  settings: SYNC_SETTINGS,
  flags: {
    outputVersion: value(
      TEXT,
      "The version of the schema to ask for. There is only `preview`, which any request gets",
      { placeholder: "VERSION" },
    ),
    script: value(PATH, "Describe a PEP 723 script in place of the workspace", { placeholder: "SCRIPT" }),
    ...LOCK_MODE_FLAGS,
    sync: toggle("First install every member with its extras and groups, but for those that conflict"),
    exact: toggle("With `--sync`, remove the packages that the workspace does not need", { requires: ["sync"] }),
    active: toggle("Use the environment in `VIRTUAL_ENV`"),
  },
  async run({ session, flags, argv, print }) {
    const { mode } = lockModeFrom(flags, argv);
    const options = {
      ...flags,
      locked: mode === "locked",
      frozen: mode === "frozen",
      active: flags.active || undefined,
    };
    print(JSON.stringify(await workspaceMetadata(session, options), null, 2));
  },
});
