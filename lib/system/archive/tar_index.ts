// The tar library works on whole streams, and so cannot tell where a file lies in a tar on disk.
import { KraitError, messageOf } from "../../diagnostic/error.ts";
import { join, posix } from "../path.ts";
import { createEntryFile, writeAll } from "./entry_file.ts";
import { compressionOf, decompress } from "./extract_tar.ts";
import { type Content, type PackedEntry, piecesOf } from "./packed_entry.ts";
import { BLOCK, tarPadding } from "./tar_header.ts";
import { openZipFile } from "./zip/source.ts";

/** Lists a tar on disk. A compressed one is first decompressed, into a folder that must outlive the entries. */
export async function indexAnyTar(path: string, makeFolder: () => string): Promise<Map<string, PackedEntry>> {
  using source = openZipFile(path);
  const compression = compressionOf(await source.read(0, 4));
  if (compression === "none") return await indexTar(path, path);
  const plain = join(makeFolder(), "plain.tar");
  try {
    using file = createEntryFile(plain, false);
    for await (const piece of decompress(piecesOf({ file: path, size: source.size }), compression)) {
      writeAll(file, piece, plain);
    }
  } catch (error) {
    throw error instanceof KraitError ? error : invalidTar(path, messageOf(error));
  }
  return await indexTar(plain, path);
}

function invalidTar(label: string, reason: string): KraitError {
  return new KraitError(`\`${label}\` is not a valid tar archive: ${reason}`, {
    hints: ["Get or make the file again"],
  });
}

/** No file is read. A hard link becomes a file with the same content. */
async function indexTar(path: string, label: string): Promise<Map<string, PackedEntry>> {
  using file = openZipFile(path);
  const entries = new Map<string, PackedEntry>();
  let extended: Record<string, string> = {};
  for (let at = 0; at < file.size;) {
    const block = await file.read(at, at += BLOCK);
    if (block.every((byte) => byte === 0)) break;
    const text = (start: number, width: number) => textIn(block.subarray(start, start + width));
    const sum = block.reduce((total, byte, n) => total + (n >= 148 && n < 156 ? 32 : byte), 0);
    if (block.length < BLOCK || parseInt(text(148, 8), 8) !== sum) throw invalidTar(label, "a header is damaged");
    // GNU tar writes a large size in base 256.
    const wide = block[124] & 0x80
      ? block.subarray(125, 136).reduce((total, byte) => total * 256 + byte, 0)
      : undefined;
    const [type, size] = [text(156, 1), Number(extended.size ?? wide ?? parseInt(text(124, 12), 8)) || 0];
    const content: Content = { file: path, start: at, size };
    if (size < 0 || at + size > file.size) throw invalidTar(label, "it is cut short");
    const body = async () => textIn(await file.read(at, at + Math.min(size, 2 ** 20)));
    if (type === "L" || type === "K") extended[type === "L" ? "path" : "linkpath"] = await body();
    else if (type === "x") {
      for (const [, key, value] of (await body()).matchAll(/^\d+ ([^=]+)=(.*)$/gm)) extended[key] = value;
    } else {
      const prefix = text(257, 6) === "ustar" ? text(345, 155) : "";
      const [name, target] = [
        normalize(extended.path ?? `${prefix}/${text(0, 100)}`),
        extended.linkpath ?? text(157, 100),
      ];
      const common = { path: name, mode: parseInt(text(100, 8), 8) & 0o7777 };
      const original = type === "1" ? entries.get(normalize(target)) : undefined;
      if (original) entries.set(name, { ...original, path: name });
      else if (type === "5") entries.set(name, { ...common, kind: "folder" });
      else if (type === "2") entries.set(name, { ...common, kind: "link", target });
      else if (type === "0" || type === "") entries.set(name, { ...common, kind: "file", content });
      extended = {};
    }
    at += size + tarPadding(size).length;
  }
  return entries;
}

function textIn(bytes: Uint8Array): string {
  return new TextDecoder().decode(bytes.subarray(0, bytes.includes(0) ? bytes.indexOf(0) : undefined));
}

function normalize(name: string): string {
  return posix.resolve("/", name).slice(1);
}
