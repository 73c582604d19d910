/**
 * Rewrites the list of Pythons that krait carries, from a copy of uv's `download-metadata.json`.
 *
 *     deno run -A scripts/carry_pythons.ts FILE
 *
 * @module
 */
import { formatKey, minorOf } from "../lib/python/key.ts";
import { CPYTHON_HOST, parseDownloadList } from "../lib/python/managed/download_list.ts";

const [file] = Deno.args;
if (file === undefined) throw new Error("Name a copy of uv's download-metadata.json");
const newest = new Map<string, string>();
for (const { key, url, sha256 } of parseDownloadList(Deno.readTextFileSync(file), file)) {
  const isUsual = /^(?:linux|macos|windows) (?:x86_64|aarch64)$/.test(`${key.os} ${key.arch}`);
  if (!isUsual || key.variant?.includes("debug") || !sha256 || !url.startsWith(CPYTHON_HOST)) continue;
  const series = formatKey(key).replace(`${key.version}`, minorOf(key.version));
  const row = [formatKey(key), url.slice(CPYTHON_HOST.length), sha256].map((text) => `"${text}"`).join(", ");
  if (!newest.has(series)) newest.set(series, `  [${row}],\n`);
}
Deno.writeTextFileSync(
  new URL("../lib/python/managed/carried_builds.ts", import.meta.url),
  `// deno-fmt-ignore-file
// Written by scripts/carry_pythons.ts, from uv's list of downloads.

/** The newest patch of each CPython, for the platforms that krait runs on. */
export const CARRIED_BUILDS: readonly (readonly [key: string, file: string, sha256: string])[] = [
${[...newest.values()].join("")}];
`,
);
