import { diffAsText } from "../../lock/diff/report.ts";
import { auditProject, type AuditResult } from "../../operations/audit/audit.ts";
import { list, toggle, value } from "../../project/settings/option.ts";
import { choice, PATH, TEXT, URL_TEXT } from "../../project/settings/value_types.ts";
import { displayPath } from "../../system/platform.ts";
import { defineCommand, LOCK_SETTINGS } from "../command.ts";
import { LOCK_MODE_FLAGS } from "../lock/flags.ts";
import { outputFormatFlag } from "../shared_flags.ts";
import { EXTRA_FLAGS, GROUP_FLAGS, selectionFrom } from "../sync/selection_flags.ts";
import { auditJson } from "./json.ts";
import { auditSarif } from "./sarif.ts";
import { auditSummary, auditText } from "./text.ts";

const { noDev, noGroup, onlyGroup, onlyDev } = GROUP_FLAGS;

export default defineCommand({
  description: "Every platform, extra and group counts, unless a flag leaves it out. The exit code is 1 if a " +
    "vulnerability is found, or is left after `--fix`, and 2 if the service fails.",
  flags: {
    fix: toggle("Move each vulnerable package in `uv.lock` to the lowest version with no known vulnerability", {
      conflicts: ["locked", "frozen"],
    }),
    dryRun: toggle("Say what `--fix` would change, and write nothing"),
    ignore: list(TEXT, "Pass over a vulnerability, by any of its identifiers", { placeholder: "ID" }),
    ignoreUntilFixed: list(TEXT, "Pass over a vulnerability for as long as it has no fix", { placeholder: "ID" }),
    outputFormat: outputFormatFlag("How to print the findings", "sarif"),
    serviceUrl: value(URL_TEXT, "The address of the service to ask, in place of OSV's own"),
    serviceFormat: value(choice(["osv"]), "The API that the service speaks", { placeholder: "FORMAT", default: "osv" }),
    noExtra: { ...EXTRA_FLAGS.noExtra, help: "Leave out an extra" },
    noDev,
    noGroup,
    noDefaultGroups: { ...GROUP_FLAGS.noDefaultGroups, help: "Leave out every dependency group" },
    onlyGroup: { ...onlyGroup, conflicts: [] },
    onlyDev: { ...onlyDev, conflicts: ["noDev"] },
    ...LOCK_MODE_FLAGS,
    script: value(PATH, "Audit a script's dependencies in place of the project's", { placeholder: "SCRIPT" }),
    pythonVersion: value(TEXT, "Audit only what this Python version needs", { placeholder: "VERSION" }),
    pythonPlatform: value(TEXT, "Audit only what this platform needs, such as `windows`", { placeholder: "PLATFORM" }),
  },
  settings: LOCK_SETTINGS,
  async run({ session, flags, print, write, style }) {
    const result = await auditProject(session, { ...flags, selection: selectionFrom(flags) });
    const report = (toJson: (result: AuditResult) => object) => print(JSON.stringify(toJson(result), null, 2));
    if (flags.outputFormat === "json") report((all) => auditJson(all, flags));
    else if (flags.outputFormat === "sarif") report((all) => auditSarif(all, displayPath(all.path, session.cwd)));
    else {
      if (flags.fix) write(diffAsText(result.changes));
      session.reporter({ type: "status", message: auditSummary(result) });
      for (const line of auditText(result, style)) print(line);
    }
    if (flags.dryRun && result.changes.length > 0) {
      session.reporter({ type: "status", message: "This was a dry run: the lock is as it was" });
    }
    return result.findings.length > 0 ? 1 : 0;
  },
});
