import { KraitError } from "../../diagnostic/error.ts";

/** A command that a package provides. */
export interface EntryPoint {
  readonly name: string;
  readonly module: string;
  /** The function within the module, which may be dotted. */
  readonly callable: string;
  /** Whether it runs without a console on Windows. */
  readonly gui: boolean;
}

const KEYWORDS = new Set(
  ("False None True and as assert async await break class continue def del elif else except finally for from global " +
    "if import in is lambda nonlocal not or pass raise return try while with yield").split(" "),
);
/** Matches `name = module:function`, and ignores any extras or comment after it. */
const SCRIPT = /^([^=]+?)\s*=\s*([^\s:[#]*)\s*(?::\s*([^\s[(#;]*))?/;
const INTERPRETER = /^(?:pythonw?|pypyw?|graalpy)(?:\d+(?:\.\d+)?t?)?(?:\.exe)?$/i;

/** Whether Python code can spell a name as it is. */
export function isIdentifier(name: string): boolean {
  return /^[\p{ID_Start}_]\p{ID_Continue}*$/u.test(name) && !KEYWORDS.has(name);
}

/** Refuses a script's name that is a path, or that would replace the environment's interpreter. */
export function checkScriptName(name: string): void {
  if (/^\.*$|[/\\\p{Cc}]/u.test(name) || (Deno.build.os === "windows" && name.includes(":"))) {
    throw new KraitError(`The script ${JSON.stringify(name)} would be written outside the scripts folder`);
  }
  if (INTERPRETER.test(name)) throw new KraitError(`The script \`${name}\` would replace the interpreter`);
}

/** The console and GUI scripts of an `entry_points.txt`. One that cannot work fails when it is run, not here. */
export function parseEntryPoints(text: string): EntryPoint[] {
  const scripts = new Map<string, EntryPoint>();
  let section = "";
  for (const line of text.split(/[\r\n]+/).map((line) => line.trim())) {
    if (line === "" || line[0] === "#" || line[0] === ";") continue;
    if (line[0] === "[" && line.includes("]")) section = line.slice(1, line.indexOf("]")).trim();
    else if (section === "console_scripts" || section === "gui_scripts") {
      const [, name, module, callable = ""] = SCRIPT.exec(line) ?? [];
      if (name === undefined) continue;
      checkScriptName(name);
      scripts.set(name, { name, module, callable, gui: section === "gui_scripts" });
    }
  }
  return [...scripts.values()];
}

/** Names pip's and easy_install's versioned scripts for the target's Python (`pip3.12`), which a wheel cannot know. */
export function withVersionedScripts(scripts: readonly EntryPoint[], python: string): readonly EntryPoint[] {
  for (const script of scripts) {
    const names = script.name === "pip"
      ? [`pip${python.split(".")[0]}`, `pip${python}`]
      : script.name === "easy_install" && [`easy_install-${python}`];
    if (!names) continue;
    const versioned = new RegExp(String.raw`^${script.name}-?\d+(?:\.\d+)?$`);
    scripts = [...scripts.filter(({ name }) => !versioned.test(name)), ...names.map((name) => ({ ...script, name }))];
  }
  return scripts;
}
