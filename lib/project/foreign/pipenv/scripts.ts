import { KraitError } from "../../../diagnostic/error.ts";
import { quoteForShell } from "../../../system/shell_quote.ts";
import { tomlString } from "../../../toml/format.ts";
import { isTable } from "../../../toml/parse.ts";
import type { ValueReader } from "../../../toml/table_reader.ts";
import { pairsOf } from "../../edit/source_entry.ts";

const VARIABLE = /(\$\w+|\$\{\w+\})/;
const ASSIGNMENT = /^([A-Za-z_]\w*)=(.*)$/s;

/** One command of a script. */
interface Command {
  /** The assignments in front of it. */
  readonly env: readonly (readonly [name: string, value: string])[];
  readonly words: readonly string[];
}

/**
 * A script of a Pipfile as a task, in TOML's form; nothing if it is no command. Pipenv splits a line into words and expands
 * variables, but starts no shell, so `>`, `*` and `&&` are plain words.
 */
export function taskOf(script: ValueReader): string | undefined {
  const commands = commandsOf(script);
  if (commands.length === 0 || commands.some(({ words }) => words.length === 0)) return undefined;
  const [{ env, words }] = commands;
  // Only a shell expands variables, or runs several commands.
  if (commands.length > 1 || [...env.flat(), ...words].some((word) => VARIABLE.test(word))) {
    const lines = commands.map((one) =>
      one.env.length > 0 && one !== commands.at(-1) ? `(${shellLine(one)})` : shellLine(one)
    );
    return tomlString(lines.join(" && "));
  }
  const isPlain = words.every((word) => quoteForShell(word) === word);
  const command = isPlain ? tomlString(words.join(" ")) : `[${words.map(tomlString).join(", ")}]`;
  if (env.length === 0) return command;
  return `{ cmd = ${command}, env = { ${pairsOf(Object.fromEntries(env)).join(", ")} } }`;
}

function commandsOf(script: ValueReader): Command[] {
  if (typeof script.raw === "string") return [script.parsed(parseCommand)];
  if (Array.isArray(script.raw)) return script.array().map((line) => line.parsed(parseCommand));
  const [, module, call] = /^([^:]+):(.+)$/s.exec(isTable(script.raw) && script.table().string("call") || "") ?? [];
  if (!module) return [];
  return [{ env: [], words: ["python", "-c", `import ${module} as _m; _m.${call}${call.includes("(") ? "" : "()"}`] }];
}

/** Splits a line as Python's `shlex.split` does. */
function parseCommand(line: string): Command {
  const word = /(?:'[^']*'|"(?:[^"\\]|\\.)*"|\\.|[^\s'"\\])+/gs;
  if (line.replace(word, "").trim()) throw new KraitError("A quotation is not closed");
  const all = (line.match(word) ?? []).map((text) =>
    text.replace(
      /'([^']*)'|"((?:[^"\\]|\\.)*)"|\\(.)/gs,
      (_, single?: string, double?: string, escaped?: string) =>
        single ?? escaped ?? double!.replace(/\\(["\\])/g, "$1"),
    )
  );
  const start = Math.max(0, all.findIndex((text) => !ASSIGNMENT.test(text)));
  const env = all.slice(0, start).map((text) => ASSIGNMENT.exec(text)!).map(([, name, value]) =>
    [name, value] as const
  );
  return { env, words: all.slice(start) };
}

function shellLine({ env, words }: Command): string {
  const quote = (word: string) =>
    word.split(VARIABLE).map((part, at) => at % 2 ? `"${part}"` : part && quoteForShell(part)).join("") || "''";
  const line = words.map(quote).join(" ");
  // The arguments see the assignments too, which in a shell they do only after `export`.
  const exports = env.map(([name, value]) => `export ${name}=${quote(value)} && `);
  return exports.join("") + line;
}
