import { createVenv } from "../../operations/python/venv.ts";
import { ignored, refused, toggle, value } from "../../project/settings/option.ts";
import { PATH, TEXT } from "../../project/settings/value_types.ts";
import { join } from "../../system/path.ts";
import { displayPath, HOST_OS } from "../../system/platform.ts";
import { detectShell } from "../../system/shell_profile.ts";
import { quoteForPowerShell, quoteForShell } from "../../system/shell_quote.ts";
import type { Variables } from "../../system/variables.ts";
import { argument, defineCommand } from "../command.ts";
import { NO_PROJECT_FLAG } from "../shared_flags.ts";

const UNSEEDED = "krait installs no package into a new environment unless `--seed` is given";

export default defineCommand({
  description: "The environment need not be activated: krait finds a `.venv` in the working directory or above it.",
  arguments: { path: argument.optional(PATH, "Where to create it; `.venv` by default") },
  flags: {
    noProject: NO_PROJECT_FLAG,
    seed: toggle("Install `pip`, and before Python 3.12 `setuptools` and `wheel`", { variable: "UV_VENV_SEED" }),
    clear: toggle("Replace the environment that is there", {
      short: "c",
      negation: "no-clear",
      variable: "UV_VENV_CLEAR",
    }),
    force: toggle("Let `--clear` empty a folder that is not a virtual environment"),
    allowExisting: toggle("Write into the folder and keep what is there"),
    prompt: value(TEXT, "What an activated shell shows; `.` is the working directory's name"),
    systemSitePackages: toggle("Let it import the base interpreter's packages too"),
    relocatable: toggle("Make its scripts work after the folder is moved", {
      negation: "no-relocatable",
      variable: "UV_VENV_RELOCATABLE",
    }),
    system: ignored("`venv` always starts from an interpreter outside virtual environments"),
    noSystem: refused("`venv` always starts from an interpreter outside virtual environments"),
    noSeed: ignored(UNSEEDED),
    noPip: ignored(UNSEEDED),
    noSetuptools: ignored(UNSEEDED),
    noWheel: ignored(UNSEEDED),
  },
  settings: ["python", "index", "cutoff", "refresh", "link"],
  async run({ flags, args, session }) {
    const existing = flags.allowExisting ? "keep" : !flags.clear ? "fail" : flags.force ? "force" : "clear";
    const { scheme } = await createVenv(session, { ...flags, path: args.path, existing });
    const message = `Activate with: ${activationCommand(displayPath(scheme.scripts, session.cwd), session.env)}`;
    session.reporter({ type: "status", message });
  },
});

function activationCommand(scripts: string, env: Variables): string {
  if (HOST_OS === "windows") {
    const path = join(scripts, "activate");
    if (!/[\s&'();$`]/.test(path)) return path;
    // Only cmd.exe sets `PROMPT`.
    return env.PROMPT ? `"${path}"` : `& ${quoteForPowerShell(path)}`;
  }
  const shell = detectShell(env);
  const script = (ending: string) => quoteForShell(join(scripts, `activate${ending}`));
  if (shell === "nu") return `overlay use ${script(".nu")}`;
  if (shell === "powershell") return script(".ps1");
  return `${shell === "sh" ? "." : "source"} ${script(shell === "fish" || shell === "csh" ? `.${shell}` : "")}`;
}
