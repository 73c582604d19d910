import { KraitError } from "../diagnostic/error.ts";
import { describePasted } from "../diagnostic/pasted.ts";
import { resolvePath } from "../requirement/portable_path.ts";
import { readTextFile } from "../system/text.ts";
import { parseSpecifiers } from "../version/specifier.ts";
import { parsePyproject, type Pyproject } from "./pyproject.ts";
import { lowerRequirements, type SourceOptions } from "./sources.ts";
import { type Workspace, workspaceOf } from "./workspace.ts";

/** A script's text, cut around its PEP 723 block. */
export interface ScriptBlock {
  /** Everything before the opening line. */
  readonly before: string;
  /** The block without its comment marks. */
  readonly toml: string;
  /** Everything after the closing line. */
  readonly after: string;
}

const OPENING = /^# \/\/\/ script[ \t]*$/;
const CLOSING = /^# \/\/\/[ \t]*$/;

/** Finds the `# /// script` block in text with `\n` line ends; `file` is for errors. */
export function findScriptBlock(text: string, file: string): ScriptBlock | undefined {
  if (!text.includes("# /// script")) return undefined;
  const lines = text.split("\n");
  const start = lines.findIndex((line) => OPENING.test(line));
  if (start < 0) return undefined;
  const end = closingLine(lines, start);
  if (end === undefined) {
    const pasted = describePasted(lines.slice(start).find((line) => !/^#( |$)/.test(line)) ?? "");
    throw new KraitError(
      `The \`# /// script\` block at line ${start + 1} of \`${file}\` has no closing \`# ///\` line`,
      {
        hints: [pasted ?? "Start every line of the block with `# `, and end the block with `# ///`"],
      },
    );
  }
  const second = lines.findIndex((line, at) => at > end && OPENING.test(line) && closingLine(lines, at) !== undefined);
  if (second >= 0) {
    throw new KraitError(`\`${file}\` has a second \`# /// script\` block at line ${second + 1}`, {
      hints: ["Merge the two blocks into one"],
    });
  }
  return {
    before: lines.slice(0, start).map((line) => `${line}\n`).join(""),
    toml: lines.slice(start + 1, end).map((line) => `${line.slice(2)}\n`).join(""),
    after: lines.slice(end + 1).join("\n"),
  };
}

/** The last `# ///` in the run of comment lines, since a TOML string may hold an earlier one. */
function closingLine(lines: readonly string[], start: number): number | undefined {
  let end;
  for (let at = start + 1; at < lines.length && /^#( |$)/.test(lines[at]); at++) {
    if (CLOSING.test(lines[at])) end = at;
  }
  return end;
}

/** Puts a script together again. */
export function formatScript({ before, toml, after }: ScriptBlock): string {
  const body = toml.replace(/\n$/, "").split("\n").map((line) => line ? `# ${line}\n` : "#\n").join("");
  return `${before}# /// script\n${body}# ///\n${after}`;
}

/** Places a new block at the top of a script that has none, below a shebang and a coding line. */
export function newScriptBlock(text: string, toml: string): ScriptBlock {
  const head = /^(#!.*(\n|$))?(#.*coding[:=].*(\n|$))?/.exec(text)![0];
  const rest = text.slice(head.length);
  const before = head && head.replace(/\n?$/, "\n");
  return { before, toml, after: rest.startsWith("#") ? `\n${rest}` : rest };
}

/** The metadata in a script's text, if it has a block. `path` is absolute, and its folder anchors relative paths. */
export function parseScript(text: string, path: string): Pyproject | undefined {
  const block = findScriptBlock(text, path);
  if (!block) return undefined;
  // Blank lines stand in for the text above, so that errors give the script's own line numbers.
  const file = parsePyproject(`${block.before.replace(/[^\n]/g, "")}\n${block.toml}`, resolvePath(path, "."));
  const requiresPython = file.document.parsed("requires-python", parseSpecifiers);
  const dependencies = file.document.strings("dependencies") ?? [];
  return { ...file, project: undefined, dependencyGroups: new Map(), script: { requiresPython, dependencies } };
}

/** The metadata of the script at the absolute `path`, if it has a block. */
export function readScript(path: string): Pyproject | undefined {
  return parseScript(readTextFile(path), path);
}

/** A script as something to lock and sync: a workspace with no members, whose lock is `<script>.lock`. */
export function scriptWorkspace(pyproject: Pyproject, options: SourceOptions = {}): Workspace {
  const layout = { root: pyproject.directory, pyproject, members: new Map() };
  const dependencies = pyproject.script?.dependencies ?? [];
  return {
    ...workspaceOf(layout, options),
    script: pyproject.path,
    lockPath: `${pyproject.path}.lock`,
    requirements: lowerRequirements(dependencies, { ...options, pyproject, layout }, { key: "dependencies" }),
  };
}

/** The script at the absolute `path` as a workspace. One with no metadata block is an error, unless it `mayBeBare`. */
export function discoverScript(path: string, options: SourceOptions = {}, mayBeBare = false): Workspace {
  const pyproject = readScript(path) ?? (mayBeBare ? parseScript("# /// script\n# ///\n", path) : undefined);
  if (pyproject) return scriptWorkspace(pyproject, options);
  throw new KraitError(`\`${path}\` does not contain a PEP 723 metadata tag`, {
    hints: [`Run \`krait init --script ${path}\` to add one`],
  });
}
