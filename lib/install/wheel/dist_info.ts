import { KraitError } from "../../diagnostic/error.ts";
import { type Name, normalizeName } from "../../requirement/name.ts";

/** Whether a folder such as `Foo_Bar-1.0.data` belongs to a package, however its name and version are spelled. */
export function isFolderOf(folder: string, name: Name, suffix: ".dist-info" | ".data"): boolean {
  if (!folder.toLowerCase().endsWith(suffix)) return false;
  const stem = normalizeName(folder.slice(0, -suffix.length));
  return stem === name || (stem.startsWith(`${name}-`) && /^v?\d/.test(stem.slice(name.length + 1)));
}

/** The one top-level `.dist-info` folder of a wheel's package, among the paths of the wheel's files. */
export function findDistInfo(paths: Iterable<string>, name: Name): string {
  const found = new Set<string>();
  for (const path of paths) {
    const folder = /^(?:\.\/)*([^/]+\.dist-info)\//i.exec(path)?.[1];
    if (folder) found.add(folder);
  }
  const own = [...found].filter((folder) => isFolderOf(folder, name, ".dist-info"));
  if (own.length === 1) return own[0];
  if (own.length > 1) throw new KraitError(`The wheel has several \`.dist-info\` folders: ${own.join(", ")}`);
  const others = found.size > 0 ? ` (it has ${[...found].join(", ")})` : "";
  throw new KraitError(`The wheel has no \`.dist-info\` folder for \`${name}\`${others}`);
}
