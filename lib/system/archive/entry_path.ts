import { KraitError } from "../../diagnostic/error.ts";
import { HOST_OS, type OperatingSystem } from "../platform.ts";

// deno-lint-ignore no-control-regex
const CONTROL = /[\x00-\x1f\x7f]/;
/** Nearly every name is like this, and needs no more checks. */
const PLAIN = /^(?:\w[\w.+-]*\/)*\w[\w.+-]*$/;
/** Alternate streams, names that Windows shortens to another name, and devices. */
const WINDOWS_SPECIAL = /[:<>"|?*]|[. ]$|^(con|prn|aux|nul|com\d|lpt\d)$/i;

/** An entry's name as a relative path with `/`, or "" for the root. Refuses one that could leave its folder. */
export function entryPath(name: string, os: OperatingSystem = HOST_OS): string {
  if (os !== "windows" && PLAIN.test(name)) return name;
  const parts = name.split(/[/\\]/).filter((part) => part !== "" && part !== ".");
  if (/^([/\\]|[a-z]:)/i.test(name) || parts.includes("..")) {
    throw new KraitError(`The archive's entry ${JSON.stringify(name)} would be written outside its folder`);
  }
  if (CONTROL.test(name) || (os === "windows" && parts.some((part) => WINDOWS_SPECIAL.test(part)))) {
    throw new KraitError(`The archive's entry ${JSON.stringify(name)} is not a valid file name`);
  }
  return parts.join("/");
}

/** The folder of a relative path with `/`, or "" at the top. */
export function parentOf(path: string): string {
  return path.slice(0, Math.max(0, path.lastIndexOf("/")));
}

/** Every folder that relative paths lie in, each after its parent. */
export function foldersOf(paths: Iterable<string>): string[] {
  const folders = new Set<string>();
  const add = (folder: string) => {
    if (folder === "" || folders.has(folder)) return;
    add(parentOf(folder));
    folders.add(folder);
  };
  for (const path of paths) add(parentOf(path));
  return [...folders];
}
