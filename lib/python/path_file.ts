import { HOST_OS, type OperatingSystem } from "../system/platform.ts";

/** A Python string that any encoding reads alike. Python reads `.pth` files in the locale's, at least before 3.13. */
export function asciiLiteral(text: string): string {
  return JSON.stringify(text).replace(
    /[^ -~]/gu,
    (character) => `\\U${character.codePointAt(0)!.toString(16).padStart(8, "0")}`,
  );
}

/** The line of a `.pth` file that adds an absolute folder. Type checkers follow only a plain one, so that is the rule. */
export function pathFileLine(folder: string, os: OperatingSystem = HOST_OS): string {
  const isMisread = os === "windows" && /[^ -~]/.test(folder);
  return isMisread ? `import sys; sys.path.append(${asciiLiteral(folder)})` : folder;
}
