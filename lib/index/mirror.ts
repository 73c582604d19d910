import { KraitError } from "../diagnostic/error.ts";
import { displayUrl } from "../system/http/errors.ts";
import { type IndexDefinition, type IndexMirror, type IndexOptions, PYPI_URL } from "./types.ts";

const PYPI_FILES = "https://files.pythonhosted.org/packages/";
/** PyPI files each upload under a digest of its content, which most mirrors keep. */
const PYPI_FILE_PATH = /\/([0-9a-f]{2}\/[0-9a-f]{2}\/[0-9a-f]{60}\/[^/?]+)(?:\?.*)?$/;

/** What the URLs of an index's files, and of its mirror's, start with. Each ends in a slash. */
interface FileRoots {
  readonly canonical: string;
  readonly mirror: string;
}

/** The way between one index and its mirror. */
export class MirrorRoute {
  /** The URL to ask in place of the index's, without credentials. */
  readonly url: string;
  /** The mirror as it was configured. */
  readonly definition: IndexMirror;
  readonly #isPyPi: boolean;
  readonly #areRootsGiven: boolean;
  readonly #roots: FileRoots;

  /** All URLs but the definition's are without credentials. */
  constructor(definition: IndexMirror, urls: { canonical: string; mirror: string }, roots?: FileRoots) {
    this.url = urls.mirror;
    this.definition = definition;
    this.#isPyPi = indexIdentity(urls.canonical) === PYPI_URL;
    this.#areRootsGiven = roots !== undefined;
    this.#roots = roots ?? guessRoots(urls.canonical, urls.mirror);
  }

  /** The index's own URL for a file that the mirror links to, where that can be told; else the link. */
  canonicalUrl(link: string): string {
    const { canonical, mirror } = this.#roots;
    if (this.#areRootsGiven && !link.startsWith(mirror)) {
      throw new KraitError(
        `The file \`${link.split("?", 1)[0]}\` is not under the \`artifact-base-url\` \`${mirror}\``,
        {
          hints: [`Correct the \`artifact-base-url\` of the proxy index \`${this.definition.name}\``],
        },
      );
    }
    if (this.#areRootsGiven || !this.#isPyPi) return replacePrefix(link, mirror, canonical);
    const path = PYPI_FILE_PATH.exec(link)?.[1];
    return path === undefined ? link : PYPI_FILES + path;
  }

  /** Where to fetch a file that the mirror links to: a link back to the index is turned to the mirror. */
  mirrorUrl(link: string): string {
    const { canonical, mirror } = this.#roots;
    return link.startsWith(mirror) ? link : replacePrefix(link, canonical, mirror);
  }

  /** Where to fetch one of the index's files, if that is known without the mirror's page. */
  knownUrl(file: string): string | undefined {
    const { canonical, mirror } = this.#roots;
    return this.#areRootsGiven && file.startsWith(canonical) ? replacePrefix(file, canonical, mirror) : undefined;
  }
}

/** Files lie beside the pages, under what is left once the ending that both URLs share is taken off. */
function guessRoots(canonical: string, mirror: string): FileRoots {
  const [ours, theirs] = [canonical, mirror].map((url) => withoutFinalSlash(url).split("/"));
  while (ours.length > 3 && theirs.length > 3 && ours.at(-1) === theirs.at(-1)) {
    ours.pop();
    theirs.pop();
  }
  return { canonical: `${ours.join("/")}/`, mirror: `${theirs.join("/")}/` };
}

/** The route from an index to the first mirror that stands for it. */
export function findMirror(index: string, { mirrors = [], indexes = [] }: IndexOptions): MirrorRoute | undefined {
  for (const definition of mirrors) {
    const upstream = upstreamOf(definition, indexes);
    const [prefix, mirror] = [upstream.url, definition.mirror].map(indexIdentity);
    if (definition.artifactBaseUrl === undefined) {
      if (!`${index}/`.startsWith(`${prefix}/`)) continue;
      return new MirrorRoute(definition, { canonical: index, mirror: mirror + index.slice(prefix.length) });
    }
    if (indexIdentity(index) === mirror && mirror !== prefix) throw usedAsIndex(definition);
    if (indexIdentity(index) !== prefix) continue;
    const roots = { canonical: filesOf(upstream), mirror: `${indexIdentity(definition.artifactBaseUrl)}/` };
    return new MirrorRoute(definition, { canonical: index, mirror }, roots);
  }
}

function upstreamOf({ canonical, name }: IndexMirror, indexes: readonly IndexDefinition[]): IndexDefinition {
  if (canonical.includes("://")) {
    const same = indexes.filter(({ url }) => indexIdentity(url) === indexIdentity(canonical));
    return same.find(({ artifactBaseUrl }) => artifactBaseUrl) ?? { url: canonical };
  }
  const named = indexes.find((index) => index.name === canonical);
  if (named) return named;
  throw new KraitError(`The proxy index \`${name}\` is for the index \`${canonical}\`, which is not configured`, {
    hints: [`Set its \`proxy-for\` to the \`name\` of a \`[[tool.uv.index]]\`, or to a URL such as \`${PYPI_URL}\``],
  });
}

function filesOf({ url, artifactBaseUrl }: IndexDefinition): string {
  if (artifactBaseUrl !== undefined) return `${indexIdentity(artifactBaseUrl)}/`;
  if (indexIdentity(url) === PYPI_URL) return PYPI_FILES;
  throw new KraitError(`The index \`${displayUrl(url)}\` has a proxy, so it needs an \`artifact-base-url\``, {
    hints: [
      "Add what its files' URLs start with to its `[[tool.uv.index]]`, or set `UV_INDEX_<NAME>_ARTIFACT_BASE_URL`",
    ],
  });
}

function usedAsIndex({ name, mirror }: IndexMirror): KraitError {
  return new KraitError(`The proxy index \`${name}\` has the URL of an ordinary index: \`${displayUrl(mirror)}\``, {
    hints: ["Remove that index, or set `UV_DEFAULT_INDEX_IS_PROXY=1` if it comes from `UV_DEFAULT_INDEX`"],
  });
}

/** An index's URL in the form in which indexes are compared. */
export function indexIdentity(url: string): string {
  return withoutFinalSlash(displayUrl(url));
}

function withoutFinalSlash(url: string): string {
  return url.replace(/\/+$/, "");
}

function replacePrefix(text: string, prefix: string, replacement: string): string {
  return text.startsWith(prefix) ? replacement + text.slice(prefix.length) : text;
}
