import type { PythonEnvironment } from "../../python/environment.ts";
import { readPyvenv } from "../../python/pyvenv.ts";
import { activationFiles } from "../../python/virtualenv_layout.ts";
import { listDirectory, readBytes, writeAtomic } from "../../system/files.ts";
import { dirname, join, relative, resolve } from "../../system/path.ts";
import { repointScript } from "../layout/launcher.ts";
import { installTargetOf } from "../layout/target.ts";
import { formatRecordRow, parseRecord, recordHash } from "../wheel/record.ts";
import { readInstalled } from "./site_packages.ts";

/**
 * Points the scripts of an environment that was moved or copied from `former` at its own interpreter. This needs no
 * wheel, so it works offline and for packages that no lock has. The caller holds the environment's lock.
 */
export async function mendMovedEnvironment(environment: PythonEnvironment, former: string): Promise<void> {
  const { root, interpreter, scheme: { scripts } } = environment;
  const rewritten = new Map<string, [hash: string, size: number]>();
  for (const { name } of listDirectory(scripts).filter(({ isFile }) => isFile)) {
    const path = join(scripts, name);
    const content = repointScript(installTargetOf(environment), readBytes(path), join(former, relative(root, scripts)));
    if (!content) continue;
    writeAtomic(path, content);
    rewritten.set(path, [await recordHash(content), content.length]);
  }
  for (const installed of rewritten.size > 0 ? readInstalled(environment) : []) {
    const record = installed.read("RECORD") ?? "";
    const updated = record.replace(/^"?\.\..*\r?\n/gm, (line) => {
      const [[path]] = parseRecord(line);
      const now = rewritten.get(resolve(dirname(installed.path), path));
      return now ? formatRecordRow(path, ...now) : line;
    });
    if (updated !== record) writeAtomic(join(installed.path, "RECORD"), updated);
  }
  const activation = activationFiles(root, interpreter, { prompt: readPyvenv(root)?.get("prompt") });
  // `activate` is first in the list and is written last: while it names the old place, the next command repeats this.
  for (const { path, text } of activation.reverse()) writeAtomic(join(root, path), text);
}
