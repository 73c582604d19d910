import { KraitError } from "../../diagnostic/error.ts";
import type { TaskDefinition } from "../../project/settings/task.ts";
import { userConfigDirectory } from "../../system/directories.ts";
import { statIfVisible } from "../../system/files.ts";
import type { Launch } from "../../system/launch.ts";
import { dirname, resolve } from "../../system/path.ts";
import { HOST_OS, isInside, type OperatingSystem } from "../../system/platform.ts";
import { which } from "../../system/process.ts";
import { quoteForShell } from "../../system/shell_quote.ts";
import { variable, type Variables } from "../../system/variables.ts";

/** How long a chain of tasks that depend on each other may be. */
export const MAX_TASK_DEPTH = 256;

/** What tasks run in. */
export interface TaskContext {
  readonly tasks: ReadonlyMap<string, TaskDefinition>;
  readonly cwd: string;
  readonly env: Variables;
  readonly os?: OperatingSystem;
}

/** A task and all that it depends on, each once, dependencies first. */
export function orderTasks(tasks: TaskContext["tasks"], name: string): TaskDefinition[] {
  const ordered = new Set<TaskDefinition>();
  const visit = (task: TaskDefinition, chain: readonly string[]) => {
    if (ordered.has(task)) return;
    if (chain.includes(task.name)) {
      const cycle = [...chain.slice(chain.indexOf(task.name)), task.name].join(" -> ");
      throw new KraitError(`The tasks in \`${task.file}\` depend on each other in a cycle: ${cycle}`, {
        hints: ["Remove one of these from a `depends` list"],
      });
    }
    if (chain.length >= MAX_TASK_DEPTH) {
      throw new KraitError(`The tasks in \`${task.file}\` are nested more than ${MAX_TASK_DEPTH} deep`);
    }
    for (const needed of task.depends) {
      const dependency = tasks.get(needed);
      if (dependency) visit(dependency, [...chain, task.name]);
      else {
        throw new KraitError(
          `The task \`${task.name}\` in \`${task.file}\` depends on \`${needed}\`, which is not a task`,
          {
            hints: [`The tasks are: ${[...tasks.keys()].join(", ")}`],
          },
        );
      }
    }
    ordered.add(task);
  };
  visit(tasks.get(name)!, []);
  return [...ordered];
}

/** The programs that a task and its dependencies come to. Only the task itself gets `args`. */
export function taskLaunches(name: string, args: readonly string[], context: TaskContext): Launch[] {
  const ordered = orderTasks(context.tasks, name);
  if (args.length > 0 && ordered.at(-1)!.command === undefined) {
    throw new KraitError(`The task \`${name}\` only runs other tasks, so it takes no arguments`, {
      hints: ["Run one of those tasks by itself to pass it arguments"],
    });
  }
  return ordered.flatMap((task) => {
    const { command } = task;
    if (command === undefined) return [];
    const extra = task.name === name ? args : [];
    const env = { ...context.env, ...task.env };
    const shown = [
      typeof command === "string" ? command.trim() : command.map(quoteForShell).join(" "),
      ...extra.map(quoteForShell),
    ];
    const invocation = invocationOf(command, extra, env, context.os ?? HOST_OS);
    return [{ ...invocation, cwd: folderOf(task, context), env, label: `Task ${task.name}: ${shown.join(" ")}` }];
  });
}

/** A project's task runs in the project's folder, wherever it is called from; a user's own runs where it is called. */
function folderOf(task: TaskDefinition, { cwd, env }: TaskContext): string {
  const isUsers = !task.file.endsWith("pyproject.toml") && isInside(task.file, userConfigDirectory(env));
  const folder = resolve(isUsers ? cwd : dirname(task.file), task.cwd ?? ".");
  if (statIfVisible(folder)?.isDirectory) return folder;
  throw new KraitError(`The task \`${task.name}\` in \`${task.file}\` runs in \`${folder}\`, which is not a folder`);
}

function invocationOf(
  command: string | readonly string[],
  args: readonly string[],
  env: Variables,
  os: OperatingSystem,
): Pick<Launch, "program" | "args" | "windowsRawArguments"> {
  if (typeof command !== "string") {
    const [name, ...fixed] = command;
    return { program: (os === "windows" ? which(name, env, os) : undefined) ?? name, args: [...fixed, ...args] };
  }
  if (os !== "windows") {
    return { program: "/bin/sh", args: ["-ec", [command.trim(), ...args.map(quoteForShell)].join(" ")] };
  }
  const line = [command.trim().replace(/\s*\n\s*/g, " && "), ...args.map(quoteForCmd)].join(" ");
  return {
    program: variable(env, "COMSPEC", os) ?? "cmd.exe",
    args: ["/d", "/s", "/c", `"${line}"`],
    windowsRawArguments: true,
  };
}

/** Quoted once for the program, and then escaped for `cmd.exe`, which reads the line first. */
function quoteForCmd(text: string): string {
  const quoted = /^[^\s"]+$/.test(text) ? text : `"${text.replace(/(\\*)"/g, '$1$1\\"').replace(/(\\+)$/, "$1$1")}"`;
  return quoted.replace(/[()%!^"<>&|]/g, "^$&");
}
