import { BORROWED_FOLDER, BORROWED_PATH_FILE } from "../../install/installed/borrowed.ts";
import { foldersAbove } from "../../install/layout/borrowed_files.ts";
import { shebang } from "../../install/layout/launcher.ts";
import type { InstallTarget } from "../../install/layout/target.ts";
import { asciiLiteral } from "../../python/path_file.ts";
import { type PackedEntry, textEntry } from "../../system/archive/packed_entry.ts";
import { posix } from "../../system/path.ts";
import type { BorrowablePackage } from "./packages.ts";

/** What makes some of a base's packages importable in an environment, with their programs. Paths are absolute. */
export function borrowedEntries(packages: readonly BorrowablePackage[], target: InstallTarget): PackedEntry[] {
  if (packages.length === 0) return [];
  const link = (path: string, to: string): PackedEntry => ({ kind: "link", path, mode: 0o777, target: to });
  const links = packages.flatMap(({ path, links }) =>
    links.map((name) => link(`${target.purelib}/${BORROWED_FOLDER}/${name}`, `${posix.dirname(path)}/${name}`))
  );
  // A package that is in two of the base's folders must not be linked into itself.
  const parents = foldersAbove(links.map(({ path }) => path), "/");
  const programs = packages.flatMap(({ programs }) => Object.entries(programs)).map(([program, isPython]) => {
    const path = `${target.scripts}/${posix.basename(program)}`;
    // The base's own script would start the base's Python, which does not see the project.
    const run = `runpy.run_path(${asciiLiteral(program)}, run_name="__main__")`;
    return isPython ? textEntry(path, `${shebang(target, false)}\nimport runpy\n${run}\n`, 0o755) : link(path, program);
  });
  const lines = [BORROWED_FOLDER, ...packages.flatMap(({ pathLines }) => pathLines)];
  return [
    ...links.filter(({ path }) => !parents.has(path)),
    ...programs,
    textEntry(`${target.purelib}/${BORROWED_PATH_FILE}`, `${lines.join("\n")}\n`),
  ];
}
