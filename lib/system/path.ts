// Importing `node:path` takes as long as starting Deno, in every thread, so only Windows paths use it.

/** The part of `node:path` that krait uses, with the same results. */
export interface Paths {
  readonly sep: string;
  readonly delimiter: string;
  isAbsolute(path: string): boolean;
  normalize(path: string): string;
  join(...parts: string[]): string;
  resolve(...parts: string[]): string;
  relative(from: string, to: string): string;
  dirname(path: string): string;
  basename(path: string): string;
}

const UNUSUAL = /\/\/|(?:^|\/)\.\.?(?:\/|$)/;

/** Paths on every system but Windows. */
export const posix: Paths = {
  sep: "/",
  delimiter: ":",
  isAbsolute: (path) => path.startsWith("/"),
  normalize(path) {
    if (!UNUSUAL.test(path)) return path || ".";
    const root = path.startsWith("/") ? "/" : "";
    const names: string[] = [];
    for (const name of namesOf(path)) {
      if (name !== "..") names.push(name);
      else if (names.length > 0 && names.at(-1) !== "..") names.pop();
      else if (root === "") names.push(name);
    }
    const normal = root + names.join("/") || ".";
    return path.endsWith("/") && normal !== "/" ? `${normal}/` : normal;
  },
  join: (...parts) => posix.normalize(parts.filter((part) => part !== "").join("/")),
  resolve(...parts) {
    const start = parts.findLastIndex(posix.isAbsolute);
    return withoutLastSlashes(start < 0 ? posix.join(Deno.cwd(), ...parts) : posix.join(...parts.slice(start))) || "/";
  },
  relative(from, to) {
    const [source, target] = [namesOf(posix.resolve(from)), namesOf(posix.resolve(to))];
    let shared = 0;
    while (shared < source.length && source[shared] === target[shared]) shared++;
    return [...source.slice(shared).fill(".."), ...target.slice(shared)].join("/");
  },
  dirname(path) {
    const slash = withoutLastSlashes(path).lastIndexOf("/");
    if (!path.startsWith("/")) return slash < 0 ? "." : path.slice(0, slash);
    return slash <= 0 ? "/" : slash === 1 ? "//" : path.slice(0, slash);
  },
  basename(path) {
    const trimmed = withoutLastSlashes(path);
    return trimmed.slice(trimmed.lastIndexOf("/") + 1);
  },
};

function namesOf(path: string): string[] {
  return path.split("/").filter((name) => name !== "" && name !== ".");
}

function withoutLastSlashes(path: string): string {
  let end = path.length;
  while (path[end - 1] === "/") end--;
  return path.slice(0, end);
}

/** Paths on Windows. */
export function windowsPaths(): Paths {
  return globalThis.process.getBuiltinModule("node:path").win32;
}

/** The {@link Paths} of this machine. */
export const { basename, dirname, isAbsolute, join, relative, resolve, sep }: Paths = Deno.build.os === "windows"
  ? windowsPaths()
  : posix;
