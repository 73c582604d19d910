/** The fields of a METADATA, PKG-INFO or WHEEL file: each name in lower case, with its values in order. */
export type Headers = ReadonlyMap<string, readonly string[]>;

/** Reads the fields up to the first empty line. The description after it, most of such a file, is never looked at. */
export function parseHeaders(text: string): Headers {
  const headers = new Map<string, string[]>();
  let current: string[] | undefined;
  for (let start = text.startsWith("\ufeff") ? 1 : 0, end = 0; start < text.length; start = end + 1) {
    end = text.indexOf("\n", start);
    if (end < 0) end = text.length;
    const first = text[start];
    if (first === "\n" || (first === "\r" && end === start + 1)) break;
    const line = text.slice(start, end);
    if (first === " " || first === "\t") {
      if (current) current[current.length - 1] += `\n${line.trim()}`;
      continue;
    }
    const colon = line.indexOf(":");
    // Old tools wrote licences and summaries of several lines without indenting them.
    if (colon <= 0) continue;
    const field = line.slice(0, colon).toLowerCase();
    current = headers.get(field);
    if (!current) headers.set(field, current = []);
    current.push(line.slice(colon + 1).trim());
  }
  return headers;
}
