import { windowsPaths } from "./path.ts";

const CHCP = '"%SystemRoot%\\System32\\chcp.com"';

/**
 * A batch file for `folder` that starts a program, with `args` in ASCII before its own. cmd.exe reads it in the console's code page, so a path that is not
 * ASCII, as under `C:\Users\José`, is spelled from the file's own place; failing that, the code page is changed.
 */
export function commandFile(target: string, folder: string, args: readonly string[] = []): string {
  const escape = (path: string) => path.replaceAll("%", "%%");
  const rest = [...args.map((word) => `"${escape(word)}"`), "%*"].join(" ");
  const plain = [escape(target), `%~dp0${escape(windowsPaths().relative(folder, target))}`]
    .find((path) => /^[ -~]*$/.test(path));
  const lines = plain ? [`@"${plain}" ${rest}`] : [
    "@setlocal",
    `@for /f "tokens=2 delims=:." %%p in ('${CHCP}') do @set "_KRAIT_PAGE=%%p"`,
    `@${CHCP} 65001 >nul`,
    `@set "_KRAIT_PROGRAM=${escape(target)}"`,
    `@${CHCP} %_KRAIT_PAGE% >nul`,
    `@"%_KRAIT_PROGRAM%" ${rest}`,
  ];
  return `${lines.join("\r\n")}\r\n`;
}

/** The program that a {@link commandFile} in `folder` starts; undefined for any other text. */
export function commandFileTarget(text: string, folder: string): string | undefined {
  const [, path] = /^@set "_KRAIT_PROGRAM=(.*)"/m.exec(text) ?? /^@"(.*)" %\*/.exec(text) ?? [];
  if (path === undefined) return undefined;
  const plain = path.replace(/^%~dp0/, "").replaceAll("%%", "%");
  return path.startsWith("%~dp0") ? windowsPaths().join(folder, plain) : plain;
}
