import { pipUninstall } from "../../operations/pip/uninstall.ts";
import { TEXT } from "../../project/settings/value_types.ts";
import { argument, defineCommand } from "../command.ts";
import { FILE_FLAGS } from "../shared_flags.ts";
import { CHANGE_FLAGS } from "./environment_flags.ts";
import { PIP_CHANGE_FLAGS, PIP_GENERAL_FLAGS, YES_FLAG } from "./foreign_flags.ts";

export default defineCommand({
  settings: ["python", "keyring", "certificate"],
  arguments: { package: argument.many(TEXT, "Names, or the paths and URLs that packages were installed from") },
  requiresOneOf: ["package", "requirements"],
  flags: {
    requirements: FILE_FLAGS.requirements,
    ...CHANGE_FLAGS,
    ...PIP_GENERAL_FLAGS,
    ...YES_FLAG,
    rootUserAction: PIP_CHANGE_FLAGS.rootUserAction,
    requireVirtualenv: PIP_CHANGE_FLAGS.requireVirtualenv,
  },
  async run({ flags, args, session }) {
    await pipUninstall(session, { ...flags, packages: args.package, files: flags.requirements });
  },
});
