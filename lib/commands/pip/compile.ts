import { pipCompile } from "../../operations/pip/compile/compile.ts";
import { list, toggle, value } from "../../project/settings/option.ts";
import { choice, NAME, TEXT } from "../../project/settings/value_types.ts";
import { statIfVisible } from "../../system/files.ts";
import { join } from "../../system/path.ts";
import { argument, defineCommand, PIP_RESOLVE_SETTINGS } from "../command.ts";
import { missing } from "../framework/flag_values.ts";
import { INPUT_FILE } from "../shared_flags.ts";
import { repeatableCommand } from "./compile_command_line.ts";
import { SYSTEM_FLAG } from "./environment_flags.ts";
import { PIP_COMPILE_FLAGS } from "./foreign_flags.ts";
import { DEPENDENCY_FLAGS, INPUT_FLAGS, inputOptions } from "./input_flags.ts";
import { TARGET_FLAGS } from "./target_flags.ts";

const setting = (help: string, negation: string) => toggle(help, { negation, pipKey: true });

const OUTPUT_FLAGS = {
  outputFile: value(INPUT_FILE, "Write to this file too, keeping the versions that it already pins", {
    short: "o",
    pipKey: true,
  }),
  format: value(
    choice(["requirements.txt", "pylock.toml"], {
      "requirements-txt": "requirements.txt",
      "pylock-toml": "pylock.toml",
    }),
    "The format to write; by default, as the output file's name says",
  ),
  generateHashes: setting("Write the hashes of each package's files", "no-generate-hashes"),
  noStripExtras: setting("Write extras, as in `flask[async]==3.0.0`", "strip-extras"),
  noStripMarkers: setting("Write markers, as `--universal` always does", "strip-markers"),
  noAnnotate: setting("Leave out the `# via` comments", "annotate"),
  annotationStyle: value(choice(["line", "split"]), "Whether `# via` goes on a package's line or below it", {
    placeholder: "STYLE",
    pipKey: true,
  }),
  noHeader: setting("Leave out the comment at the top", "header"),
  customCompileCommand: value(TEXT, "The command to name in the comment at the top", {
    placeholder: "COMMAND",
    variable: "UV_CUSTOM_COMPILE_COMMAND",
    pipKey: true,
  }),
  noEmitPackage: list(NAME, "Leave a package out, but keep its dependencies", {
    aliases: ["unsafe-package"],
    pipKey: true,
  }),
  emitIndexUrl: setting("Write `--index-url` and `--extra-index-url` lines", "no-emit-index-url"),
  emitFindLinks: setting("Write `--find-links` lines", "no-emit-find-links"),
  emitBuildOptions: setting("Write `--no-binary` and `--only-binary` lines", "no-emit-build-options"),
  emitMarkerExpression: setting("Say in a comment for which environments the pins hold", "no-emit-marker-expression"),
  emitIndexAnnotation: setting("Say in a comment which index each package is from", "no-emit-index-annotation"),
};

/** The file that pip-compile writes when it is given one input and no output. */
function outputBeside([file, ...others]: readonly string[]): string | undefined {
  if (!file || others.length > 0 || file.includes("://")) return undefined;
  const output = file.replace(/\.in$/, ".txt").replace(
    /(?<=^|[\\/])(pyproject\.toml|setup\.(py|cfg))$/,
    "requirements.txt",
  );
  return output === file ? undefined : output;
}

export default defineCommand({
  description: "With no file and no group, it compiles `requirements.in` to `requirements.txt`, as pip-compile does.",
  settings: PIP_RESOLVE_SETTINGS,
  arguments: {
    srcFile: argument.many(
      INPUT_FILE,
      "Requirements files, `pyproject.toml`, `setup.py`, `setup.cfg` or scripts; `-` is stdin",
    ),
  },
  flags: {
    ...INPUT_FLAGS,
    ...DEPENDENCY_FLAGS,
    ...OUTPUT_FLAGS,
    ...TARGET_FLAGS,
    universal: toggle("Resolve for every platform, and every Python from `--python-version` up", {
      negation: "no-universal",
      pipKey: true,
      conflicts: ["pythonPlatform"],
    }),
    ...SYSTEM_FLAG,
    ...PIP_COMPILE_FLAGS,
  },
  async run({ flags, args, session, argv, verbosity, write, style }) {
    const byDefault = args.srcFile.length + flags.group.length === 0;
    if (byDefault && !statIfVisible(join(session.cwd, "requirements.in"))) throw missing("<SRC_FILE|--group <GROUP>>");
    const files = byDefault ? ["requirements.in"] : args.srcFile;
    const asPipCompile = (byDefault || session.sources.pipConfig) && flags.format !== "pylock.toml";
    const output = flags.outputFile ?? (asPipCompile ? outputBeside(files) : undefined);
    const outputFile = output === "-" || output === "/dev/stdout" ? undefined : output;
    const { text } = await pipCompile(session, {
      ...flags,
      ...inputOptions(flags),
      files,
      outputFile,
      annotations: flags.noAnnotate ? "none" : flags.annotationStyle,
      keepExtras: flags.noStripExtras,
      markers: flags.noStripMarkers,
      indexAnnotations: flags.emitIndexAnnotation,
      omit: flags.noEmitPackage,
      command: flags.noHeader ? undefined : flags.customCompileCommand ?? repeatableCommand(argv, flags),
    });
    if (verbosity >= 0 || outputFile === undefined) write(text.replace(/(?<=^| )#.*/gm, style.green));
  },
});
