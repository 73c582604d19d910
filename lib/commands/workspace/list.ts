import { affectedMembers } from "../../operations/workspace/affected.ts";
import { scriptsIn } from "../../operations/workspace/scripts.ts";
import { toggle } from "../../project/settings/option.ts";
import type { WorkspaceMember } from "../../project/workspace.ts";
import { relativePath } from "../../requirement/portable_path.ts";
import { openWorkspace } from "../../session/workspace/open_workspace.ts";
import { resolve } from "../../system/path.ts";
import { displayPath } from "../../system/platform.ts";
import { defineCommand, LOCK_SETTINGS } from "../command.ts";
import { LOCK_MODE_FLAGS } from "../lock/flags.ts";
import { AFFECTED_FLAG, outputFormatFlag } from "../shared_flags.ts";

export default defineCommand({
  description: "With `--affected`, a member is listed if its files changed, or those of a member or a path that it " +
    "uses, or what the lock installs for it. `-v` gives the reasons. The lock is never written.",
  settings: LOCK_SETTINGS,
  flags: {
    paths: toggle("Print the members' folders in place of their names"),
    scripts: toggle("List the PEP 723 scripts below the workspace's root in place of the members"),
    affected: { ...AFFECTED_FLAG, conflicts: ["scripts"] },
    ...LOCK_MODE_FLAGS,
    outputFormat: outputFormatFlag("With `json`, print an array on one line, as a CI matrix takes it"),
  },
  async run({ session, flags, print, verbosity }) {
    const { affected: base, locked, frozen } = flags;
    const workspace = openWorkspace(session);
    const isJson = flags.outputFormat === "json";
    if (flags.scripts) {
      const paths = (await scriptsIn(session, workspace.root)).map((path) => displayPath(path, workspace.root));
      return isJson ? print(JSON.stringify(paths.map((path) => ({ path })))) : paths.forEach((path) => print(path));
    }
    const members: (WorkspaceMember & { reason?: string })[] = base === undefined
      ? [...workspace.members.values()]
      : await affectedMembers(session, workspace, { base, locked, frozen });
    if (isJson) {
      const entries = members.map(({ name, root, reason }) => ({
        name,
        path: relativePath(workspace.root, root),
        reason,
      }));
      return print(JSON.stringify(entries));
    }
    const labels = members.map(({ name, root }) => flags.paths ? resolve(root) : name);
    const width = Math.max(...labels.map(({ length }) => length));
    for (const [at, { reason }] of members.entries()) {
      print(reason && verbosity > 0 ? `${labels[at].padEnd(width)}  ${reason}` : labels[at]);
    }
  },
});
