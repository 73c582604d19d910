import { hashFile } from "../../system/hash.ts";

/** A line of a RECORD file. `hash` is as written there, `sha256=…`; it and `size` may be empty. */
export type RecordRow = readonly [path: string, hash: string, size: string];

const QUOTED_PATH = /^"((?:[^"]|"")*)"(?:,|$)/;

/** Reads a RECORD file. Unquoted commas in a path, which some tools write, are taken as part of it. */
export function parseRecord(text: string): RecordRow[] {
  const rows: RecordRow[] = [];
  for (const line of text.split(/[\r\n]+/)) {
    if (line === "") continue;
    const quoted = line[0] === '"' ? QUOTED_PATH.exec(line) : null;
    const fields = line.slice(quoted?.[0].length).split(",");
    const path = quoted?.[1].replaceAll('""', '"') ?? fields.splice(0, Math.max(1, fields.length - 2)).join(",");
    rows.push([path, fields[0] ?? "", fields[1] ?? ""]);
  }
  return rows;
}

/** One line of a RECORD file, with its line end. */
export function formatRecordRow(path: string, hash: string, size: number | string): string {
  return `${/[",]/.test(path) ? `"${path.replaceAll('"', '""')}"` : path},${hash},${size}\n`;
}

/** A hash that is given as `sha256:hex`, as RECORD spells it. */
export function recordSpelling(hash: string): string {
  return spellDigest(Uint8Array.fromHex(hash.slice("sha256:".length)));
}

/** The hash of a small file as RECORD spells it. Web Crypto saves a warm install the load of `node:crypto`. */
export async function recordHash(content: Uint8Array<ArrayBuffer>): Promise<string> {
  return spellDigest(new Uint8Array(await crypto.subtle.digest("SHA-256", content)));
}

/** The hash of a file of any size, as RECORD spells it. */
export async function hashForRecord(path: string): Promise<string> {
  return recordSpelling((await hashFile(path))[0]);
}

function spellDigest(digest: Uint8Array): string {
  return `sha256=${digest.toBase64({ alphabet: "base64url", omitPadding: true })}`;
}
