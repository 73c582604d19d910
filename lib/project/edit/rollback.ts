import { readBytesIfExists, realPath, removeTree } from "../../system/files.ts";
import { writeUserFile } from "../../system/user_file.ts";

/** Runs `work`. If it fails, or the process exits first, each of `paths` is put back as it was, or removed again. */
export async function withRollback<T>(paths: readonly string[], work: () => Promise<T>): Promise<T> {
  const originals = [...new Set(paths)].map((path) => ({ path, bytes: readBytesIfExists(path) }));
  const restore = () => {
    for (const { path, bytes } of originals) {
      const now = readBytesIfExists(path);
      if (now?.length === bytes?.length && (now ?? []).every((byte, at) => byte === bytes![at])) continue;
      if (bytes) writeUserFile(path, bytes);
      else removeTree(realPath(path));
    }
  };
  // A second Ctrl-C exits without waiting for `work` to unwind.
  addEventListener("unload", restore);
  try {
    return await work();
  } catch (error) {
    restore();
    throw error;
  } finally {
    removeEventListener("unload", restore);
  }
}
