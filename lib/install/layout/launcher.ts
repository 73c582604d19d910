import { type OperatingSystem, pathsOf } from "../../system/platform.ts";
import { concatenate } from "../../system/bytes.ts";
import { unquoteShellWord } from "../../system/shell_quote.ts";
import { type EntryPoint, isIdentifier } from "../wheel/entry_points.ts";

/** What a script needs to know of the environment that it starts in. */
export interface ScriptHost {
  readonly os: OperatingSystem;
  /** The interpreter's absolute path. */
  readonly python: string;
  /** The folder that scripts go to. */
  readonly scripts: string;
  /** Whether scripts must find the interpreter from their own place. */
  readonly relocatable: boolean;
  /** Whether such scripts are never run through a link, and so need no `realpath` to find their place. */
  readonly neverLinked?: boolean;
}

/** distlib's programs that start a script on Windows, with a console and without. pip uses the same ones. */
export interface Launchers {
  readonly console: Uint8Array;
  readonly gui: Uint8Array;
}

/** Older kernels cut a `#!` line off after this many bytes. */
const LONGEST_SHEBANG = 127;

/** How much of a script is searched for its `coding` line and its docstring. */
const SCRIPT_HEAD = 8192;
const MAY_HAVE_DOCSTRING = /^(?:\s|#[^\n]*(?:\n|$))*(?:[ru]?["'(]|$)/i;

const encoder = new TextEncoder();

/** The line or lines, without a final line end, that make a script run on the environment's interpreter. */
export function shebang({ os, python, scripts, relocatable, neverLinked }: ScriptHost, gui: boolean): string {
  if (os === "windows") {
    const program = gui ? python.replace(/(python|pypy)([^\\/]*\.exe)$/i, "$1w$2") : python;
    const path = relocatable ? `<launcher_dir>\\${pathsOf(os).relative(scripts, program)}` : program;
    return path.includes(" ") ? `#!"${path}"` : `#!${path}`;
  }
  if (!relocatable && !/\s/.test(python) && encoder.encode(`#!${python}\n`).length <= LONGEST_SHEBANG) {
    return `#!${python}`;
  }
  // The shell runs the second line, which starts Python. Python reads the second and third lines as one string.
  const quote = (text: string) => `'${text.replace(/['\\]/g, (char) => char === "'" ? `'"'"'` : `'\\\\'`)}'`;
  const folder = neverLinked ? '"${0%/*}"' : '"$(dirname -- "$(realpath -- "$0")")"';
  const program = relocatable ? `${folder}/${quote(pathsOf(os).relative(scripts, python))}` : quote(python);
  return `#!/bin/sh\n'''exec' ${program} "$0" "$@"\n' '''`;
}

/** The Python program behind an entry point. */
export function entryPointScript(host: ScriptHost, { module, callable, gui }: EntryPoint): Uint8Array<ArrayBuffer> {
  const isPlain = `${module}.${callable}`.split(".").every(isIdentifier);
  // An `import` statement cannot spell every name, such as a module with a dash, so those are looked up at run time.
  const lookUp = `import importlib, operator\nmain = operator.attrgetter(${JSON.stringify(callable)})` +
    `(importlib.import_module(${JSON.stringify(module)}))`;
  return encoder.encode(`${shebang(host, gui)}
import sys
${isPlain ? `from ${module} import ${callable.split(".")[0]}` : lookUp}
if __name__ == "__main__":
    if sys.argv[0].endswith(".exe"):
        sys.argv[0] = sys.argv[0][:-4]
    sys.exit(${isPlain ? callable : "main"}())
`);
}

/** A script from a wheel's `.data/scripts`, with `#!python` pointed at the interpreter; undefined if it has none. */
export function rewriteShebang(host: ScriptHost, content: Uint8Array): Uint8Array<ArrayBuffer> | undefined {
  // The head is decoded one byte to a character, so that its offsets hold whatever the script's encoding.
  const head = String.fromCharCode(...content.subarray(0, SCRIPT_HEAD));
  const start = /^#!python(w?)[\d.]*(?:\.exe)?(?=\s|$)([^\r\n]*)\r?/.exec(head);
  if (!start) return undefined;
  const options = /^[\w\s-]*$/.test(start[2]) ? start[2].trimEnd() : "";
  const [first, ...handOver] = shebang(host, start[1] === "w").split("\n");
  const [rest, body] = [head.slice(start[0].length), content.subarray(start[0].length)];
  if (handOver.length === 0) return concatenate([encoder.encode(first + options), body]);
  // Python heeds `coding` only on the first two lines.
  const coding = /^\n[ \t\f]*#[^\n]*?coding[:=][ \t]*([-\w.]+)/.exec(rest)?.[1];
  let lines = handOver.join("\n").replace(' "$0" "$@"', () => `${options} "$0" "$@"`);
  // The `'''exec'` string would displace the script's docstring, and make `from __future__` an error. So such a script
  // gets a line that starts with a form feed and `#`: a comment to Python, but two commands to the shell.
  if (MAY_HAVE_DOCSTRING.test(rest) && handOver.length === 2) {
    lines = `\f#/ 2>/dev/null; exec${lines.slice("'''exec'".length, lines.indexOf("\n"))}`;
  }
  return concatenate([encoder.encode(`${first}\n${coding ? `# coding: ${coding}\n` : ""}${lines}`), body]);
}

/** Matches each form of `#!` header that installers write. It captures the `coding` line, program and options. */
const INSTALLED_SHEBANG =
  /^#!(?:\/bin\/sh(\n#.*)?\n(?:'''exec'|\f#\/ 2>\/dev\/null; exec) (.+?)((?: -\w+)*) "\$0" "\$@"(?:\n' ''')?|(\S+)(.*))/;

/** An installed script, pointed at the host's interpreter; undefined unless it named one, in `former` if given. */
export function repointScript(
  host: ScriptHost,
  content: Uint8Array,
  former?: string,
): Uint8Array<ArrayBuffer> | undefined {
  const isFormer = (program: string) =>
    former === undefined ? /(?:python|pypy)[^\\/]*$/i.test(program) : pathsOf(host.os).dirname(program) === former;
  if (host.os === "windows") {
    const from = Math.max(0, content.length - SCRIPT_HEAD);
    const line = /#!"?([a-z]:\\[^"\r\n]*?(w?)\.exe)"?(?=\r?\nPK)/i.exec(String.fromCharCode(...content.subarray(from)));
    if (!line || !isFormer(new TextDecoder().decode(Uint8Array.from(line[1], (char) => char.charCodeAt(0))))) {
      return undefined;
    }
    const [start, fresh] = [from + line.index, encoder.encode(shebang(host, line[2] !== ""))];
    return concatenate([content.subarray(0, start), fresh, content.subarray(start + line[0].length)]);
  }
  const start = INSTALLED_SHEBANG.exec(new TextDecoder().decode(content.subarray(0, SCRIPT_HEAD)));
  if (!start || !isFormer(start[4] ?? unquoteShellWord(start[2]))) return undefined;
  const neutral = encoder.encode(`#!python${start[3] ?? start[5]}${start[1] ?? ""}`);
  return rewriteShebang(host, concatenate([neutral, content.subarray(encoder.encode(start[0]).length)]));
}

/** A Windows program: distlib's launcher, the `#!` line that it reads, and a zip that Python runs as `__main__`. */
export async function windowsLauncher(
  host: ScriptHost,
  { script, gui }: { script: Uint8Array; gui: boolean },
  launchers: Launchers,
): Promise<Uint8Array<ArrayBuffer>> {
  const { crc32 } = await import("node:zlib");
  const stub = gui ? launchers.gui : launchers.console;
  const name = encoder.encode("__main__.py");
  const fields = (...values: number[]) => new Uint8Array(new Uint16Array(values).buffer);
  const wide = (value: number) => [value & 0xffff, value >>> 16];
  const size = wide(script.length);
  const shared = [20, 0, 0, 0, 0x21, ...wide(crc32(script)), ...size, ...size, name.length, 0];
  const local = concatenate([fields(0x4b50, 0x0403, ...shared), name, script]);
  const central = concatenate([fields(0x4b50, 0x0201, 20, ...shared, 0, 0, 0, 0, 0, 0, 0), name]);
  const end = fields(0x4b50, 0x0605, 0, 0, 1, 1, ...wide(central.length), ...wide(local.length), 0);
  return concatenate([stub, encoder.encode(`${shebang(host, gui)}\n`), local, central, end]);
}
