import { list, type Option, toggle, value } from "../project/settings/option.ts";
import { choice, parsed, TEXT } from "../project/settings/value_types.ts";

/** `--output-format`, which takes `text`, `json` and any of a command's `others`. */
export function outputFormatFlag<const T extends string = never>(
  help: string,
  ...others: T[]
): Option<"text" | "json" | T> {
  return value(choice<"text" | "json" | T>(["text", "json", ...others]), help, {
    placeholder: "FORMAT",
    default: "text",
  });
}

/** `--no-project`, for a command that also works outside a project. */
export const NO_PROJECT_FLAG = toggle("Ignore the project's `requires-python`", {
  aliases: ["no-workspace"],
  variable: "UV_NO_PROJECT",
});

/** `--affected`, whose value is the `base` of `affectedMembers`. */
export const AFFECTED_FLAG = value(TEXT, "Take only the members that differ from the merge base with a git revision", {
  placeholder: "REF",
});

/** A path, a URL or `-`, as typed. */
export const INPUT_FILE = parsed((text) => text, "FILE");

/** The flags that each name requirements files. A command takes those that it has a use for. */
export const FILE_FLAGS = {
  requirements: list(
    INPUT_FILE,
    "Take the packages in a file: `requirements.txt`, `pylock.toml`, `pyproject.toml`, a script…",
    { short: "r", aliases: ["requirement"] },
  ),
  constraints: list(INPUT_FILE, "Limit versions by a requirements file, without requiring its packages", {
    short: "c",
    aliases: ["constraint"],
    variable: "UV_CONSTRAINT",
  }),
  buildConstraints: list(INPUT_FILE, "Limit the versions of build requirements by a requirements file", {
    short: "b",
    aliases: ["build-constraint"],
    variable: "UV_BUILD_CONSTRAINT",
  }),
  overrides: list(INPUT_FILE, "Replace every requirement on a package by those in a requirements file", {
    aliases: ["override"],
    variable: "UV_OVERRIDE",
  }),
  excludes: list(INPUT_FILE, "Drop every requirement on the packages in a requirements file", {
    aliases: ["exclude"],
    variable: "UV_EXCLUDE",
  }),
};
