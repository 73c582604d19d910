import { KraitError } from "../diagnostic/error.ts";
import { type PackedEntry, textEntry } from "../system/archive/packed_entry.ts";
import { readZipDirectory, type ZipEntry } from "../system/archive/zip/directory.ts";
import { readZipEntry } from "../system/archive/zip/entry.ts";
import { openZipFile } from "../system/archive/zip/source.ts";
import { writeZip } from "../system/archive/zip/writer.ts";
import { basename } from "../system/path.ts";

/** Copies a wheel to `target` with another METADATA, and a RECORD to match. The other files are not compressed again. */
export async function editWheelMetadata(wheel: string, target: string, edit: (text: string) => string): Promise<void> {
  using source = openZipFile(wheel);
  const entries = await readZipDirectory(source);
  const only = (file: string): ZipEntry => {
    const [entry, other] = entries.filter(({ name }) => new RegExp(`^[^/]+\\.dist-info/${file}$`).test(name));
    if (entry && !other) return entry;
    throw new KraitError(`The backend's \`${basename(wheel)}\` does not have exactly one \`.dist-info/${file}\``);
  };
  const read = async (entry: ZipEntry) => new TextDecoder().decode(await readZipEntry(source, entry));
  const [metadata, record] = [only("METADATA"), only("RECORD")];
  const text = edit(await read(metadata));
  const bytes = new TextEncoder().encode(text);
  const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", bytes));
  const row = `${metadata.name},sha256=${
    digest.toBase64({ alphabet: "base64url", omitPadding: true })
  },${bytes.length}`;
  const rows = (await read(record)).split(/\r?\n/)
    .filter((line) => line && !line.replaceAll('"', "").startsWith(`${metadata.name},`));
  const texts = new Map([[metadata, text], [record, [...rows.slice(0, -1), row, ...rows.slice(-1), ""].join("\n")]]);
  // A signature of the old RECORD would no longer hold.
  const kept = entries.filter(({ name }) => name !== `${record.name}.jws` && name !== `${record.name}.p7s`);
  await writeZip(
    target,
    kept.map((entry): PackedEntry => {
      const { name: path } = entry;
      if (path.endsWith("/")) return { kind: "folder", path: path.slice(0, -1), mode: 0o755 };
      if (texts.has(entry)) return textEntry(path, texts.get(entry)!);
      const mode = entry.mode & 0o111 ? 0o755 : 0o644;
      return { kind: "file", path, mode, content: { zip: wheel, entry, portable: true } };
    }),
  );
}

/** The text of a METADATA file with other values for one field. They stand where the old ones did, or else last. */
export function withField(text: string, field: string, values: readonly string[]): string {
  const end = /(?<=\n)\r?\n|$/.exec(text)!.index;
  const newline = /\r?\n/.exec(text)?.[0] ?? "\n";
  // A line that starts with white space continues the one before.
  const fields = text.slice(0, end).replace(/\r?\n$/, "").split(/\r?\n(?![ \t])/);
  const isOld = (line: string) => line.toLowerCase().startsWith(`${field.toLowerCase()}:`);
  const first = fields.findIndex(isOld);
  const others = fields.filter((line) => !isOld(line));
  const lines = others.toSpliced(first < 0 ? others.length : first, 0, ...values.map((value) => `${field}: ${value}`));
  return lines.join(newline) + newline + text.slice(end);
}
