import type { ValueReader } from "../../toml/table_reader.ts";

/** A named command for `krait run`, from `[tool.krait.tasks]`. */
export interface TaskDefinition {
  readonly name: string;
  /** A line for the system's shell, or a program with its arguments; absent if the task only runs others. */
  readonly command?: string | readonly string[];
  /** Tasks to run first, in order. */
  readonly depends: readonly string[];
  /** Variables to set for it. */
  readonly env: Readonly<Record<string, string>>;
  /** The folder to run in, as written: relative to that of `file`. */
  readonly cwd?: string;
  readonly help?: string;
  /** The file that defines it. */
  readonly file: string;
}

/** Reads a task: a command, or a table of `cmd`, `depends`, `env`, `cwd` and `help`. */
export function readTask(name: string, value: ValueReader): TaskDefinition {
  const { file } = value;
  if (typeof value.raw === "string" || Array.isArray(value.raw)) {
    return { name, command: readCommand(value), depends: [], env: {}, file };
  }
  const table = value.table().allowOnly(["cmd", "depends", "env", "cwd", "help"]);
  const command = table.has("cmd") ? readCommand(table.require("cmd")) : undefined;
  const depends = table.strings("depends") ?? [];
  if (command === undefined && depends.length === 0) throw table.error("needs `cmd` or `depends`");
  const env = Object.fromEntries(table.table("env")?.entries().map(([key, text]) => [key, text.string()]) ?? []);
  return { name, command, depends, env, cwd: table.string("cwd"), help: table.string("help"), file };
}

function readCommand(value: ValueReader): string | string[] {
  const command = Array.isArray(value.raw) ? value.array().map((word) => word.string()) : value.string();
  if (command.length === 0) throw value.error("is an empty command");
  return command;
}
