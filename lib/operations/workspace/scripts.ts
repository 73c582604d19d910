import { unlessFaulty } from "../../diagnostic/error.ts";
import { findScriptBlock } from "../../project/script.ts";
import { compareText } from "../../requirement/name.ts";
import { resolvePath } from "../../requirement/portable_path.ts";
import type { SessionBase } from "../../session/base.ts";
import { readOrEmpty } from "../../system/file_state.ts";
import { listDirectory, onFile, statIfVisible } from "../../system/files.ts";
import { capture, which } from "../../system/process.ts";

/** The PEP 723 scripts in and below a folder, as sorted absolute paths. What git ignores is left out. */
export async function scriptsIn({ env, signal }: SessionBase, root: string): Promise<string[]> {
  const listing = ["ls-files", "-z", "--cached", "--others", "--exclude-standard"];
  const tracked = which("git", env) ? await capture("git", listing, { cwd: root, env, signal }) : undefined;
  const visible = tracked?.success
    ? new Set(tracked.stdout.split("\0").map((path) => resolvePath(root, path)))
    : undefined;
  return filesIn(root).filter((path) => (visible?.has(path) ?? true) && isScript(path)).sort(compareText);
}

/** Environments and caches hold other people's code. */
function filesIn(folder: string): string[] {
  return listDirectory(folder).flatMap(({ name, isDirectory, isFile }) => {
    const path = resolvePath(folder, name);
    if (!isDirectory) return isFile ? [path] : [];
    const isForeign = name === ".git" ||
      ["pyvenv.cfg", "CACHEDIR.TAG"].some((sign) => statIfVisible(`${path}/${sign}`));
    return isForeign ? [] : filesIn(path);
  });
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
