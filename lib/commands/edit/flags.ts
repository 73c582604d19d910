import { DEV_GROUP } from "../../project/dev_group.ts";
import { toggle, value, type Values } from "../../project/settings/option.ts";
import { NAME, PATH } from "../../project/settings/value_types.ts";
import type { Name } from "../../requirement/name.ts";
import { LOCK_MODE_FLAGS } from "../lock/flags.ts";

/** The flags that say which project is edited, and what follows the edit. */
export const EDIT_FLAGS = {
  noSync: toggle("Lock, but leave the environment alone", { variable: "UV_NO_SYNC" }),
  locked: { ...LOCK_MODE_FLAGS.locked, help: "Fail, and change nothing, if `uv.lock` would change" },
  frozen: { ...LOCK_MODE_FLAGS.frozen, help: "Edit the file, and neither lock nor sync" },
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

/** The list that {@link LIST_FLAGS} name. */
export function listNameFrom(
  { optional, group, dev }: Values<typeof LIST_FLAGS>,
): Record<"extra" | "group", Name | undefined> {
  return { extra: optional, group: dev ? DEV_GROUP : group };
}
