// Paths here use forward slashes on every system, as locks do, and need nothing from the runtime.
import { ignoringFailure } from "../diagnostic/error.ts";

const ROOT = /^(?:[A-Za-z]:\/|\/\/(?=[^/])|\/)/;

function split(path: string): { root: string; parts: string[] } {
  const slashed = /^[A-Za-z]:\\|^\\\\|^\.{1,2}\\/.test(path) ? path.replaceAll("\\", "/") : path;
  const root = ROOT.exec(slashed)?.[0] ?? "";
  const parts: string[] = [];
  for (const part of slashed.slice(root.length).split("/")) {
    if (part === ".." && parts.length > 0 && parts.at(-1) !== "..") parts.pop();
    else if (part !== "" && part !== "." && !(part === ".." && root)) parts.push(part);
  }
  return { root, parts };
}

/** Whether a path starts at a root or a drive. */
export function isAbsolutePath(path: string): boolean {
  return split(path).root !== "";
}

/** `path` as seen from the folder `base`, with `.` and `..` worked out. */
export function resolvePath(base: string, path: string): string {
  const start = split(base);
  const isWindows = start.root.length > 1;
  const given = isWindows ? path.replaceAll("\\", "/") : path;
  // On Windows, `\x` starts at the drive or the share of `base`.
  const isOnDrive = isWindows && split(given).root === "/";
  const above = isOnDrive ? start.parts.slice(0, start.root === "//" ? 2 : 0) : start.parts;
  const { root, parts } = split(
    isAbsolutePath(given) && !isOnDrive ? given : `${start.root}${[...above, ...split(given).parts].join("/")}`,
  );
  return root + parts.join("/") || ".";
}

/** The way from the folder `from` to `to`: `.` for the folder itself, and `to` where there is no way. */
export function relativePath(from: string, to: string): string {
  const start = split(from);
  const end = split(to);
  if (start.root.toLowerCase() !== end.root.toLowerCase()) return end.root + end.parts.join("/");
  let shared = 0;
  const fold = (name?: string) => start.root.length > 1 ? name?.toLowerCase() : name;
  while (shared < start.parts.length && fold(start.parts[shared]) === fold(end.parts[shared])) shared++;
  if (start.root === "//" && shared < 2) return end.root + end.parts.join("/");
  return [...start.parts.slice(shared).map(() => ".."), ...end.parts.slice(shared)].join("/") || ".";
}

/** The `file:` URL of an absolute path. */
export function pathToUrl(path: string): string {
  const { root, parts } = split(path);
  const encoded = parts.join("/").replace(
    /[^!$&-;=@-[\]-_a-z|~]+/gu,
    (text) => encodeURIComponent(text.toWellFormed()),
  );
  return `file:${root === "//" ? "//" : root === "/" ? "///" : `///${root}`}${encoded}`;
}

/** Undoes percent-encoding, leaving a stray `%` as it is. */
export function percentDecode(text: string): string {
  return text.replace(/(?:%[0-9a-f]{2})+/gi, (run) => ignoringFailure(() => decodeURIComponent(run)) ?? run);
}

/** The path of a `file:` URL, without its fragment. */
export function urlToPath(url: string): string {
  const rest = percentDecode(url.replace(/#.*/s, "").replace(/^file:(?:\/\/(?:localhost)?(?=\/|[A-Za-z]:|\.))?/i, ""));
  const { root, parts } = split(
    (/^file:\/{4}/i.test(url) ? rest.replace(/^\/+/, "/") : rest).replace(/^\/+(?=[A-Za-z]:[/\\])/, ""),
  );
  return root + parts.join("/");
}
