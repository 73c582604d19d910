import { displayUrl } from "../system/http/errors.ts";
import { type IndexMirror, PYPI_URL } from "./types.ts";

const PYPI_FILES = "https://files.pythonhosted.org/packages/";
/** PyPI files each upload under a digest of its content, which most mirrors keep. */
const PYPI_FILE_PATH = /\/([0-9a-f]{2}\/[0-9a-f]{2}\/[0-9a-f]{60}\/[^/?]+)(?:\?.*)?$/;

/** The way between one index and its mirror. */
export class MirrorRoute {
  /** The URL to ask in place of the index's, without credentials. */
  readonly url: string;
  readonly #isPyPi: boolean;
  readonly #canonicalRoot: string;
  readonly #mirrorRoot: string;

  /** Both URLs are without credentials. */
  constructor(canonical: string, mirror: string) {
    this.url = mirror;
    this.#isPyPi = withoutFinalSlash(canonical) === PYPI_URL;
    // Files lie beside the pages, under what is left once the ending that both URLs share is taken off.
    const [ours, theirs] = [canonical, mirror].map((url) => withoutFinalSlash(url).split("/"));
    while (ours.length > 3 && theirs.length > 3 && ours.at(-1) === theirs.at(-1)) {
      ours.pop();
      theirs.pop();
    }
    this.#canonicalRoot = `${ours.join("/")}/`;
    this.#mirrorRoot = `${theirs.join("/")}/`;
  }

  /** The index's own URL for a file that the mirror links to, where that can be told; else the link. */
  canonicalUrl(link: string): string {
    if (!this.#isPyPi) return replacePrefix(link, this.#mirrorRoot, this.#canonicalRoot);
    const path = PYPI_FILE_PATH.exec(link)?.[1];
    return path === undefined ? link : PYPI_FILES + path;
  }

  /** Where to fetch a file that the mirror links to: a link back to the index is turned to the mirror. */
  mirrorUrl(link: string): string {
    return link.startsWith(this.#mirrorRoot) ? link : replacePrefix(link, this.#canonicalRoot, this.#mirrorRoot);
  }
}

/** The route for an index that is, or lies under, one of the mirrors' canonical URLs. */
export function findMirror(index: string, mirrors: readonly IndexMirror[]): MirrorRoute | undefined {
  for (const { canonical, mirror } of mirrors) {
    const prefix = withoutFinalSlash(displayUrl(canonical));
    if (!`${index}/`.startsWith(`${prefix}/`)) continue;
    return new MirrorRoute(index, withoutFinalSlash(displayUrl(mirror)) + index.slice(prefix.length));
  }
}

/** A URL in the form in which indexes are compared. */
export function withoutFinalSlash(url: string): string {
  return url.replace(/\/+$/, "");
}

function replacePrefix(text: string, prefix: string, replacement: string): string {
  return text.startsWith(prefix) ? replacement + text.slice(prefix.length) : text;
}
