import type { EditOptions } from "../../operations/edit/follow_up.ts";
import { DEV_GROUP } from "../../project/dev_group.ts";
import type { ListName } from "../../project/edit/dependency_list.ts";
import { toggle, value, type Values } from "../../project/settings/option.ts";
import { NAME, PATH } from "../../project/settings/value_types.ts";

/** The flags that say which project is edited, and what follows the edit. */
export const EDIT_FLAGS = {
  noSync: toggle("Lock, but leave the environment alone", { variable: "UV_NO_SYNC" }),
  locked: toggle("Fail, and change nothing, if `uv.lock` would change", {
    negation: "no-locked",
    variable: "UV_LOCKED",
    conflicts: ["frozen"],
  }),
  frozen: toggle("Edit the file, and neither lock nor sync", { negation: "no-frozen", variable: "UV_FROZEN" }),
  active: toggle("Sync the active virtual environment in place of the project's", { negation: "no-active" }),
  package: value(NAME, "Edit this workspace member in place of the current one", { placeholder: "PACKAGE" }),
};

/** The flags that say which list of requirements is edited. */
export const LIST_FLAGS = {
  dev: toggle("Edit the `dev` group", { variable: "UV_DEV", conflicts: ["optional", "group", "script"] }),
  optional: value(NAME, "Edit an extra", { placeholder: "EXTRA", conflicts: ["group", "script"] }),
  group: value(NAME, "Edit a dependency group", { placeholder: "GROUP", conflicts: ["script"] }),
  script: value(PATH, "Edit a script's dependencies in place of the project's", {
    placeholder: "SCRIPT",
    conflicts: ["package"],
  }),
};

/** What {@link EDIT_FLAGS} and {@link LIST_FLAGS} ask for. */
export function editOptionsFrom(flags: Values<typeof EDIT_FLAGS & typeof LIST_FLAGS>): EditOptions & ListName {
  const { noSync, locked, frozen, active, script, optional, group, dev } = flags;
  return {
    noSync,
    locked,
    frozen,
    active,
    script,
    package: flags.package,
    extra: optional,
    group: dev ? DEV_GROUP : group,
    dev,
  };
}
