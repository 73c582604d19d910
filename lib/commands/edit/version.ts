import { KraitError } from "../../diagnostic/error.ts";
import { projectVersion } from "../../operations/edit/version.ts";
import { list, toggle } from "../../project/settings/option.ts";
import { parsed } from "../../project/settings/value_types.ts";
import { BUMP_KINDS, parseBump } from "../../project/version_bump.ts";
import { parseVersion } from "../../version/version.ts";
import { argument, defineCommand, SYNC_SETTINGS } from "../command.ts";
import { outputFormatFlag } from "../shared_flags.ts";
import { EDIT_FLAGS } from "./flags.ts";

const VERSION = parsed((text) => {
  if (!BUMP_KINDS.some((kind) => kind === text)) return parseVersion(text);
  throw new KraitError(`Invalid version \`${text}\`, did you mean to pass \`--bump ${text}\`?`);
});

export default defineCommand({
  description: "A change is then locked and synced. For krait's own version, run `krait self version`.",
  arguments: { value: argument.optional(VERSION, "The version to set") },
  flags: {
    bump: list(parsed(parseBump, "PART[=VALUE]"), `Raise or set a part of the version: ${BUMP_KINDS.join(", ")}`),
    dryRun: toggle("Print the new version, and change nothing"),
    short: toggle("Print the version alone"),
    outputFormat: outputFormatFlag("How to print the version"),
    ...EDIT_FLAGS,
  },
  settings: SYNC_SETTINGS,
  async run({ session, flags, args, print, style, verbosity }) {
    if (args.value && flags.bump.length) throw new KraitError("Give either a version or `--bump`, not both");
    const { name, version, previous } = await projectVersion(session, {
      ...flags,
      version: args.value,
      bumps: flags.bump,
    });
    // The report of a change is no result that anyone asked for.
    if (verbosity < 0 && previous && !flags.dryRun && !flags.short && flags.outputFormat === "text") return;
    const shown = [previous, version].flatMap((one) => one ? [style.cyan(`${one}`)] : []);
    if (flags.outputFormat === "text") return print(flags.short ? shown.at(-1) : `${name} ${shown.join(" => ")}`);
    print(JSON.stringify({ package_name: name, version: `${version}`, commit_info: null }, null, 2));
  },
});
