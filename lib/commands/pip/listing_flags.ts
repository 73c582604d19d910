import { list, toggle } from "../../project/settings/option.ts";
import { NAME } from "../../project/settings/value_types.ts";
import { PIP_GENERAL_FLAGS } from "./foreign_flags.ts";

/** The flags that `pip list` and `pip freeze` share. */
export const LISTING_FLAGS = {
  excludeEditable: toggle("Leave out editable packages"),
  exclude: list(NAME, "Leave out a package"),
  local: toggle("pip's way to leave out the system's packages, which are never listed", { short: "l", hidden: true }),
  ...PIP_GENERAL_FLAGS,
};
