import { KraitError } from "../diagnostic/error.ts";
import { HASH_ALGORITHMS } from "./hash_algorithms.ts";
import { isAbsolutePath, pathToUrl, percentDecode, resolvePath, urlToPath } from "./portable_path.ts";
import type { DirectSource, GitSource } from "./types.ts";

/** What is needed to make sense of a URL or a path. */
export interface SourceContext {
  /** The folder that relative paths start from. Without it they are refused. */
  readonly base?: string;
  /** Values for `${NAME}`. `${PROJECT_ROOT}` defaults to `base`. */
  readonly variables?: Readonly<Record<string, string | undefined>>;
}

const ARCHIVE = /\.(?:whl|zip|tar|tgz|tbz|txz|tlz|tar\.(?:gz|bz2|xz|zst|lz|lzma))$/i;
const SCHEME = /^([a-z][a-z0-9+.-]+):/i;

/** Whether a file name ends as a wheel's or a source archive's does. */
export function hasArchiveExtension(path: string): boolean {
  return ARCHIVE.test(path);
}

/** Replaces each `${NAME}` that has a value; the others stay as they are, as pip leaves them. */
export function expandVariables(text: string, { base, variables }: SourceContext): string {
  return text.replace(
    /\$\{([A-Z0-9_]+)\}/g,
    (whole, name: string) =>
      variables?.[name] ?? (name === "PROJECT_ROOT" && base ? pathToUrl(base).slice("file://".length) : whole),
  );
}

