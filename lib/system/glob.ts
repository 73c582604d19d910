import { isAbsolutePath, resolvePath } from "../requirement/portable_path.ts";
import { listDirectory, statIfVisible } from "./files.ts";

const WILDCARD = /[*?[{]/;
const TOKEN = /\\.|\*\*\/|\*+|\?|\[!?.[^\]]*\]|\{[^{}]*\}|[^\w/]/gs;

function translate(pattern: string): string {
  return pattern.replace(TOKEN, (token) => {
    if (token === "**/") return "(?:.*/)?";
    if (token[0] === "*") return token === "*" ? "[^/]*" : ".*";
    if (token === "?") return "[^/]";
    if (token.length === 1 || token[0] === "\\") return token.slice(-1).replace(/\W/, "\\$&");
    if (token[0] === "{") return `(?:${token.slice(1, -1).split(",").map(translate).join("|")})`;
    const negated = token[1] === "!" && token.length > 3;
    const body = token.slice(negated ? 2 : 1, -1).replace(/(.)-(.)/gs, (range, from, to) => from <= to ? range : "");
    return `[${negated ? "^/" : ""}${body.replace(/[\\\]^[]|^-|-$/g, "\\$&")}]`;
  });
}

/** A pattern with `*`, `**`, `?`, `[a-z]`, `{a,b}` and `\` escapes, for whole paths with forward slashes. */
export function globToRegExp(pattern: string): RegExp {
  return new RegExp(`^${translate(pattern.replace(/(?:\*\*\/)+/g, "**/"))}$`, "s");
}

/** What a pattern names, and what was looked through to find it. */
export interface GlobExpansion {
  /** Absolute and sorted. */
  readonly files: string[];
  /** The folders that were listed: a new match changes the time of one of them. */
  readonly folders: string[];
}

/** The files that a pattern names, from `base`. `**` does not enter links, `.git` or virtual environments. */
export function expandGlob(base: string, pattern: string): GlobExpansion {
  const absolute = isAbsolutePath(pattern);
  const segments = pattern.replace(/\*\*$/, "**/*").split("/");
  const folders = new Set<string>();
  const list = (folder: string) => (folders.add(folder), listDirectory(folder));
  const descend = (folder: string): string[] => {
    const entries = list(folder);
    if (folder !== base && entries.some(({ name }) => name === "pyvenv.cfg")) return [];
    const children = entries.filter(({ name, isDirectory }) => isDirectory && name !== ".git");
    return [folder, ...children.flatMap(({ name }) => descend(`${folder}/${name}`))];
  };
  let paths = [absolute ? resolvePath(base, `${segments.shift()}/`) : base];
  for (const segment of segments) {
    const regex = WILDCARD.test(segment) ? globToRegExp(segment) : undefined;
    paths = paths.flatMap((folder) => {
      if (segment === "**") return descend(folder);
      const names = regex ? list(folder).map(({ name }) => name).filter((name) => regex.test(name)) : [segment];
      return names.map((name) => resolvePath(folder, name));
    });
  }
  return { files: [...new Set(paths)].filter((path) => statIfVisible(path)?.isFile).sort(), folders: [...folders] };
}
