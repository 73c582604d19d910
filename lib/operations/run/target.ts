import { ignoringFailure } from "../../diagnostic/error.ts";
import type { SessionBase } from "../../session/base.ts";
import { readBytesIfExists, statIfVisible } from "../../system/files.ts";
import { resolve } from "../../system/path.ts";
import { decodeText } from "../../system/text.ts";

/** The text of a Python script. `path` is absolute, and anchors the relative paths in its metadata. */
export interface ScriptText {
  readonly path: string;
  readonly text: string;
  /** Whether it came from stdin or a URL, and so has no lock. */
  readonly isStreamed?: boolean;
}

/** What `run` was asked to start. */
export type RunTarget =
  /** The interpreter. `script` is there if the script that it runs may have inline metadata. */
  | { readonly kind: "python"; readonly args: readonly string[]; readonly gui?: boolean; readonly script?: ScriptText }
  | { readonly kind: "program" | "task"; readonly name: string; readonly args: readonly string[] };

/** The command line after `run`, and how to take its first word. */
export interface RunTargetOptions {
  readonly command: readonly string[];
  readonly as?: "module" | "script" | "gui-script";
}

/** Whether a command's script must first be read from stdin or downloaded. */
export function isStreamed({ cwd }: SessionBase, { command: [first], as }: RunTargetOptions): boolean {
  return as !== "module" && (first === "-" || (/^https?:\/\//i.test(first) && !statIfVisible(resolve(cwd, first))));
}

/** Tells a script from a module, a task and a program. */
export function readTarget({ cwd, settings }: SessionBase, { command, as }: RunTargetOptions): RunTarget {
  const [name, ...args] = command;
  if (as === "module") return { kind: "python", args: ["-m", ...command] };
  if (!as && settings.tasks.has(name)) return { kind: "task", name, args };
  if (!as && name.toLowerCase() === "python") return { kind: "python", args };
  const path = resolve(cwd, name);
  const ending = /\.(py[wcz]?|zip)$/i.exec(name)?.[1].toLowerCase();
  const isFile = (as || ending) && statIfVisible(path)?.isFile;
  if (!as && !isFile) return { kind: "program", name, args };
  const gui = as === "gui-script" || ending === "pyw";
  const bytes = isFile && ending !== "pyc" && ending !== "pyz" && ending !== "zip"
    ? readBytesIfExists(path)
    : undefined;
  // What is not text has no metadata; Python says what is wrong with it.
  const text = bytes && ignoringFailure(() => decodeText(bytes, name));
  return { kind: "python", args: command, gui, script: text?.includes("# /// script") ? { path, text } : undefined };
}
