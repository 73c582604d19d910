import { isWheel } from "../../distribution/filename.ts";
import { pipDownload } from "../../operations/pip/download.ts";
import { type Spellings, value } from "../../project/settings/option.ts";
import { PATH, TEXT } from "../../project/settings/value_types.ts";
import { displayPath } from "../../system/platform.ts";
import { argument, defineCommand, PIP_RESOLVE_SETTINGS } from "../command.ts";
import { SYSTEM_FLAG } from "./environment_flags.ts";
import { PIP_FETCH_FLAGS } from "./foreign_flags.ts";
import { DEPENDENCY_FLAGS, HASH_FLAGS, INPUT_FLAGS, inputOptions, PACKAGE_FLAGS } from "./input_flags.ts";
import { TARGET_FLAGS } from "./target_flags.ts";

/** What tells `pip download` from `pip wheel`. */
interface Variant {
  readonly description: string;
  readonly folderFlag: Spellings;
  readonly wheelsOnly: boolean;
}

/** A command that fills a folder for `pip install --no-index --find-links`. */
export function wheelhouseCommand({ description, folderFlag, wheelsOnly }: Variant) {
  return defineCommand({
    description,
    settings: PIP_RESOLVE_SETTINGS,
    arguments: { package: argument.many(TEXT, "Requirements, paths or URLs") },
    requiresOneOf: ["package", "requirements", "editable", "group"],
    flags: {
      destination: value(PATH, "The folder to fill; by default, the working directory", folderFlag),
      ...PACKAGE_FLAGS,
      ...INPUT_FLAGS,
      ...DEPENDENCY_FLAGS,
      ...HASH_FLAGS,
      ...TARGET_FLAGS,
      ...SYSTEM_FLAG,
      ...PIP_FETCH_FLAGS,
    },
    async run({ flags, args, session }) {
      const files = await pipDownload(session, {
        ...flags,
        ...inputOptions(flags),
        packages: args.package,
        wheelsOnly,
      });
      for (const { path, isNew } of files) {
        session.reporter({ type: "status", message: `${isNew ? "Saved" : "Kept"} ${displayPath(path, session.cwd)}` });
      }
      const archives = files.filter(({ path }) => !isWheel(path)).map(({ name }) => `\`${name}\``);
      if (archives.length === 0) return;
      const message =
        `${archives.join(", ")} came as source, and installing that offline needs its build requirements ` +
        "too; `krait pip wheel` builds the wheels now";
      session.reporter({ type: "warning", message });
    },
  });
}
