import { uninstallPythons } from "../../operations/python/install.ts";
import { toggle, value } from "../../project/settings/option.ts";
import { PATH, TEXT } from "../../project/settings/value_types.ts";
import { argument, defineCommand } from "../command.ts";
import { reportPythonChanges } from "./changes.ts";

export default defineCommand({
  arguments: { targets: argument.many(TEXT, "The versions to remove") },
  flags: {
    directory: value(PATH, "The folder that they were installed into", { long: "install-dir", short: "i" }),
    all: toggle("Remove every Python that krait installed", { conflicts: ["targets"] }),
  },
  requiresOneOf: ["targets", "all"],
  async run({ flags, args, session }) {
    const started = performance.now();
    const changes = await uninstallPythons(session, { ...flags, requests: flags.all ? "all" : args.targets });
    if (changes.length > 0) return reportPythonChanges(session.reporter, changes, started);
    session.reporter({
      type: "status",
      message: `No Python installations found${flags.all ? "" : " matching the requests"}`,
    });
  },
});
