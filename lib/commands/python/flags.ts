import { toggle } from "../../project/settings/option.ts";

/** `--no-project`, for the commands that choose a Python. */
export const NO_PROJECT_FLAG = toggle("Ignore the project's `requires-python`", {
  aliases: ["no-workspace"],
  variable: "UV_NO_PROJECT",
});
