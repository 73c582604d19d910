import { KraitError } from "../../diagnostic/error.ts";
import { bundleProject } from "../../operations/bundle/bundle.ts";
import { BUNDLE_FORMATS, type BundleResult } from "../../operations/bundle/options.ts";
import { toggle, value } from "../../project/settings/option.ts";
import { choice, TEXT } from "../../project/settings/value_types.ts";
import { displayPath } from "../../system/platform.ts";
import { defineCommand, SYNC_SETTINGS } from "../command.ts";
import { counted, formatBytes } from "../framework/quantities.ts";
import { lockModeFrom } from "../lock/flags.ts";
import { outputFormatFlag } from "../shared_flags.ts";
import { installChoicesFrom, PRODUCTION_FLAGS } from "../sync/flags.ts";
import { selectionFrom } from "../sync/selection_flags.ts";

const FLAGS = {
  output: value(TEXT, "The folder, the `.tar.gz` or Lambda's `.zip` to write", { short: "o", placeholder: "PATH" }),
  format: value(choice(BUNDLE_FORMATS), "What to write; by default a folder or a `.tar.gz`, by the output's name", {
    placeholder: "FORMAT",
  }),
  noPython: toggle("Leave the interpreter out; the commands then look for one of the right version"),
  pythonPlatform: value(TEXT, "The target's platform, such as `windows` or `aarch64-manylinux_2_28`", {
    placeholder: "PLATFORM",
  }),
  pythonVersion: value(TEXT, "The target's Python, such as `3.12`", { placeholder: "VERSION" }),
  allowNativeBuilds: toggle("Take a source build that is not pure Python, if it fits the target"),
  ...PRODUCTION_FLAGS,
  outputFormat: outputFormatFlag("With `json`, print the bundle's sizes, commands and packages"),
};

export default defineCommand({
  description: "Writes what `sync --locked --no-dev --no-editable` would install, with a Python, as a folder or an " +
    "archive that runs from any place with no krait and no network; or as a zip for AWS Lambda.",
  settings: SYNC_SETTINGS,
  flags: FLAGS,

  async run({ flags, argv, session, print }) {
    const { output } = flags, frozen = lockModeFrom(flags, argv).mode === "frozen";
    if (output === undefined) throw new KraitError("The bundle has nowhere to go", { hints: ["Pass `--output PATH`"] });
    const selection = { ...selectionFrom(flags), ...installChoicesFrom(flags), frozen };
    const result = await bundleProject(session, { ...flags, output, selection });
    session.reporter({ type: "status", message: summaryOf(result, session.cwd) });
    if (flags.outputFormat === "json") print(JSON.stringify(result, null, 2));
  },
});

function summaryOf({ path, packages, python, platform, size, unpackedSize, commands }: BundleResult, cwd: string) {
  const sizes = formatBytes(size) + (size === unpackedSize ? "" : `, ${formatBytes(unpackedSize)} unpacked`);
  return `Bundled ${counted(packages.length, "package")} for Python ${python.join(", ")} on ${platform} ` +
    `into ${displayPath(path, cwd)} (${sizes})${commands.length > 0 ? `\nCommands: ${commands.join(", ")}` : ""}`;
}
