import type { SourceBuilder } from "../../build/source_builder.ts";
import { fileStamp } from "../../build/tree_key.ts";
import { cacheKey } from "../../cache/cache.ts";
import type { Distribution } from "../../distribution/types.ts";
import { urlToPath } from "../../requirement/portable_path.ts";
import { hashesMatch } from "../../system/hash.ts";
import { declaredHashes, wheelFileOf } from "../wheel/wheel_file.ts";
import type { InstalledPackage } from "./site_packages.ts";

/** What is known of an install before its wheel is opened. */
export interface RequestedOrigin {
  /** The version that was asked for, which may have a local part that METADATA lacks. */
  readonly version?: string;
  /** The {@link reinstallKey} of its source. */
  readonly source?: string;
  /** The {@link fileKey} of a source archive, or of a wheel whose index gives no hash. */
  readonly file?: string;
  /** Present for a wheel that was built: the key of the build constraints, which is empty if there were none. */
  readonly constraints?: string;
}

/** What `krait.json` in a `.dist-info` folder holds. Older ones have neither `hashes` nor `constraints`. */
export interface OriginRecord extends RequestedOrigin {
  /** The name of the wheel that was installed. */
  readonly wheel: string;
  /** That wheel's hashes, unless it was built. */
  readonly hashes?: readonly string[];
}

/** A package's `krait.json`, if it has one. */
export function originOf(installed: InstalledPackage): Partial<OriginRecord> | undefined {
  return installed.readJson<OriginRecord>("krait.json");
}

/** A text that changes when a distribution must be installed again though its name and version are the same. */
export function reinstallKey(distribution: Distribution, builder: SourceBuilder): string | undefined {
  const wheel = wheelFileOf(distribution);
  if (!wheel) return builder.freshness(distribution) || undefined;
  return distribution.kind === "direct" && wheel.path ? fileStamp(wheel.path) : undefined;
}

/** What tells a file from others of its name, where a wheel's own hashes cannot: its declared hash, or else its place. */
function fileKey(distribution: Distribution): string | undefined {
  const [hash] = declaredHashes(distribution);
  if (hash !== undefined) return wheelFileOf(distribution) ? undefined : hash;
  if (distribution.kind !== "registry") return undefined;
  const { url } = distribution.file;
  return cacheKey(url.startsWith("file:") ? `${url} ${fileStamp(urlToPath(url))}` : url);
}

/** What to record of a distribution that is being installed. */
export function requestedOrigin(distribution: Distribution, builder: SourceBuilder): RequestedOrigin {
  return {
    version: distribution.version?.toString(),
    source: reinstallKey(distribution, builder),
    file: fileKey(distribution),
    constraints: wheelFileOf(distribution) ? undefined : builder.constraintsKey(),
  };
}

/** Whether a package was installed from a distribution's very file; undefined if its installer left no word of that. */
export function isFromFile(origin: Partial<OriginRecord> = {}, distribution: Distribution): boolean | undefined {
  const { hashes, file, constraints } = origin;
  if (hashes === undefined && constraints === undefined) return undefined;
  const wanted = fileKey(distribution);
  if (!wheelFileOf(distribution)) return hashes === undefined && (wanted === undefined || file === wanted);
  return Array.isArray(hashes) && (wanted ? file === wanted : hashesMatch(declaredHashes(distribution), hashes));
}

/** Whether a package is known to come from a file that has none of some hashes. */
export function lacksHash({ hashes, file }: Partial<OriginRecord>, allowed: readonly string[]): boolean {
  const kindOf = (hash: string) => hash.split(":")[0];
  const known = Array.isArray(hashes) ? hashes : file?.includes(":") ? [file] : [];
  return known.some((one) => allowed.some((other) => kindOf(one) === kindOf(other))) && !hashesMatch(allowed, known);
}
