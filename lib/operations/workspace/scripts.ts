import { unlessFaulty } from "../../diagnostic/error.ts";
import { findScriptBlock } from "../../project/script.ts";
import { compareText } from "../../requirement/name.ts";
import type { SessionBase } from "../../session/base.ts";
import { readOrEmpty } from "../../system/file_state.ts";
import { lstatIfExists, onFile } from "../../system/files.ts";
import { filesIn, visibleToGit } from "./source_files.ts";

/** The PEP 723 scripts in and below a folder, as sorted absolute paths. What git ignores is left out. */
export async function scriptsIn(session: SessionBase, root: string): Promise<string[]> {
  const listed = await visibleToGit(session, root);
  const visible = listed && new Set(listed);
  return filesIn(root).filter((path) => (visible?.has(path) ?? true) && lstatIfExists(path)?.isFile && isScript(path))
    .sort(compareText);
}

function isScript(path: string): boolean {
  const isPython = /\.pyw?$/.test(path) || (!/\.[^/]*$/.test(path) && hasShebang(path));
  return isPython &&
    unlessFaulty(() => findScriptBlock(readOrEmpty(path).replaceAll("\r\n", "\n"), path)) !== undefined;
}

function hasShebang(path: string): boolean {
  return onFile("read", path, () => {
    using file = Deno.openSync(path);
    const start = new Uint8Array(2);
    file.readSync(start);
    return String.fromCharCode(...start) === "#!";
  });
}