/** A URL without its user and password. The user `git` of an SSH URL is no secret, and stays. */
export function withoutCredentials(url: string): string {
  if (!url.includes("@")) return url;
  return url.replace(
    /^([a-z][a-z0-9+.-]*:\/\/)([^/?#]*)@/i,
    (whole, scheme: string, user: string) => /ssh:/i.test(scheme) && user === "git" ? whole : scheme,
  );
}

/** A repository's URL for a project's own files. An SSH user is no secret, and the server needs it. */
export function declarableRepository(url: string): string {
  return /^ssh:\/\/[^:@/]*@/i.test(url) ? url : withoutCredentials(url);
}

/** Reads a URL or a path, as it stands after `@` in a requirement or alone on a line. */
export function parseSource(given: string, context: SourceContext = {}): DirectSource {
  const text = expandVariables(given, context);
  const scheme = SCHEME.exec(text)?.[1].toLowerCase();
  if (scheme?.startsWith("git+")) return { ...parseGitUrl(text), given };
  if (scheme && /^(?:hg|svn|bzr)\+/.test(scheme)) {
    throw new KraitError(`Unsupported URL prefix \`${scheme.split("+")[0]}\` in \`${withoutCredentials(text)}\``, {
      hints: ["Git is the only version control system supported; use a git mirror, or an archive of the project."],
    });
  }
  if (scheme === "http" || scheme === "https") return parseWebUrl(text, given);
  if (scheme !== "file" && /^[a-z][a-z0-9+.-]+:\/\//i.test(text)) {
    throw new KraitError(`Unsupported URL scheme \`${scheme}\` in \`${withoutCredentials(text)}\``);
  }
  const written = scheme === "file"
    ? urlToPath(text)
    : text.replace(/#(?:egg|subdirectory|sha\w+|blake2[bs]|md5)=.*/s, "");
  if (context.base === undefined && !isAbsolutePath(written)) {
    throw new KraitError(`The relative path \`${given}\` is not allowed here; use an absolute \`file://\` URL`);
  }
  const path = resolvePath(context.base ?? "/", written);
  if (ARCHIVE.test(path)) return { kind: "path", path, given };
  const subdirectory = fragmentOf(text).get("subdirectory");
  return { kind: "directory", path: subdirectory ? resolvePath(path, subdirectory) : path, mode: "regular", given };
}

function fragmentOf(url: string): Map<string, string> {
  const pairs = url.includes("#") ? url.slice(url.indexOf("#") + 1).split("&") : [];
  return new Map(pairs.map((pair) => [pair.split("=")[0], percentDecode(pair.slice(pair.indexOf("=") + 1))]));
}

function parseUrl(text: string): URL {
  const url = URL.parse(text);
  if (!url) throw new KraitError(`\`${withoutCredentials(text)}\` is not a valid URL`);
  url.hash = "";
  return url;
}

function parseWebUrl(text: string, given: string): DirectSource {
  const url = parseUrl(text);
  if (!ARCHIVE.test(url.pathname)) {
    const shown = withoutCredentials(url.href);
    const isRepository = /\.git(?:@|\/?$)/.test(url.pathname) ||
      /^(?:github\.com|gitlab\.com|bitbucket\.org)$/.test(url.hostname);
    throw new KraitError(
      `Expected direct URL (\`${shown}\`) to end in a supported file extension: \`.whl\`, \`.tar.gz\`, \`.zip\` or another archive's`,
      { hints: isRepository ? [`This looks like a Git repository. Did you mean \`git+${shown}\`?`] : [] },
    );
  }
  const fragment = fragmentOf(text);
  const algorithm = HASH_ALGORITHMS.find((name) => fragment.has(name));
  const hash = algorithm && `${algorithm}:${fragment.get(algorithm)!.toLowerCase()}`;
  return { kind: "url", url: url.href, subdirectory: fragment.get("subdirectory"), hash, given };
}

function parseGitUrl(text: string): GitSource {
  const url = parseUrl(text.slice("git+".length));
  if (!["https:", "http:", "ssh:", "git:", "file:"].includes(url.protocol)) {
    throw new KraitError(`Unsupported Git URL scheme \`${url.protocol}\` in \`${withoutCredentials(url.href)}\``, {
      hints: ["Use `git+https://`, `git+ssh://` or `git+file://`."],
    });
  }
  const at = url.pathname.lastIndexOf("@");
  const name = at < 0 ? "" : percentDecode(url.pathname.slice(at + 1));
  if (at >= 0) url.pathname = url.pathname.slice(0, at);
  const fragment = fragmentOf(text);
  return {
    kind: "git",
    repository: url.href,
    reference: name ? { kind: "rev", name } : { kind: "default" },
    subdirectory: fragment.get("subdirectory"),
    ...fragment.has("path") && { archive: fragment.get("path") },
    lfs: fragment.get("lfs") === "true" || undefined,
  };
}

/** A source as the URL of a PEP 508 requirement, without credentials. A git source names its commit, once known. */
export function sourceUrl(source: DirectSource): string {
  if (source.kind === "path" || source.kind === "directory") return pathToUrl(source.path);
  const options = source.subdirectory ? [`subdirectory=${source.subdirectory}`] : [];
  if (source.kind === "git" && source.archive) options.push(`path=${source.archive}`);
  if (source.kind === "git" && source.lfs) options.push("lfs=true");
  const fragment = options.length > 0 ? `#${options.join("&")}` : "";
  if (source.kind === "url") return withoutCredentials(source.url) + fragment;
  const revision = source.commit ?? (source.reference.kind === "default" ? undefined : source.reference.name);
  return `git+${withoutCredentials(source.repository)}${revision ? `@${revision}` : ""}${fragment}`;
}

/** The name of the wheel or source archive that a source is; `undefined` for a source tree. */
export function archiveNameOf(source: DirectSource): string | undefined {
  if (source.kind === "directory") return undefined;
  const path = source.kind === "url"
    ? percentDecode(new URL(source.url).pathname)
    : source.kind === "git"
    ? source.archive
    : source.path;
  return path?.replace(/.*\//, "");
}

/** A repository's URL with the differences that do not matter taken out: credentials, `.git`, a final slash. */
export function canonicalRepository(repository: string): string {
  const url = withoutCredentials(repository).replace(/(?<!\/)\/+$/, "").replace(/\.git$/i, "");
  return /^[a-z+]+:\/\/(?:git@)?github\.com\//i.test(url) ? url.toLowerCase() : url;
}

/** A text that is equal for two spellings of one source. Whether a folder is editable does not count. */
export function sourceKey(source: DirectSource): string {
  switch (source.kind) {
    case "url":
      return `url ${percentDecode(withoutCredentials(source.url))} ${source.subdirectory ?? ""}`;
    case "git": {
      const reference = source.reference.kind === "default" ? "" : source.reference.name;
      return `git ${canonicalRepository(source.repository)} ${reference} ${
        source.archive ?? source.subdirectory ?? ""
      }`;
    }
    default:
      return `path ${source.path}`;
  }
}
