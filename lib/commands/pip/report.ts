import { toggle, type Values } from "../../project/settings/option.ts";
import type { InstallResult } from "../../session/installing/install_distributions.ts";
import type { CommandContext } from "../command.ts";
import { outputFormatFlag } from "../shared_flags.ts";
import { changesReport } from "../sync/report.ts";

/** The flags that say what to make of an installation's changes. */
export const REPORT_FLAGS = {
  check: toggle("Change nothing, and exit with 1 if anything would change", { conflicts: ["dryRun"] }),
  outputFormat: outputFormatFlag("Whether to print the changes to stdout as JSON"),
};

/** Runs an installation as these flags ask, and gives the exit code. */
export async function reportInstall(
  { flags, print }: Pick<CommandContext, "print"> & { flags: Values<typeof REPORT_FLAGS> & { dryRun?: boolean } },
  install: (dryRun: boolean) => Promise<InstallResult>,
): Promise<number> {
  const dryRun = Boolean(flags.check || flags.dryRun);
  const { changes } = await install(dryRun);
  const report = { schema: { version: "preview" }, changes: changesReport(changes), dry_run: dryRun };
  if (flags.outputFormat === "json") print(JSON.stringify(report, null, 2));
  return flags.check && changes.length > 0 ? 1 : 0;
}
