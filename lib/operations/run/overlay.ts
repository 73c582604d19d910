import { repointScript, windowsLauncher } from "../../install/layout/launcher.ts";
import type { PythonEnvironment } from "../../python/environment.ts";
import { asciiLiteral } from "../../python/path_file.ts";
import { readPyvenv } from "../../python/pyvenv.ts";
import { placeOf, type RunPlace } from "../../python/run_place.ts";
import { createVirtualEnvironment } from "../../python/virtualenv.ts";
import {
  listDirectory,
  lstatIfExists,
  makeDirectory,
  onFile,
  readBytes,
  statIfVisible,
  writeAtomic,
} from "../../system/files.ts";
import { dirname, join } from "../../system/path.ts";
import { HOST_OS } from "../../system/platform.ts";
import { quoteForShell } from "../../system/shell_quote.ts";

/** Enough for a `#!` line, or for the shell lines that stand in for one with a long path. */
const HEAD_BYTES = 2048;
/** Jupyter looks for its kernels and extensions under `sys.prefix`. */
const SHARED_FOLDERS = ["etc/jupyter", "share/jupyter"];

/** Makes an environment at `root` that sees the packages of `top`, then those of `base`, and changes neither. */
export async function overlayEnvironments(
  root: string,
  top: PythonEnvironment,
  base: PythonEnvironment,
): Promise<RunPlace> {
  const systemSitePackages = base.kind === "system" ||
    readPyvenv(base.root)?.get("include-system-site-packages") === "true";
  const overlay = createVirtualEnvironment(root, base.interpreter, { systemSitePackages });
  const layers = [top, base].filter(({ kind }) => kind === "virtual");
  // `addsitedir` also runs the layers' own `.pth` files, which editable packages need.
  const folders = new Set(layers.flatMap(({ scheme }) => [scheme.purelib, scheme.platlib]));
  const calls = [...folders].map((folder) => `; site.addsitedir(${asciiLiteral(folder)})`);
  writeAtomic(join(overlay.scheme.purelib, "_krait_overlay.pth"), `import site${calls.join("")}\n`);
  for (const layer of layers) {
    await redirectScripts(layer, overlay);
    if (HOST_OS !== "windows") shareFolders(layer, overlay);
  }
  const own = placeOf(overlay);
  return { ...own, scripts: [...own.scripts, top.scheme.scripts, ...placeOf(base).scripts] };
}

/** A layer's scripts name that layer's interpreter, which would not see the other layer. */
async function redirectScripts(layer: PythonEnvironment, overlay: PythonEnvironment): Promise<void> {
  for (const { name, isFile } of listDirectory(layer.scheme.scripts)) {
    const [script, target] = [layer, overlay].map(({ scheme }) => join(scheme.scripts, name));
    if (!isFile || lstatIfExists(target) || !isPythonScript(script)) continue;
    const content = await redirectScript(script, overlay);
    if (content) writeAtomic(target, content, { mode: 0o755 });
  }
}

/**
 * A copy where possible, since a program such as `jupyter` looks for its subcommands beside itself. On Windows it is a
 * program, not a batch file: Windows starts only those by name, and cmd.exe would garble paths and arguments.
 */
async function redirectScript(
  path: string,
  { interpreter, scheme }: PythonEnvironment,
): Promise<Uint8Array | string | undefined> {
  const host = { os: HOST_OS, python: interpreter.executable, scripts: scheme.scripts, relocatable: false };
  const repointed = repointScript(host, readBytes(path));
  if (repointed) return repointed;
  if (HOST_OS !== "windows") return `#!/bin/sh\nexec ${quoteForShell(host.python)} ${quoteForShell(path)} "$@"\n`;
  // Such as uv's launchers, which keep the interpreter's path elsewhere.
  const launchers = await (await import("../../install/staging/launcher_stubs.ts")).launchersOfPython(interpreter);
  const script = new TextEncoder().encode(`import runpy\nrunpy.run_path(${asciiLiteral(path)}, run_name="__main__")\n`);
  return launchers && await windowsLauncher(host, { script, gui: false }, launchers);
}

function isPythonScript(path: string): boolean {
  return onFile("read", path, () => {
    using file = Deno.openSync(path);
    // A Windows launcher ends in a zip that Python can run.
    if (HOST_OS === "windows") file.seekSync(Math.max(0, file.statSync().size - HEAD_BYTES), Deno.SeekMode.Start);
    const bytes = new Uint8Array(HEAD_BYTES);
    const text = new TextDecoder().decode(bytes.subarray(0, file.readSync(bytes) ?? 0));
    return HOST_OS === "windows"
      ? text.includes("__main__.py")
      : /^#!(\/bin\/sh\n(#.*\n)?('''exec' |\f#))?.*\b(python|pypy)[\d.t]*\b/.test(text);
  });
}

function shareFolders(layer: PythonEnvironment, overlay: PythonEnvironment): void {
  for (const folder of SHARED_FOLDERS) {
    const [source, link] = [join(layer.root, folder), join(overlay.root, folder)];
    if (!statIfVisible(source) || lstatIfExists(link)) continue;
    makeDirectory(dirname(link));
    onFile("create", link, () => Deno.symlinkSync(source, link));
  }
}
