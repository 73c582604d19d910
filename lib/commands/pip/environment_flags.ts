import { toggle, value } from "../../project/settings/option.ts";
import { PATH } from "../../project/settings/value_types.ts";

/** `--system`. */
export const SYSTEM_FLAG = {
  system: toggle("Use the Python on `PATH`, passing over virtual environments", {
    negation: "no-system",
    variable: "UV_SYSTEM_PYTHON",
    pipKey: true,
  }),
};

/** The flags that choose an environment. */
export const ENVIRONMENT_FLAGS = {
  ...SYSTEM_FLAG,
  target: value(PATH, "Work on a plain folder of packages", { short: "t", pipKey: true, conflicts: ["prefix"] }),
  prefix: value(PATH, "Work on a folder that is laid out like an installation", { pipKey: true }),
};

/** The flags of the commands that change an environment. */
export const CHANGE_FLAGS = {
  ...ENVIRONMENT_FLAGS,
  breakSystemPackages: toggle("Change a Python that belongs to the system's package manager", {
    negation: "no-break-system-packages",
    variable: "UV_BREAK_SYSTEM_PACKAGES",
    pipKey: true,
  }),
  dryRun: toggle("Say what would change, but change nothing"),
};

/** `--strict`. */
export const STRICT_FLAG = {
  strict: toggle("Warn of missing dependencies and other faults in the environment", {
    negation: "no-strict",
    pipKey: true,
  }),
};
