import { percentDecode } from "../../requirement/portable_path.ts";
import type { FileRecord } from "./page.ts";

/** The links of an HTML page. */
export interface HtmlLinks {
  /** The `href` of its `<base>`. */
  readonly base?: string;
  /** In the shape of the JSON form. */
  readonly records: FileRecord[];
}

const TAG_START = /<!--|<script\b|<(a|base)(?=\s)/gi;
const ATTRIBUTE = /[\s/]*([^\s/>=]+)(?:\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s>]*)))?/y;
const ENTITIES: Readonly<Record<string, string | undefined>> = Object.assign(Object.create(null), {
  amp: "&",
  lt: "<",
  gt: ">",
  quot: '"',
  apos: "'",
  plus: "+",
  equals: "=",
  comma: ",",
  excl: "!",
  num: "#",
  nbsp: " ",
});

/** Reads the anchors of a PEP 503 page or a folder listing, as forgivingly as a browser does. */
export function parseHtmlLinks(html: string): HtmlLinks {
  const records: FileRecord[] = [];
  let base: string | undefined;
  TAG_START.lastIndex = 0;
  for (let tag; (tag = TAG_START.exec(html));) {
    if (tag[1] === undefined) {
      const ending = tag[0] === "<!--" ? /-->/g : /<\/script/gi;
      ending.lastIndex = tag.index + 2;
      TAG_START.lastIndex = ending.exec(html)?.index ?? html.length;
      continue;
    }
    const attributes = new Map<string, string>();
    TAG_START.lastIndex = readAttributes(html, TAG_START.lastIndex, attributes);
    const href = attributes.get("href")?.trim();
    if (!href) continue;
    if (tag[1].length === 1) records.push(toRecord(href, attributes));
    else base ??= href;
  }
  return { base, records };
}

/** The content of the page's `<meta>` tag with a name. */
export function metaContent(html: string, name: string): string | undefined {
  for (const tag of html.matchAll(/<meta(?=\s)/gi)) {
    const attributes = new Map<string, string>();
    readAttributes(html, tag.index + tag[0].length, attributes);
    if (attributes.get("name") === name) return attributes.get("content");
  }
  return undefined;
}

/** Reads a tag's attributes from a position, and gives the position of their end. */
function readAttributes(html: string, start: number, attributes: Map<string, string>): number {
  let end = ATTRIBUTE.lastIndex = start;
  for (let match; (match = ATTRIBUTE.exec(html)); end = ATTRIBUTE.lastIndex) {
    attributes.set(match[1].toLowerCase(), decodeEntities(match[2] ?? match[3] ?? match[4] ?? ""));
  }
  return end;
}

function toRecord(href: string, attributes: ReadonlyMap<string, string>): FileRecord {
  const [url, fragment = ""] = href.split("#", 2);
  const path = url.split("?", 1)[0];
  const metadata = attributes.get("data-core-metadata") ?? attributes.get("data-dist-info-metadata");
  const size = attributes.get("data-size");
  return {
    filename: percentDecode(path.slice(path.lastIndexOf("/") + 1)),
    url,
    hashes: hashesIn(percentDecode(fragment)),
    size: size ? Number(size) : undefined,
    "upload-time": attributes.get("data-upload-time"),
    "requires-python": attributes.get("data-requires-python"),
    "core-metadata": metadata === undefined ? undefined : hashesIn(metadata) ?? metadata !== "false",
    yanked: attributes.get("data-yanked"),
  };
}

function hashesIn(text: string): Record<string, string> | undefined {
  const hash = /(?:^|&)(md5|sha\w+|blake2[bs])=([0-9a-f]+)(?:&|$)/i.exec(text);
  return hash ? { [hash[1].toLowerCase()]: hash[2] } : undefined;
}

function decodeEntities(text: string): string {
  if (!text.includes("&")) return text;
  return text.replace(/&(?:#(\d{1,7})|#x([0-9a-f]{1,6})|([a-z]+));/gi, (whole, decimal, hex, name) => {
    if (name !== undefined) return ENTITIES[name.toLowerCase()] ?? whole;
    const code = decimal === undefined ? parseInt(hex, 16) : Number(decimal);
    return code <= 0x10ffff ? String.fromCodePoint(code) : whole;
  });
}
