import { createEntryFile, writeAll } from "../../system/archive/entry_file.ts";
import { createTarPacker } from "../../system/archive/tar_format.ts";
import type { ArchiveEntry } from "./archive_entries.ts";

/** Writes a `.tar.gz` of some entries. */
export async function writeSdist(path: string, entries: Iterable<ArchiveEntry>): Promise<void> {
  using file = createEntryFile(path, false);
  const { readable, controller } = createTarPacker();
  const pack = async () => {
    for (const { path: name, bytes, mode } of entries) {
      const type = name.endsWith("/") ? "directory" : "file";
      const writer = controller.add({ name, type, mode, size: bytes.length, mtime: new Date(0), uid: 0, gid: 0 })
        .getWriter();
      if (bytes.length > 0) await writer.write(bytes);
      await writer.close();
    }
    controller.finalize();
  };
  const sink = new WritableStream<Uint8Array>({ write: (chunk) => writeAll(file, chunk, path) });
  await Promise.all([pack(), readable.pipeThrough(new CompressionStream("gzip")).pipeTo(sink)]);
}
