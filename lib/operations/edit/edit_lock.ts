import { cacheKey } from "../../cache/cache.ts";
import { silentReporter } from "../../diagnostic/reporter.ts";
import { resolvePath } from "../../requirement/portable_path.ts";
import type { Session } from "../../session/session.ts";
import { openWorkspace, type WorkspaceOptions } from "../../session/workspace/open_workspace.ts";
import { acquireFileLock } from "../../system/file_lock.ts";
import { realPath, statIfExists } from "../../system/files.ts";
import { dirname, join } from "../../system/path.ts";
import { HOST_OS } from "../../system/platform.ts";

/** Waits until no other process edits the workspace or the script. Read its files only after this. */
export function lockForEditing(session: Session, { script }: WorkspaceOptions): Promise<Disposable | undefined> {
  return lockFolderForEditing(
    session,
    script ? dirname(resolvePath(session.cwd, script)) : openWorkspace(session.withReporter(silentReporter)).root,
  );
}

/** {@link lockForEditing}, for the workspace or the scripts in a folder. */
export async function lockFolderForEditing(session: Session, folder: string): Promise<Disposable | undefined> {
  if (!statIfExists(folder)) return undefined;
  // Locking the folder itself leaves no file behind, and holds across users and caches. Windows cannot do that.
  const path = HOST_OS === "windows"
    ? join(session.env.TEMP ?? session.cache.root, `krait-edit-${cacheKey(realPath(folder).toLowerCase())}.lock`)
    : folder;
  return await acquireFileLock(path, session);
}
