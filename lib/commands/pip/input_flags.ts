import { list, toggle, type Values } from "../../project/settings/option.ts";
import { NAME, parsed } from "../../project/settings/value_types.ts";
import { type GroupRequest, parseGroupRequest } from "../../session/inputs/project_inputs.ts";
import type { RequirementSources } from "../../session/inputs/requirement_inputs.ts";
import { FILE_FLAGS } from "../shared_flags.ts";

/** `-r` and `-e`, for the commands whose arguments are packages. */
export const PACKAGE_FLAGS = {
  requirements: FILE_FLAGS.requirements,
  editable: list(parsed((text) => text, "PATH"), "Take a local project in editable mode", { short: "e" }),
};

/** The flags that shape requirements, wherever those come from. */
export const INPUT_FLAGS = {
  constraints: FILE_FLAGS.constraints,
  buildConstraints: FILE_FLAGS.buildConstraints,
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
  overrides: FILE_FLAGS.overrides,
  excludes: FILE_FLAGS.excludes,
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
