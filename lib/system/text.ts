import { ignoringFailure, KraitError } from "../diagnostic/error.ts";
import { readBytes, readBytesIfExists } from "./files.ts";

/** How the bytes of a file that a person saved stand for text. */
export type TextEncoding = "utf-8" | "utf-16le" | "utf-16be" | "latin1";

/** What an edit must keep of a file. */
export interface TextStyle {
  readonly encoding: TextEncoding;
  /** Whether it starts with a byte-order mark. */
  readonly bom: boolean;
  /** Its first line end. */
  readonly lineEnd: "\n" | "\r\n" | "\r";
}

/** A file's text, with `\n` line ends and no byte-order mark, and how it was saved. */
export interface DecodedText {
  readonly text: string;
  readonly style: TextStyle;
}

/** The style of a new file. */
export const PLAIN_TEXT: TextStyle = { encoding: "utf-8", bom: false, lineEnd: "\n" };

function sniff(bytes: Uint8Array): { encoding: TextEncoding; markLength: number } {
  const [first, second, third] = bytes;
  if (first === 0xef && second === 0xbb && third === 0xbf) return { encoding: "utf-8", markLength: 3 };
  if (first === 0xff && second === 0xfe) return { encoding: "utf-16le", markLength: 2 };
  if (first === 0xfe && second === 0xff) return { encoding: "utf-16be", markLength: 2 };
  // Without a mark, UTF-16 shows by the zero half of an ASCII character.
  if (first > 0 && second === 0) return { encoding: "utf-16le", markLength: 0 };
  if (first === 0 && second > 0) return { encoding: "utf-16be", markLength: 0 };
  return { encoding: "utf-8", markLength: 0 };
}

function tryDecode(bytes: Uint8Array, encoding: string): string | undefined {
  return ignoringFailure(() => new TextDecoder(encoding, { fatal: true }).decode(bytes));
}

/** Decodes UTF-8 or UTF-16, with or without a mark, and takes what is neither as Latin-1. `file` is for errors. */
export function decodeStyledText(bytes: Uint8Array, file: string): DecodedText {
  let { encoding, markLength } = sniff(bytes);
  const body = bytes.subarray(markLength);
  let raw = tryDecode(body, encoding);
  if (raw === undefined && encoding === "utf-8") {
    encoding = "latin1";
    raw = Array.from(body, (byte) => String.fromCharCode(byte)).join("");
  }
  if (raw === undefined || raw.includes("\0")) {
    throw new KraitError(`Failed to read \`${file}\`: it is not text in UTF-8, UTF-16 or Latin-1`, {
      hints: ["Save the file as UTF-8"],
    });
  }
  const lineEnd = (/\r\n?|\n/.exec(raw)?.[0] ?? "\n") as TextStyle["lineEnd"];
  const text = raw.includes("\r") ? raw.replace(/\r\n?/g, "\n") : raw;
  return { text, style: { encoding, bom: markLength > 0, lineEnd } };
}

/** The text of {@link decodeStyledText}: `\n` line ends and no byte-order mark. */
export function decodeText(bytes: Uint8Array, file: string): string {
  return decodeStyledText(bytes, file).text;
}

/** Turns edited text with `\n` line ends back into bytes in the file's own style. */
export function encodeText(text: string, style: TextStyle): Uint8Array<ArrayBuffer> {
  const body = style.lineEnd === "\n" ? text : text.replace(/\r?\n/g, style.lineEnd);
  if (style.encoding === "latin1" && !/[\u0100-\uffff]/.test(body)) {
    return Uint8Array.from(`${style.bom ? "\xef\xbb\xbf" : ""}${body}`, (character) => character.charCodeAt(0));
  }
  const marked = style.bom ? `\ufeff${body}` : body;
  if (style.encoding === "utf-8" || style.encoding === "latin1") return new TextEncoder().encode(marked);
  const view = new DataView(new ArrayBuffer(marked.length * 2));
  for (let i = 0; i < marked.length; i++) view.setUint16(i * 2, marked.charCodeAt(i), style.encoding === "utf-16le");
  return new Uint8Array(view.buffer);
}

/** Reads a file that a person saved, as {@link decodeText} does; an error if it does not exist. */
export function readTextFile(path: string): string {
  return decodeText(readBytes(path), path);
}

/** Like {@link readTextFile}, but `undefined` if the file does not exist. */
export function readTextFileIfExists(path: string): string | undefined {
  const bytes = readBytesIfExists(path);
  return bytes && decodeText(bytes, path);
}
