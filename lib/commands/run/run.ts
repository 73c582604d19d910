import type { RunOptions } from "../../operations/run/options.ts";
import { stampedLaunches } from "../../operations/run/stamped_launches.ts";
import { toggle, value, type Values } from "../../project/settings/option.ts";
import type { TaskDefinition } from "../../project/settings/task.ts";
import { integer, TEXT } from "../../project/settings/value_types.ts";
import type { SessionBase } from "../../session/base.ts";
import { argument, defineCommand, SYNC_SETTINGS } from "../command.ts";
import { LOCK_MODE_FLAGS } from "../lock/flags.ts";
import { AFFECTED_FLAG, NO_PROJECT_FLAG } from "../shared_flags.ts";
import { EDITABLE_FLAGS, installChoicesFrom } from "../sync/flags.ts";
import { SELECTION_FLAGS, selectionFrom } from "../sync/selection_flags.ts";
import { LAUNCH_FLAGS, launchOptionsFrom, packagesFrom, WITH_FLAGS } from "./launch_flags.ts";
import { startAll } from "./start.ts";

const FLAGS = {
  ...SELECTION_FLAGS,
  each: toggle("Run in each member's folder, with only that member's dependencies; `--package` picks some", {
    conflicts: ["active", "noProject"],
  }),
  affected: { ...AFFECTED_FLAG, requires: ["each"] },
  jobs: value(integer(1), "With `--each`, how many members run at once; by default, one for each core", {
    short: "j",
    requires: ["each"],
  }),
  keepGoing: toggle("With `--each`, also run the members that use one that failed", { requires: ["each"] }),
  ...EDITABLE_FLAGS,
  ...WITH_FLAGS,
  ...LAUNCH_FLAGS,
  module: toggle("Run a module, as `python -m` does", { short: "m", conflicts: ["script", "guiScript"] }),
  script: toggle("Run the file as a Python script, whatever its name", { short: "s", conflicts: ["guiScript"] }),
  guiScript: toggle("Like `--script`, and without a console on Windows"),
  exact: toggle("Remove packages that the project does not need", { negation: "inexact" }),
  isolated: toggle("Use a new environment that is removed afterwards", { variable: "UV_ISOLATED" }),
  active: toggle("Use the environment in `VIRTUAL_ENV`"),
  noActive: toggle("Ignore `VIRTUAL_ENV` without a warning", { hidden: true }),
  noSync: toggle("Use the environment as it is", { variable: "UV_NO_SYNC" }),
  ...LOCK_MODE_FLAGS,
  noProject: { ...NO_PROJECT_FLAG, help: "Ignore the project", conflicts: ["package"] },
  pythonPlatform: value(TEXT, "Choose packages for another platform, such as `windows` or `aarch64-manylinux_2_28`", {
    placeholder: "PLATFORM",
  }),
};

function optionsFrom(flags: Values<typeof FLAGS>, command: readonly string[]): RunOptions {
  const { isolated, noProject, noSync, locked, frozen, pythonPlatform, exact = false } = flags;
  const active = flags.active || (flags.noActive ? false : undefined);
  return {
    ...launchOptionsFrom(flags),
    command,
    as: flags.module ? "module" : flags.guiScript ? "gui-script" : flags.script ? "script" : undefined,
    with: packagesFrom(flags),
    sync: { ...selectionFrom(flags), ...installChoicesFrom(flags), locked, frozen, pythonPlatform, exact, active },
    isolated,
    noProject,
    noSync,
  };
}

/** The variables of `.env` files and tasks may be secret, and must stay out of the cache. */
function mayHoldSecrets({ settings }: SessionBase, { envFiles = [], command }: RunOptions): boolean {
  return envFiles.length > 0 || settings.tasks.has(command[0]);
}

export default defineCommand({
  description: "In a project, the lock and the environment are brought up to date first. A script with inline " +
    "metadata gets an environment of its own. Elsewhere, the active or nearest virtual environment is used, or else " +
    "an interpreter by itself.\n\nkrait's flags come before the command; all that follows it is the command's.",
  settings: [...SYNC_SETTINGS, "systemPackages"],
  flags: FLAGS,
  arguments: {
    command: argument.rest("A program, a task, a script's path or URL, or `-` for stdin, and its arguments"),
  },

  async runFromStamp({ flags, args, session, remember }) {
    if (flags.each) return undefined;
    const options = optionsFrom(flags, args.command);
    const launches = await stampedLaunches(session, options);
    if (launches && !mayHoldSecrets(session, options)) remember(launches[0], args.command.length - 1);
    return launches && await startAll(session, launches);
  },

  remembersLate: true,
  async run({ flags, args: { command }, session, print, remember, terminal }) {
    const options = optionsFrom(flags, command);
    if (flags.each) {
      const { affected, jobs, keepGoing } = flags;
      return await (await import("./each.ts")).runEachAndReport({ session, terminal }, {
        ...options,
        affected,
        jobs,
        keepGoing,
      });
    }
    const { prepareRun } = await import("../../operations/run/prepare.ts");
    using plan = await prepareRun(session, options);
    if (command.length > 0 && plan.isRepeatable && !mayHoldSecrets(session, options)) {
      remember(plan.launches[0], command.length - 1);
    }
    if (command.length > 0) return await startAll(session, plan.launches, plan);
    const section = (title: string, items: string[]) =>
      items.length > 0 && print(`${title}\n\n- ${items.join("\n- ")}\n`);
    print("Provide a command or script to invoke with `krait run <command>` or `krait run <script>.py`.\n");
    section("The following tasks are defined:", [...session.settings.tasks.values()].map(describeTask));
    section("The following commands are available in the environment:", plan.programs());
    print("See `krait run --help` for more information.");
    return 2;
  },
});

function describeTask({ name, help, command, depends }: TaskDefinition): string {
  return `${name}: ${
    help ?? (command === undefined ? `runs ${depends.join(", ")}` : [command].flat().join(" ").trim())
  }`;
}
