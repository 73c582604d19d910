import { basename, dirname } from "node:path";
import { KraitError } from "../../diagnostic/error.ts";
import { checkPylockName, isPylockPath } from "../../lock/pylock_name.ts";
import { exportProject } from "../../operations/export.ts";
import { openLockTarget } from "../../operations/lock_target.ts";
import { list, toggle, value, type Values } from "../../project/settings/option.ts";
import { choice, NAME, PATH } from "../../project/settings/value_types.ts";
import { resolvePath } from "../../requirement/portable_path.ts";
import { writeAtomic } from "../../system/files.ts";
import { defineCommand, LOCK_SETTINGS } from "../command.ts";
import { SELECTION_FLAGS, selectionFrom } from "../project/selection_flags.ts";
import { generatedHeader } from "./generated_header.ts";
import { LOCK_MODE_FLAGS, lockModeFrom } from "./lock_flags.ts";

const PACKAGE = { placeholder: "PACKAGE" };

const FLAGS = {
  format: value(
    choice(["requirements.txt", "pylock.toml", "requirements-txt", "pylock-toml", "cyclonedx1.5"]),
    "`requirements.txt` or `pylock.toml`. By default the output file's name decides",
    { placeholder: "FORMAT" },
  ),
  outputFile: value(PATH, "Also write the result to this file", { short: "o" }),
  ...SELECTION_FLAGS,
  prune: list(NAME, "Leave out a package and whatever only it needs", PACKAGE),
  annotate: toggle("Say in a comment what needs each package; on by default", { negation: "no-annotate" }),
  header: toggle("Start with a comment that names this command; on by default", { negation: "no-header" }),
  hashes: toggle("List each package's hashes; on by default", { negation: "no-hashes" }),
  emitIndexUrl: toggle("Name the indexes in the file", { negation: "no-emit-index-url" }),
  emitFindLinks: toggle("Name the `--find-links` locations in the file", { negation: "no-emit-find-links" }),
  noEditable: toggle("Export editable packages as regular ones", { variable: "UV_NO_EDITABLE", negation: "editable" }),
  noEditablePackage: list(NAME, "`--no-editable` for one package", PACKAGE),
  noEmitProject: toggle("Leave out the project, but not what it needs", { aliases: ["no-install-project"] }),
  noEmitWorkspace: toggle("Leave out the members, but not what they need", { aliases: ["no-install-workspace"] }),
  noEmitLocal: toggle("Leave out every package on disk, but not what it needs", { aliases: ["no-install-local"] }),
  noEmitPackage: list(NAME, "Leave out a package, but not what it needs", {
    ...PACKAGE,
    aliases: ["no-install-package"],
  }),
  onlyEmitProject: toggle("Export the project alone", { hidden: true, conflicts: ["noEmitProject"] }),
  onlyEmitWorkspace: toggle("Export the members alone", { hidden: true, conflicts: ["noEmitWorkspace"] }),
  onlyEmitLocal: toggle("Export the packages on disk alone", { hidden: true, conflicts: ["noEmitLocal"] }),
  onlyEmitPackage: list(NAME, "Export this package alone", { ...PACKAGE, hidden: true, conflicts: ["noEmitPackage"] }),
  ...LOCK_MODE_FLAGS,
  script: value(PATH, "Export a PEP 723 script's dependencies in place of the project's", {
    placeholder: "SCRIPT",
    conflicts: ["package", "allPackages"],
  }),
};

export default defineCommand({
  description: "The lock is brought up to date first, unless `--locked` or `--frozen` is given. " +
    "The result holds for every platform and Python, and pip can install it.",
  settings: LOCK_SETTINGS,
  flags: FLAGS,
  async run({ flags, session: given, argv, write, verbosity }) {
    const format = formatOf(flags);
    const mode = lockModeFrom(flags, argv);
    const { session, workspace } = openLockTarget(given, {
      script: flags.script,
      skipMissingMembers: mode.mode === "frozen",
    });
    const { noEmitProject, noEmitWorkspace, noEmitLocal, noEmitPackage, outputFile } = flags;
    const body = await exportProject(session, {
      ...mode,
      workspace,
      format,
      selection: selectionFrom(flags),
      prune: flags.prune,
      omit: { project: noEmitProject, workspace: noEmitWorkspace, local: noEmitLocal, packages: noEmitPackage },
      only: {
        project: flags.onlyEmitProject,
        workspace: flags.onlyEmitWorkspace,
        local: flags.onlyEmitLocal,
        packages: flags.onlyEmitPackage,
      },
      noEditable: flags.noEditable ? "all" : new Set(flags.noEditablePackage),
      hashes: flags.hashes,
      annotate: flags.annotate,
      emitIndexUrl: flags.emitIndexUrl,
      emitFindLinks: flags.emitFindLinks,
      directory: outputFile && resolvePath(dirname(outputFile), "."),
    });
    const text = (flags.header === false ? "" : generatedHeader(argv)) + body;
    if (outputFile) writeAtomic(outputFile, text);
    if (!outputFile || verbosity >= 0) write(text);
  },
});

function formatOf({ format, outputFile }: Values<typeof FLAGS>): "requirements.txt" | "pylock.toml" {
  const hints = ["The formats are `requirements.txt` and `pylock.toml`"];
  if (format === "cyclonedx1.5") throw new KraitError("krait does not export `cyclonedx1.5`", { hints });
  const name = outputFile && basename(outputFile);
  if (name === "pyproject.toml" || name === "uv.lock") {
    throw new KraitError(`\`${name}\` is not a supported output format for \`krait export\``, { hints });
  }
  const isPylock = format ? format.startsWith("pylock") : name !== undefined && isPylockPath(name);
  if (isPylock && name) checkPylockName(name);
  return isPylock ? "pylock.toml" : "requirements.txt";
}
