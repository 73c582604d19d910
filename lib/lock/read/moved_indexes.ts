import { isAbsolutePath } from "../../requirement/portable_path.ts";
import type { Lock } from "../model.ts";
import { indexKey, isUrl, registryUrl } from "../source.ts";
import { parseLock } from "./parse_lock.ts";

/**
 * Reads the lock in the folder `root`, which may have moved. A package names an index on disk by a relative path, but a
 * requirement that is pinned to it has the absolute URL, as uv writes it. That URL is taken to be where the packages' index is now.
 */
export function parseMovedLock(
  text: string,
  file: string,
  options: NonNullable<Parameters<typeof parseLock>[2]> & { readonly root: string },
): Lock {
  const lock = parseLock(text, file, options);
  if (!text.includes('index = "file:')) return lock;
  const local = lock.packages.filter(({ source }) => source.kind === "registry" && !isUrl(source.location))
    .map(({ name, source }) => ({
      name,
      url: registryUrl(source, options.root),
      isRelative: !isAbsolutePath(source.location),
    }));
  const lastPart = (url: string) => indexKey(url).replace(/.*\//, "");
  const moves = new Map<string, string>();
  for (const [, name, old] of text.matchAll(/\{ name = "([^"]+)"[^\n{]* index = "(file:[^"]*)"/g)) {
    if (local.some(({ url }) => indexKey(url) === indexKey(old))) continue;
    const own = local.filter((one) => one.name === name && one.isRelative);
    const now = own.find(({ url }) => lastPart(url) === lastPart(old)) ?? own.at(0);
    if (now) moves.set(old, now.url);
  }
  if (moves.size === 0) return lock;
  const moved = text.replace(/(?<=index = ")file:[^"]*/g, (old) => moves.get(old) ?? old);
  return parseLock(moved, file, options);
}
