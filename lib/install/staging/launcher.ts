import { type OperatingSystem, pathsOf } from "../../system/platform.ts";
import type { EntryPoint } from "../wheel/entry_points.ts";

/** What a script needs to know of the environment that it starts in. */
export interface ScriptHost {
  readonly os: OperatingSystem;
  /** The interpreter's absolute path. */
  readonly python: string;
  /** The folder that scripts go to. */
  readonly scripts: string;
  /** Whether scripts must find the interpreter from their own place. */
  readonly relocatable: boolean;
}

/** Older kernels cut a `#!` line off after this many bytes. */
const LONGEST_SHEBANG = 127;

const encoder = new TextEncoder();

/** The line or lines, without a final line end, that make a script run on the environment's interpreter. */
export function shebang({ os, python, scripts, relocatable }: ScriptHost, gui: boolean): string {
  if (os === "windows") {
    const program = gui ? python.replace(/(python|pypy)([^\\/]*\.exe)$/i, "$1w$2") : python;
    const path = relocatable ? `<launcher_dir>\\${pathsOf(os).relative(scripts, program)}` : program;
    return path.includes(" ") ? `#!"${path}"` : `#!${path}`;
  }
  if (!relocatable && !/\s/.test(python) && encoder.encode(`#!${python}\n`).length <= LONGEST_SHEBANG) {
    return `#!${python}`;
  }
  // The shell runs the second line; to Python, it and the third are one string.
  const quote = (text: string) => `'${text.replace(/['\\]/g, (char) => char === "'" ? `'"'"'` : `'\\\\'`)}'`;
  const program = relocatable
    ? `"$(dirname -- "$(realpath -- "$0")")"/${quote(pathsOf(os).relative(scripts, python))}`
    : quote(python);
  return `#!/bin/sh\n'''exec' ${program} "$0" "$@"\n' '''`;
}

/** The Python program behind an entry point. */
export function entryPointScript(host: ScriptHost, { module, callable, gui }: EntryPoint): Uint8Array<ArrayBuffer> {
  return encoder.encode(`${shebang(host, gui)}
import sys
from ${module} import ${callable.split(".")[0]}
if __name__ == "__main__":
    if sys.argv[0].endswith(".exe"):
        sys.argv[0] = sys.argv[0][:-4]
    sys.exit(${callable}())
`);
}

/** A script from a wheel's `.data/scripts`, with `#!python` pointed at the interpreter; undefined if it has none. */
export function rewriteShebang(host: ScriptHost, content: Uint8Array): Uint8Array<ArrayBuffer> | undefined {
  const start = /^#!python(w?)[\d.]*(?:\.exe)?(?=\s|$)([^\r\n]*)\r?/.exec(
    String.fromCharCode(...content.slice(0, 256)),
  );
  if (!start) return undefined;
  const line = shebang(host, start[1] === "w");
  const options = /^[\w\s-]*$/.test(start[2]) ? start[2].trimEnd() : "";
  const full = line.includes("\n") ? line.replace(' "$0" "$@"', () => `${options} "$0" "$@"`) : line + options;
  return concatenate([encoder.encode(full), content.subarray(start[0].length)]);
}

/** A Windows program: distlib's launcher, the `#!` line that it reads, and a zip that Python runs as `__main__`. */
export async function windowsLauncher(
  host: ScriptHost,
  entryPoint: EntryPoint,
  stub: Uint8Array,
): Promise<Uint8Array<ArrayBuffer>> {
  const { crc32 } = await import("node:zlib");
  const script = entryPointScript(host, entryPoint);
  const name = encoder.encode("__main__.py");
  const fields = (...values: number[]) => new Uint8Array(new Uint16Array(values).buffer);
  const wide = (value: number) => [value & 0xffff, value >>> 16];
  const size = wide(script.length);
  const shared = [20, 0, 0, 0, 0x21, ...wide(crc32(script)), ...size, ...size, name.length, 0];
  const local = concatenate([fields(0x4b50, 0x0403, ...shared), name, script]);
  const central = concatenate([fields(0x4b50, 0x0201, 20, ...shared, 0, 0, 0, 0, 0, 0, 0), name]);
  const end = fields(0x4b50, 0x0605, 0, 0, 1, 1, ...wide(central.length), ...wide(local.length), 0);
  return concatenate([stub, encoder.encode(`${shebang(host, entryPoint.gui)}\n`), local, central, end]);
}

function concatenate(parts: readonly Uint8Array[]): Uint8Array<ArrayBuffer> {
  const whole = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}
