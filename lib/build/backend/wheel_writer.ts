import { type PackedEntry, textEntry } from "../../system/archive/packed_entry.ts";
import { writeZip } from "../../system/archive/zip/writer.ts";
import type { ArchiveEntry } from "./archive_entries.ts";

/** Writes a wheel of some entries, and a RECORD of them at the path `record`. */
export async function writeWheel(path: string, entries: Iterable<ArchiveEntry>, record: string): Promise<void> {
  await writeZip(path, withRecord(entries, record));
}

async function* withRecord(entries: Iterable<ArchiveEntry>, record: string): AsyncGenerator<PackedEntry> {
  let rows = "";
  for (const entry of entries) {
    const { path, bytes, mode } = entry;
    if (path.endsWith("/")) yield { kind: "folder", path: path.slice(0, -1), mode };
    else {
      rows += await recordRow(entry);
      yield { kind: "file", path, mode, content: { bytes } };
    }
  }
  yield textEntry(record, `${rows}${record},,\n`);
}

async function recordRow({ path, bytes }: ArchiveEntry): Promise<string> {
  const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", bytes));
  const field = /[",\r\n]/.test(path) ? `"${path.replaceAll('"', '""')}"` : path;
  return `${field},sha256=${digest.toBase64({ alphabet: "base64url", omitPadding: true })},${bytes.length}\n`;
}
