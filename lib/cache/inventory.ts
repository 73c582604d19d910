import { listDirectory, lstatIfExists } from "../system/files.ts";
import { type Bucket, bucketFolder, BUCKETS } from "./cache.ts";

/** How much a file or a folder holds. */
export interface Usage {
  readonly files: number;
  readonly bytes: number;
  /** When any of it was last written, read or linked to, in milliseconds since the epoch. */
  readonly usedAt: number;
}

/** Measures a file or a whole folder, following no link. */
export function measure(path: string): Usage {
  const info = lstatIfExists(path);
  if (info === undefined) return { files: 0, bytes: 0, usedAt: 0 };
  if (!info.isDirectory) {
    // Linking a file into an environment reads nothing, but does change its status.
    const times = [info.mtime, info.isFile ? info.atime : null, (info.nlink ?? 1) > 1 ? info.ctime : null];
    return { files: 1, bytes: info.size, usedAt: Math.max(...times.map((time) => time?.getTime() ?? 0)) };
  }
  return totalOf(childrenOf(path).map(measure));
}

/** The sum of several measurements. */
export function totalOf(parts: readonly Usage[]): Usage {
  return parts.reduce(
    (sum, { files, bytes, usedAt }) => ({
      files: sum.files + files,
      bytes: sum.bytes + bytes,
      usedAt: Math.max(sum.usedAt, usedAt),
    }),
    { files: 0, bytes: 0, usedAt: 0 },
  );
}

/** The paths within a folder; none for a file or a link. */
export function childrenOf(folder: string): string[] {
  return lstatIfExists(folder)?.isDirectory ? listDirectory(folder).map(({ name }) => `${folder}/${name}`) : [];
}

/** The path of every entry in a bucket. */
export function entriesOf(root: string, bucket: Bucket): string[] {
  const children = childrenOf(`${root}/${bucketFolder(bucket)}`);
  return BUCKETS[bucket].byPackage ? children.flatMap(childrenOf) : children;
}
