import { KraitError } from "../../diagnostic/error.ts";

function filenameOf(path: string): string {
  return path.split(/[/\\]/).at(-1)!;
}

/** Whether a path or URL is meant as a PEP 751 lock: its name starts with `pylock.` and ends in `.toml`. */
export function isPylockPath(path: string): boolean {
  return /^pylock\.(.*\.)?toml$/.test(filenameOf(path));
}

/** Fails unless a path has a name that PEP 751 allows. */
export function checkPylockName(path: string): void {
  if (/^pylock\.([^.]+\.)?toml$/.test(filenameOf(path))) return;
  throw new KraitError(
    "Expected the output filename to be `pylock.toml` or `pylock.<name>.toml`, where `<name>` is non-empty and " +
      `contains no dots; found \`${filenameOf(path)}\``,
  );
}
