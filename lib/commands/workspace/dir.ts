import { value } from "../../project/settings/option.ts";
import { NAME } from "../../project/settings/value_types.ts";
import { memberNamed } from "../../project/workspace.ts";
import { openWorkspace } from "../../session/workspace/open_workspace.ts";
import { resolve } from "../../system/path.ts";
import { defineCommand } from "../command.ts";

export default defineCommand({
  flags: { package: value(NAME, "Print this member's folder", { placeholder: "PACKAGE" }) },
  run({ session, flags, print }) {
    const workspace = openWorkspace(session);
    print(resolve((flags.package ? memberNamed(workspace, flags.package) : workspace).root));
  },
});
