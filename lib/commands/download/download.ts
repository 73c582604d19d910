import { downloadProject } from "../../operations/download/download.ts";
import { value } from "../../project/settings/option.ts";
import { PATH, TEXT } from "../../project/settings/value_types.ts";
import { displayPath } from "../../system/platform.ts";
import { argument, defineCommand, LOCK_SETTINGS } from "../command.ts";
import { counted } from "../framework/quantities.ts";
import { LOCK_MODE_FLAGS, lockModeFrom } from "../lock/flags.ts";
import { SELECTION_FLAGS, selectionFrom } from "../sync/selection_flags.ts";

export default defineCommand({
  description: "Saves each locked file that `sync` would download for one platform and Python, with what its builds " +
    "require. `krait sync --frozen --offline --find-links FOLDER` then needs no network and no cache.",
  settings: [...LOCK_SETTINGS, "torch"],
  arguments: { folder: argument.required(PATH, "The folder to fill; what it holds already stays") },
  flags: {
    ...SELECTION_FLAGS,
    locked: { ...LOCK_MODE_FLAGS.locked, conflicts: ["frozen", "upgrade"] },
    frozen: { ...LOCK_MODE_FLAGS.frozen, conflicts: ["upgrade"] },
    script: value(PATH, "Save the files of this script, not the project's, and lock it"),
    pythonPlatform: value(TEXT, "The target's platform, such as `windows` or `aarch64-manylinux_2_28`", {
      placeholder: "PLATFORM",
    }),
    pythonVersion: value(TEXT, "The target's Python, such as `3.12`", { placeholder: "VERSION" }),
  },

  async run({ flags, args, argv, session }) {
    const { script, pythonPlatform, pythonVersion } = flags;
    const files = await downloadProject(session, {
      ...selectionFrom(flags),
      ...lockModeFrom(flags, argv),
      script,
      pythonPlatform,
      pythonVersion,
      destination: args.folder,
    });
    const added = files.filter(({ isNew }) => isNew);
    const kept = files.length > added.length ? `, and kept ${files.length - added.length}` : "";
    const say = (message: string) => session.reporter({ type: "status", message });
    say(`Saved ${counted(added.length, "file")} in \`${displayPath(args.folder, session.cwd)}\`${kept}`);
    for (const { path } of added) say(` + ${displayPath(path, session.cwd)}`);
  },
});
