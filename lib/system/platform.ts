import { type Paths, posix, windowsPaths } from "./path.ts";

/** An operating system as Deno names it: `linux`, `darwin`, `windows`… */
export type OperatingSystem = typeof Deno.build.os;

/** The operating system that this process runs on. */
export const HOST_OS: OperatingSystem = Deno.build.os;

/** The path functions that follow the rules of `os`. */
export function pathsOf(os: OperatingSystem): Paths {
  return os === "windows" ? windowsPaths() : posix;
}

/** The name of a program's file on `os`. */
export function executableName(name: string, os: OperatingSystem = HOST_OS): string {
  return os === "windows" ? `${name}.exe` : name;
}

/** A path with the system's own separator. Those from locks and requirements have `/` everywhere. */
export function nativePath(path: string, os: OperatingSystem = HOST_OS): string {
  return os === "windows" && !path.includes("://") ? path.replaceAll("/", "\\") : path;
}

/** A path as messages show it: relative to `cwd` when it is inside, absolute otherwise. */
export function displayPath(path: string, cwd: string, os: OperatingSystem = HOST_OS): string {
  const paths = pathsOf(os);
  if (paths.dirname(cwd) === cwd || !isInside(path, cwd, os)) return nativePath(path, os);
  return paths.relative(cwd, path) || ".";
}

/** Whether the absolute `path` is `folder` or lies below it. Links are not followed. */
export function isInside(path: string, folder: string, os: OperatingSystem = HOST_OS): boolean {
  const paths = pathsOf(os);
  const relative = paths.relative(folder, path);
  return relative !== ".." && !relative.startsWith(`..${paths.sep}`) && !paths.isAbsolute(relative);
}

/** An absolute folder and each folder above it, nearest first. */
export function* ancestorsOf(folder: string, os: OperatingSystem = HOST_OS): Generator<string> {
  for (let current = folder, previous = ""; current !== previous; current = pathsOf(os).dirname(current)) {
    yield previous = current;
  }
}
