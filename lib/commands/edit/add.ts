import { parseMarker } from "../../marker/parse.ts";
import { addDependencies } from "../../operations/edit/add.ts";
import { list, toggle, value } from "../../project/settings/option.ts";
import { choice, NAME, parsed, TEXT } from "../../project/settings/value_types.ts";
import { argument, defineCommand, SYNC_SETTINGS } from "../command.ts";
import { FILE_FLAGS } from "../shared_flags.ts";
import { EDITABLE_FLAGS, INSTALL_FILTER_FLAGS, installChoicesFrom } from "../sync/flags.ts";
import { EDIT_FLAGS, LIST_FLAGS, listNameFrom } from "./flags.ts";

export default defineCommand({
  description: "A requirement with no specifier gets a bound from the version that is locked. One with the name and " +
    "marker of an existing entry updates that entry. A URL, a path or a named `--index` is recorded in " +
    "`[tool.uv.sources]`, without credentials. If locking or syncing fails, every file is left as it was.",
  arguments: { packages: argument.many(TEXT, "Requirements such as `flask>=3`, URLs or paths") },
  requiresOneOf: ["packages", "requirements"],
  flags: {
    requirements: { ...FILE_FLAGS.requirements, help: "Add the requirements in a file" },
    constraints: { ...FILE_FLAGS.constraints, help: "Obey the constraints in a file, without recording them" },
    marker: value(parsed((text) => parseMarker(text), "MARKER"), "Give every requirement this marker", { short: "m" }),
    ...LIST_FLAGS,
    editable: toggle("Install a folder as editable", { negation: "no-editable" }),
    raw: toggle("Write each requirement as typed: no bound, no source entry, and any credentials kept", {
      aliases: ["raw-sources"],
      conflicts: ["editable", "rev", "tag", "branch", "lfs", "bounds"],
    }),
    bounds: value(
      choice(["lower", "major", "minor", "exact"]),
      "The kind of bound to write; the default is `add-bounds`, or `lower`",
      {
        placeholder: "KIND",
      },
    ),
    rev: value(TEXT, "The commit of a git repository", { conflicts: ["tag", "branch"] }),
    tag: value(TEXT, "The tag of a git repository", { conflicts: ["branch"] }),
    branch: value(TEXT, "The branch of a git repository"),
    lfs: toggle("Fetch a git repository's LFS objects too"),
    extra: list(NAME, "Turn on an extra of each requirement", { placeholder: "EXTRA" }),
    workspace: toggle("Make a folder a workspace member, as one within the workspace is by default", {
      negation: "no-workspace",
    }),
    ...EDIT_FLAGS,
    ...INSTALL_FILTER_FLAGS,
    noEditablePackage: { ...EDITABLE_FLAGS.noEditablePackage, hidden: true },
  },
  settings: SYNC_SETTINGS,
  async run({ session, flags, args: { packages } }) {
    const kind = (["rev", "tag", "branch"] as const).find((key) => flags[key] !== undefined);
    await addDependencies(session, {
      ...flags,
      ...listNameFrom(flags),
      ...installChoicesFrom(flags),
      packages,
      requirementsFiles: flags.requirements,
      constraintsFiles: flags.constraints,
      extras: flags.extra,
      reference: kind && { kind, name: flags[kind]! },
    });
  },
});
