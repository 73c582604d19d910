import { isWheel } from "../distribution/filename.ts";
import type { TableReader } from "../toml/table_reader.ts";
import type { LockedFile, LockedSource } from "./model.ts";
import { filenameOfSource, filenameOfUrl } from "./source.ts";

const TEXT = String.raw`[^"\\\x00-\x1f\x7f]`;
const WHEEL_LINE = String.raw`    \{ url = "(${TEXT}+\.whl)"(?:, hash = "([a-z\d]+:[a-fA-F\d]+)")?` +
  String.raw`(?:, size = (0|[1-9]\d{0,14}))?(?:, upload[-_]time = "(${TEXT}+)")? \},\n`;
const LIST_START = "\nwheels = [\n";

/** The key that stands in for a list of wheels that was set aside. No lock has it. */
export const SET_ASIDE_KEY = "krait-wheels";

/** A lock's text without its regular lists of wheels, and those lists. */
export interface SplitText {
  /** Where a list was, this has {@link SET_ASIDE_KEY} with the list's position. */
  readonly rest: string;
  readonly lists: readonly string[];
}

/**
 * Sets aside each list of wheels that is laid out exactly as a tool writes it. These are most of a lock, and most are
 * never looked at, so they skip the TOML parser and are decoded on demand.
 */
export function setWheelsAside(text: string): SplitText {
  const lists: string[] = [];
  const line = new RegExp(WHEEL_LINE, "y");
  let rest = "";
  let copied = 0;
  for (let start = text.indexOf(LIST_START); start >= 0; start = text.indexOf(LIST_START, start + 1)) {
    let end = line.lastIndex = start + LIST_START.length;
    while (line.test(text)) end = line.lastIndex;
    if (text[end] !== "]") continue;
    rest += `${text.slice(copied, start)}\n${SET_ASIDE_KEY} = ${lists.length} `;
    lists.push(text.slice(start + LIST_START.length, end));
    copied = end + 1;
    start = end;
  }
  rest += text.slice(copied);
  // Within a multi-line string, what looks like a list is not one.
  return /"""|'''/.test(rest) ? { rest: text, lists: [] } : { rest, lists };
}

const EACH_WHEEL = new RegExp(WHEEL_LINE, "g");

/** The wheels of a list that was set aside. */
export function decodeWheels(list: string): LockedFile[] {
  return Array.from(list.matchAll(EACH_WHEEL), ([, url, hash, size, uploadTime]) => (
    { filename: filenameOfUrl(url), url, path: undefined, hash, size: size ? Number(size) : undefined, uploadTime }
  ));
}

/** Reads a package's `sdist`, or one of its `wheels`. */
export function readFile(table: TableReader, source: LockedSource, kind: "wheel" | "sdist"): LockedFile {
  const [url, path, hash] = [table.string("url"), table.string("path"), table.string("hash")];
  if (hash !== undefined && !/^[a-z\d_]+:[a-f\d]+$/i.test(hash)) {
    throw table.require("hash").mismatch("an algorithm and a digest, such as `sha256:0f59…`");
  }
  const filename = table.string("filename") ??
    (url === undefined ? path?.split(/[/\\]/).at(-1) ?? filenameOfSource(source) : filenameOfUrl(url));
  if (kind === "wheel" && !isWheel(filename)) throw table.error(`names \`${filename}\`, which is not a wheel`);
  if (source.kind === "registry" && url === undefined && path === undefined) {
    throw table.error("is missing the field `url`");
  }
  const uploadTime = table.string("upload-time") ?? table.string("upload_time");
  return { filename, url, path, hash, size: table.integer("size"), uploadTime };
}
