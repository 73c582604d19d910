import { fileError, onFile } from "../files.ts";
import { HOST_OS } from "../platform.ts";
import { createEntryFile, writeAll } from "./entry_file.ts";
import { ContentReader, type PackedEntry } from "./packed_entry.ts";

/** How many bytes are written between two calls of `onProgress`. */
const PROGRESS_BYTES = 4 * 2 ** 20;

/**
 * Writes entries, each after its folder, into a new folder. They get their own modes, whatever the umask.
 * `onProgress` may throw to stop it.
 */
export async function writeFolder(
  root: string,
  entries: readonly PackedEntry[],
  onProgress: () => Promise<void>,
): Promise<void> {
  using reader = new ContentReader();
  let unreported = 0;
  for (const entry of [{ kind: "folder", path: "", mode: 0o755 } as const, ...entries]) {
    const path = `${root}/${entry.path}`;
    if (entry.kind === "link") continue;
    if (entry.kind === "folder") onFile("create", path, () => Deno.mkdirSync(path, { recursive: true }));
    else {
      using file = createEntryFile(path, false);
      await reader.read(entry.content, (piece) => {
        writeAll(file, piece, path);
        if ((unreported += piece.length) >= PROGRESS_BYTES) return (unreported = 0, onProgress());
      });
    }
    if (HOST_OS !== "windows") onFile("write", path, () => Deno.chmodSync(path, entry.mode));
  }
  // Links come last, so that nothing is written through one.
  for (const entry of entries) {
    if (entry.kind !== "link") continue;
    try {
      Deno.symlinkSync(entry.target, `${root}/${entry.path}`, { type: "file" });
    } catch (error) {
      // Names that differ only in case are one file on some disks, and terminfo has such links.
      if (!(error instanceof Deno.errors.AlreadyExists)) throw fileError("create", `${root}/${entry.path}`, error);
    }
  }
}
