import type { PythonEnvironment } from "../../python/environment.ts";
import { readPyvenv } from "../../python/pyvenv.ts";
import { layOutVirtualEnvironment } from "../../python/virtualenv_layout.ts";
import { listDirectory, readBytes, writeAtomic } from "../../system/files.ts";
import { basename, dirname, join, relative, resolve } from "../../system/path.ts";
import { repointScript } from "../layout/launcher.ts";
import { formatRecordRow, parseRecord, recordHash } from "../wheel/record.ts";
import { readInstalled } from "./site_packages.ts";

/**
 * Points the scripts of an environment that was moved or copied from `former` at its own interpreter. This needs no
 * wheel, so it works offline and for packages that no lock has. The caller holds the environment's lock.
 */
export async function mendMovedEnvironment(environment: PythonEnvironment, former: string): Promise<void> {
  const { root, interpreter, scheme: { scripts } } = environment;
  const host = { os: interpreter.os, python: interpreter.executable, scripts, relocatable: false };
  const mended = new Map<string, [hash: string, size: number]>();
  for (const { name } of listDirectory(scripts).filter(({ isFile }) => isFile)) {
    const path = join(scripts, name);
    const content = repointScript(host, readBytes(path), join(former, relative(root, scripts)));
    if (!content) continue;
    writeAtomic(path, content);
    mended.set(path, [await recordHash(content), content.length]);
  }
  for (const installed of mended.size > 0 ? readInstalled(environment) : []) {
    const record = installed.read("RECORD") ?? "";
    const updated = record.replace(/^"?\.\..*\r?\n/gm, (line) => {
      const [[path]] = parseRecord(line);
      const now = mended.get(resolve(dirname(installed.path), path));
      return now ? formatRecordRow(path, ...now) : line;
    });
    if (updated !== record) writeAtomic(join(installed.path, "RECORD"), updated);
  }
  const activation = layOutVirtualEnvironment(root, interpreter, { prompt: readPyvenv(root)?.get("prompt") })
    .flatMap((entry) => entry.kind === "file" && join(root, dirname(entry.path)) === scripts ? [entry] : []);
  // `activate` tells where the environment was, so it goes last, and an interrupted mending is taken up again.
  const rank = ({ path }: { path: string }) => Number(basename(path) === "activate");
  for (const { path, text } of activation.sort((left, right) => rank(left) - rank(right))) {
    writeAtomic(join(root, path), text);
  }
}
