import { DEV_GROUP } from "../../project/dev_group.ts";
import type { SelectionOptions } from "../../project/selection.ts";
import { list, toggle, type Values } from "../../project/settings/option.ts";
import { NAME } from "../../project/settings/value_types.ts";

/** The flags that choose extras. */
export const EXTRA_FLAGS = {
  extra: list(NAME, "Turn on an extra", {
    placeholder: "EXTRA",
    separator: ",",
    conflicts: ["allExtras", "onlyGroup"],
  }),
  allExtras: toggle("Turn on every extra", { negation: "no-all-extras", conflicts: ["onlyGroup"] }),
  noExtra: list(NAME, "Leave out an extra that `--all-extras` or `default-extras` turns on", { placeholder: "EXTRA" }),
  noDefaultExtras: toggle("Leave out the extras in `tool.krait.default-extras`", {
    variable: "KRAIT_NO_DEFAULT_EXTRAS",
  }),
};

/** The flags that choose dependency groups. */
export const GROUP_FLAGS = {
  dev: toggle("Turn on the `dev` group", { variable: "UV_DEV", hidden: true }),
  noDev: toggle("Leave out the `dev` group", { variable: "UV_NO_DEV" }),
  onlyDev: toggle("Use the `dev` group alone, without the project", { conflicts: ["group", "allGroups", "noDev"] }),
  group: list(NAME, "Turn on a dependency group", { placeholder: "GROUP" }),
  noGroup: list(NAME, "Leave out a dependency group", { placeholder: "GROUP", variable: "UV_NO_GROUP" }),
  noDefaultGroups: toggle("Leave out the default groups", { variable: "UV_NO_DEFAULT_GROUPS" }),
  onlyGroup: list(NAME, "Use this group alone, without the project", {
    placeholder: "GROUP",
    conflicts: ["group", "allGroups"],
  }),
  allGroups: toggle("Turn on every dependency group"),
};

/** The flags that choose workspace members. */
export const MEMBER_FLAGS = {
  package: list(NAME, "Use this workspace member in place of the current one", { placeholder: "PACKAGE" }),
  allPackages: toggle("Use every workspace member", { conflicts: ["package"] }),
};

/** Every flag that chooses what of a workspace to use. */
export const SELECTION_FLAGS = { ...EXTRA_FLAGS, ...GROUP_FLAGS, ...MEMBER_FLAGS };

/** What the flags ask for; a command may have only some of them. */
export function selectionFrom(flags: Partial<Values<typeof SELECTION_FLAGS>>): SelectionOptions {
  const withDev = (names: SelectionOptions["groups"] = [], isOn?: boolean) => isOn ? [...names, DEV_GROUP] : names;
  return {
    packages: flags.package,
    allPackages: flags.allPackages,
    extras: flags.extra,
    allExtras: flags.allExtras,
    noExtras: flags.noExtra,
    noDefaultExtras: flags.noDefaultExtras,
    groups: withDev(flags.group, flags.dev && !flags.onlyGroup?.length),
    onlyGroups: withDev(flags.onlyGroup, flags.onlyDev),
    noGroups: withDev(flags.noGroup, flags.noDev && !flags.onlyDev),
    allGroups: flags.allGroups,
    noDefaultGroups: flags.noDefaultGroups,
  };
}
