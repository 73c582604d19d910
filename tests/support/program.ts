import { dirname, join } from "node:path";
import { shebang, windowsLauncher } from "../../lib/install/layout/launcher.ts";
import { launchersOfPython } from "../../lib/install/staging/launcher_stubs.ts";
import { bytesOf } from "./archive.ts";
import { defaultPython } from "./python.ts";

/** The content of a program for this machine that runs Python code. */
export async function pythonProgram(code: string): Promise<Uint8Array<ArrayBuffer>> {
  const python = defaultPython().executable;
  const host = { os: Deno.build.os, python, scripts: dirname(python), relocatable: false };
  if (host.os !== "windows") return bytesOf(`${shebang(host, false)}\n${code}\n`);
  const platform = { os: "windows", arch: "x86_64" } as const;
  const launchers = await launchersOfPython({ stdlib: join(dirname(python), "Lib"), platform });
  return await windowsLauncher(host, { script: bytesOf(code), gui: false }, launchers!);
}
