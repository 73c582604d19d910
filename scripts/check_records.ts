import { createHash } from "node:crypto";
import { join, resolve } from "node:path";
import { parseRecord } from "../lib/install/wheel/record.ts";

function* filesIn(folder: string): Generator<string> {
  for (const { name, isDirectory } of Deno.readDirSync(folder)) {
    if (!isDirectory) yield join(folder, name);
    else if (name !== "__pycache__") yield* filesIn(join(folder, name));
  }
}

/** Where a site-packages folder and its RECORD files disagree: missing, changed and unrecorded files. */
export function recordProblems(sitePackages: string): string[] {
  const problems: string[] = [];
  const recorded = new Set<string>();
  for (const { name } of Deno.readDirSync(sitePackages)) {
    if (!name.endsWith(".dist-info")) continue;
    for (const [file, hash] of parseRecord(Deno.readTextFileSync(join(sitePackages, name, "RECORD")))) {
      const path = resolve(sitePackages, file);
      recorded.add(path);
      try {
        const actual = `sha256=${createHash("sha256").update(Deno.readFileSync(path)).digest("base64url")}`;
        if (hash !== actual && file !== `${name}/RECORD`) problems.push(`changed: ${file}`);
      } catch {
        problems.push(`missing: ${file}`);
      }
    }
  }
  const strays = [...filesIn(sitePackages)].filter((path) => !recorded.has(path) && !/_virtualenv\.\w+$/.test(path));
  return [...problems, ...strays.map((path) => `unrecorded: ${path}`)];
}
