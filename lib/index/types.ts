import type { IndexStrategy } from "../resolver/options.ts";
import type { AuthenticationPolicy } from "../system/http/types.ts";

/** The index that is used unless another is the default. */
export const PYPI_URL = "https://pypi.org/simple";

/** How an index, or a mirror of one, is asked. */
export interface IndexAccess {
  /** It selects the variables that hold the credentials. */
  readonly name?: string;
  readonly authenticate?: AuthenticationPolicy;
  /** Statuses that mean "not here, try the next index", as 404 does. */
  readonly ignoreErrorCodes?: readonly number[];
  /** `Cache-Control` values that replace the server's, for pages and for files. */
  readonly cacheControl?: { readonly api?: string; readonly files?: string };
  /** What the URLs of its files start with. */
  readonly artifactBaseUrl?: string;
}

/** One index, from `[[tool.uv.index]]`, a flag or a variable. */
export interface IndexDefinition extends IndexAccess {
  /** As the user wrote it, perhaps with credentials; a `file:` URL for a folder. */
  readonly url: string;
  /** Only packages that are pinned to it come from it. */
  readonly explicit?: boolean;
  /** It replaces PyPI, and is asked last. Where several say so, the first wins. */
  readonly default?: boolean;
  /** `flat` is one page or folder of files, as for `--find-links`. */
  readonly format?: "simple" | "flat";
  readonly publishUrl?: string;
  /** Its own `exclude-newer`, as written, since a span stands for another time in each run. */
  readonly cutoff?: string | false;
  /** Its own `exclude-newer-package`, likewise. */
  readonly packageCutoffs?: Readonly<Record<string, string | false>>;
}

/**
 * An index that is asked in place of another, which locks go on naming. With an `artifactBaseUrl` it is one of uv's
 * proxy indexes; without, it also stands for the indexes under `canonical`, and its layout is worked out.
 */
export interface IndexMirror extends IndexAccess {
  /** A URL, or the name of a configured index. */
  readonly canonical: string;
  /** It may hold credentials. */
  readonly mirror: string;
}

/** Where packages are looked for. */
export interface IndexOptions {
  /** In order of priority: flags, then variables, then files. Of several with one name, the first counts. */
  readonly indexes?: readonly IndexDefinition[];
  /** Pages, or folders as `file:` URLs, whose files count beside those of the indexes. */
  readonly findLinks?: readonly string[];
  readonly noIndex?: boolean;
  readonly indexStrategy?: IndexStrategy;
  readonly mirrors?: readonly IndexMirror[];
  /** `auto`, or a backend such as `cu128`, whose index then serves PyTorch's packages. For the pip interface. */
  readonly torchBackend?: string;
}
