import type { SyncOptions } from "../../operations/sync/options.ts";
import { list, toggle, type Values } from "../../project/settings/option.ts";
import { NAME } from "../../project/settings/value_types.ts";
import { LOCK_MODE_FLAGS } from "../lock/flags.ts";
import { SELECTION_FLAGS } from "./selection_flags.ts";

/** The flags that say how a project's packages are installed. */
export const EDITABLE_FLAGS = {
  noEditable: toggle("Install editable packages, the project too, as copies", { variable: "UV_NO_EDITABLE" }),
  noEditablePackage: list(NAME, "`--no-editable` for one package", { placeholder: "PACKAGE", separator: /\s+/ }),
  editable: toggle("Install every member as editable", { hidden: true }),
};

/** The flags that leave some of the selected packages out, though not their dependencies. */
export const INSTALL_FILTER_FLAGS = {
  noInstallProject: toggle("Leave out the current project, but not its dependencies", {
    variable: "UV_NO_INSTALL_PROJECT",
    conflicts: ["onlyInstallProject"],
  }),
  noInstallWorkspace: toggle("Leave out every workspace member, but not their dependencies", {
    variable: "UV_NO_INSTALL_WORKSPACE",
    conflicts: ["onlyInstallWorkspace"],
  }),
  noInstallLocal: toggle("Leave out members and path dependencies, but not their dependencies", {
    variable: "UV_NO_INSTALL_LOCAL",
    conflicts: ["onlyInstallLocal"],
  }),
  noInstallPackage: list(NAME, "Leave out a package, but not its dependencies", {
    placeholder: "PACKAGE",
    conflicts: ["onlyInstallPackage"],
  }),
  onlyInstallProject: toggle("Install the current project alone", {
    variable: "UV_ONLY_INSTALL_PROJECT",
    hidden: true,
  }),
  onlyInstallWorkspace: toggle("Install the workspace's members alone", {
    variable: "UV_ONLY_INSTALL_WORKSPACE",
    hidden: true,
  }),
  onlyInstallLocal: toggle("Install members and path dependencies alone", {
    variable: "UV_ONLY_INSTALL_LOCAL",
    hidden: true,
  }),
  onlyInstallPackage: list(NAME, "Install a package alone", { placeholder: "PACKAGE", hidden: true }),
};

/** The flags that choose what to ship, where `--locked --no-dev --no-editable` goes without saying. */
export const PRODUCTION_FLAGS = {
  ...SELECTION_FLAGS,
  ...INSTALL_FILTER_FLAGS,
  dev: { ...SELECTION_FLAGS.dev, variable: undefined, hidden: false },
  noDev: { ...SELECTION_FLAGS.noDev, hidden: true },
  noEditable: toggle("As always", { hidden: true }),
  ...LOCK_MODE_FLAGS,
  locked: { ...LOCK_MODE_FLAGS.locked, hidden: true },
};

/** What those flags ask for; a command may have only some of them. */
export function installChoicesFrom(
  flags: Partial<Values<typeof EDITABLE_FLAGS & typeof INSTALL_FILTER_FLAGS>>,
): Pick<SyncOptions, "editable" | "noEditable" | "noInstall" | "onlyInstall"> {
  const named = flags.noEditablePackage?.length ? new Set(flags.noEditablePackage) : undefined;
  return {
    editable: flags.editable,
    noEditable: flags.noEditable && !flags.editable ? "all" : named,
    noInstall: {
      project: flags.noInstallProject,
      workspace: flags.noInstallWorkspace,
      local: flags.noInstallLocal,
      packages: flags.noInstallPackage,
    },
    onlyInstall: {
      project: flags.onlyInstallProject,
      workspace: flags.onlyInstallWorkspace,
      local: flags.onlyInstallLocal,
      packages: flags.onlyInstallPackage,
    },
  };
}
