import { list, toggle, type Values } from "../../project/settings/option.ts";
import { NAME, parsed } from "../../project/settings/value_types.ts";
import { type GroupRequest, parseGroupRequest } from "../../session/inputs/project_inputs.ts";
import type { RequirementSources } from "../../session/inputs/requirement_inputs.ts";

/** A path, a URL or `-`, as typed. */
export const INPUT_FILE = parsed((text) => text, "FILE");

/** `-r`. */
export const REQUIREMENTS_FLAG = {
  requirements: list(
    INPUT_FILE,
    "Take the packages in a file: `requirements.txt`, `pylock.toml`, `pyproject.toml`, a script…",
    {
      short: "r",
      aliases: ["requirement"],
    },
  ),
};

/** `-r` and `-e`, for the commands whose arguments are packages. */
export const PACKAGE_FLAGS = {
  ...REQUIREMENTS_FLAG,
  editable: list(parsed((text) => text, "PATH"), "Take a local project in editable mode", { short: "e" }),
};

/** The flags that shape requirements, wherever those come from. */
export const INPUT_FLAGS = {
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
  extra: list(NAME, "Turn on an extra of the given project files", {
    pipKey: true,
    conflicts: ["allExtras"],
  }),
  allExtras: toggle("Turn on every extra of the given project files", { negation: "no-all-extras", pipKey: true }),
  noExtra: list(NAME, "Leave an extra off despite `--all-extras`", { pipKey: true }),
  group: list(
    parsed<GroupRequest>(parseGroupRequest, "[PATH:]NAME"),
    "Take a dependency group of `./pyproject.toml`, or of another",
    {
      pipKey: true,
    },
  ),
};

/** The flags that shape dependencies. */
export const DEPENDENCY_FLAGS = {
  overrides: list(INPUT_FILE, "Replace every requirement on a package by those in a requirements file", {
    aliases: ["override"],
    variable: "UV_OVERRIDE",
  }),
  excludes: list(INPUT_FILE, "Drop every requirement on the packages in a requirements file", {
    aliases: ["exclude"],
    variable: "UV_EXCLUDE",
  }),
  noDeps: toggle("Take only the packages that are named, not their dependencies", {
    aliases: ["no-dependencies"],
    negation: "deps",
    pipKey: true,
  }),
};

/** The flags that decide what is done about `--hash`. */
export const HASH_FLAGS = {
  requireHashes: toggle("Demand a pinned version and a hash for every package", {
    negation: "no-require-hashes",
    variable: "UV_REQUIRE_HASHES",
    pipKey: true,
  }),
  noVerifyHashes: toggle("Do not check the hashes in requirements files", { variable: "UV_NO_VERIFY_HASHES" }),
  verifyHashes: toggle("Check the hashes in requirements files, which is the default", { hidden: true, pipKey: true }),
};

type InputValues = Values<typeof INPUT_FLAGS> & Partial<Values<typeof PACKAGE_FLAGS & typeof HASH_FLAGS>>;

/** The options of an operation that these flags give under other names. */
export function inputOptions(flags: InputValues): RequirementSources & { readonly verifyHashes?: boolean } {
  return {
    files: flags.requirements,
    editables: flags.editable,
    extras: flags.allExtras ? "all" : flags.extra,
    noExtras: flags.noExtra,
    groups: flags.group,
    verifyHashes: flags.noVerifyHashes ? false : flags.verifyHashes,
  };
}
