import { isWheel } from "../../distribution/filename.ts";
import type { Distribution } from "../../distribution/types.ts";
import { percentDecode, urlToPath } from "../../requirement/portable_path.ts";
import { sourceUrl } from "../../requirement/source.ts";

/** A wheel that needs no build. */
export interface WheelFile {
  readonly filename: string;
  /** Set for a file on disk. */
  readonly path?: string;
  /** Set for a file on the web. */
  readonly url?: string;
  readonly size?: number;
}

/** The wheel that a distribution is; undefined for one that must be built. */
export function wheelFileOf(distribution: Distribution): WheelFile | undefined {
  const file = fileOf(distribution);
  return file && isWheel(file.filename) ? file : undefined;
}

function fileOf(distribution: Distribution): WheelFile | undefined {
  if (distribution.kind === "registry") {
    const { filename, url, size } = distribution.file;
    return url.startsWith("file:") ? { filename, path: urlToPath(url), size } : { filename, url, size };
  }
  const { source } = distribution;
  const lastPart = (path: string) => path.slice(path.lastIndexOf("/") + 1);
  if (source.kind === "path") return { filename: lastPart(source.path), path: source.path };
  if (source.kind !== "url") return undefined;
  return { filename: percentDecode(lastPart(new URL(source.url).pathname)), url: source.url };
}

/** The hashes of which a distribution's file must have one, by its index, its lock or its URL. */
export function declaredHashes(distribution: Distribution): readonly string[] {
  // Only an index's strongest hash counts, so that a file cannot pass by matching a weak one.
  if (distribution.kind === "registry") return distribution.file.hashes.slice(0, 1);
  const { source, hashes } = distribution;
  return hashes.length === 0 && source.kind === "url" && source.hash ? [source.hash] : hashes;
}

/** A distribution as messages name it: `flask==3.0.0`, or `flask @ <url>`. */
export function describeDistribution(distribution: Distribution): string {
  return distribution.kind === "registry"
    ? `${distribution.name}==${distribution.version}`
    : `${distribution.name} @ ${sourceUrl(distribution.source)}`;
}
