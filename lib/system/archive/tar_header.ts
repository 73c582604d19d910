// The tar library works on whole streams, and so cannot write a header without its file's content.
import { ENTRY_TIME, type PackedEntry, sizeOf } from "./packed_entry.ts";

/** A tar is made of blocks of this size. */
export const BLOCK = 512;
const LARGEST_OCTAL = 8 ** 11 - 1;
const LARGEST_ID = 8 ** 7 - 1;
const TYPE_FLAGS = { file: "0", link: "2", folder: "5" };
const encoder = new TextEncoder();

/** The two empty blocks that end a tar. */
export const TAR_END: Uint8Array = new Uint8Array(2 * BLOCK);

/** The zeros that follow a file of this size. */
export function tarPadding(size: number): Uint8Array {
  return TAR_END.subarray(0, (BLOCK - size % BLOCK) % BLOCK);
}

/** An entry's header in the POSIX format, after a PAX header for whatever does not fit. */
export function tarHeader(entry: PackedEntry): Uint8Array {
  const { mode, uid = 0, gid = 0 } = entry;
  const path = entry.kind === "folder" ? `${entry.path}/` : entry.path;
  const linkpath = entry.kind === "link" ? entry.target : "";
  const size = entry.kind === "file" ? sizeOf(entry.content) : 0;
  const isPlain = (text: string) => text.length <= 100 && /^[ -~]*$/.test(text);
  const slash = path.length <= 100 ? -1 : path.indexOf("/", path.length - 101);
  const [prefix, name] = [path.slice(0, Math.max(0, slash)), path.slice(slash + 1)];
  const fits = name !== "" && isPlain(name) && /^[ -~]{0,155}$/.test(prefix);
  const extended = Object.entries({
    path: !fits && path,
    linkpath: !isPlain(linkpath) && linkpath,
    size: size > LARGEST_OCTAL && size,
    uid: uid > LARGEST_ID && uid,
    gid: gid > LARGEST_ID && gid,
  }).map(([key, value]) => value === false ? "" : paxRecord(`${key}=${value}`)).join("");
  const records = encoder.encode(extended);
  const start = extended ? BLOCK + records.length + tarPadding(records.length).length : 0;
  const bytes = new Uint8Array(start + BLOCK);
  if (extended) {
    fillHeader(bytes, { name: "PaxHeader", mode: 0o644, size: records.length, type: "x" });
    bytes.set(records, BLOCK);
  }
  const place = fits ? { prefix, name } : { name: path };
  fillHeader(bytes.subarray(start), { ...place, mode, uid, gid, size, linkpath, type: TYPE_FLAGS[entry.kind] });
  return bytes;
}

/** A record starts with its own length, digits included. */
function paxRecord(pair: string): string {
  const rest = encoder.encode(pair).length + 2;
  return `${rest + `${rest + `${rest}`.length}`.length} ${pair}\n`;
}

interface HeaderFields {
  readonly name: string;
  readonly type: string;
  readonly mode: number;
  readonly size: number;
  readonly prefix?: string;
  readonly linkpath?: string;
  readonly uid?: number;
  readonly gid?: number;
}

function fillHeader(block: Uint8Array, fields: HeaderFields): void {
  let sum = 8 * " ".charCodeAt(0);
  const text = (at: number, width: number, value = "") => {
    for (let n = 0; n < Math.min(width, value.length); n++) sum += block[at + n] = Math.min(value.charCodeAt(n), 126);
  };
  const octal = (at: number, digits: number, value = 0) =>
    text(at, digits, (value < 8 ** digits ? value : 0).toString(8).padStart(digits, "0"));
  text(0, 100, fields.name);
  octal(100, 7, fields.mode);
  octal(108, 7, fields.uid);
  octal(116, 7, fields.gid);
  octal(124, 11, fields.size);
  octal(136, 11, ENTRY_TIME);
  text(156, 1, fields.type);
  text(157, 100, fields.linkpath);
  text(257, 8, "ustar\x0000");
  text(345, 155, fields.prefix);
  text(148, 8, `${sum.toString(8).padStart(6, "0")}\0 `);
}
