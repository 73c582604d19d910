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

const IDENTIFIER = String.raw`[\p{ID_Start}_]\p{ID_Continue}*`;
const DOTTED = `${IDENTIFIER}(?:\\.${IDENTIFIER})*`;
const TARGET = new RegExp(String.raw`^([\p{ID_Continue}.-]+)\s*:\s*(${DOTTED})\s*(?:\[[^\]]*\])?$`, "u");
const INTERPRETER = /^(?:pythonw?|pypyw?|graalpy)(?:\d+(?:\.\d+)?t?)?(?:\.exe)?$/i;

/** Refuses a script's name that is a path, or that would replace the environment's interpreter. */
export function checkScriptName(name: string): void {
  if (/^\.*$|^[a-z]:|[/\\\p{Cc}]/iu.test(name)) {
    throw new KraitError(`The script ${JSON.stringify(name)} would be written outside the scripts folder`);
  }
  if (INTERPRETER.test(name)) throw new KraitError(`The script \`${name}\` would replace the interpreter`);
}

/** The console and GUI scripts of an `entry_points.txt`. */
export function parseEntryPoints(text: string): EntryPoint[] {
  const scripts = new Map<string, EntryPoint>();
  let section = "";
  for (const line of text.split(/[\r\n]+/).map((line) => line.trim())) {
    if (line === "" || line[0] === "#" || line[0] === ";") continue;
    if (line[0] === "[" && line.endsWith("]")) section = line.slice(1, -1).trim();
    else if (section === "console_scripts" || section === "gui_scripts") {
      const equals = line.indexOf("=");
      const target = equals < 0 ? null : TARGET.exec(line.slice(equals + 1).trim());
      if (!target) {
        throw new KraitError(`The entry point ${JSON.stringify(line)} is not of the form \`name = module:function\``);
      }
      const name = line.slice(0, equals).trim();
      checkScriptName(name);
      scripts.set(name, { name, module: target[1], callable: target[2], gui: section === "gui_scripts" });
    }
  }
  return [...scripts.values()];
}
