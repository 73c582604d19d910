import { scriptsIn } from "../../operations/workspace/scripts.ts";
import { toggle } from "../../project/settings/option.ts";
import { openWorkspace } from "../../session/workspace/open_workspace.ts";
import { resolve } from "../../system/path.ts";
import { displayPath } from "../../system/platform.ts";
import { defineCommand } from "../command.ts";

export default defineCommand({
  flags: {
    paths: toggle("Print the members' folders in place of their names"),
    scripts: toggle("List the PEP 723 scripts below the workspace's root in place of the members"),
  },
  async run({ session, flags, print }) {
    const workspace = openWorkspace(session);
    if (flags.scripts) {
      return (await scriptsIn(session, workspace.root)).forEach((path) => print(displayPath(path, workspace.root)));
    }
    for (const { name, root } of workspace.members.values()) print(flags.paths ? resolve(root) : name);
  },
});
