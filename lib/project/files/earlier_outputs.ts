// An image or a bundle that lies in the project would otherwise end up in each later one.
import { openZipFile } from "../../system/archive/zip/source.ts";
import { inflateStart } from "../../system/archive/deflate/portable.ts";

/** The file that lists a bundle's paths. It comes first in a `.tar.gz`. */
export const BUNDLE_RECORD = ".krait-bundle";
/** The comment that a zip for Lambda ends with. */
export const BUNDLE_COMMENT = "krait bundle";
/** A folder with one of these is an image or a bundle. */
export const OUTPUT_MARKERS = ["oci-layout", BUNDLE_RECORD];

const GZIP_HEADER_BYTES = 10;
/** Enough of a deflate stream to hold its first codes and a name. */
const HEAD_BYTES = 1024;

/** Whether a regular file is an archive of an image or a bundle. */
export function isOutputArchive(path: string): boolean {
  const ending = /\.(tar|tar\.gz|tgz|zip)$/i.exec(path)?.[1].toLowerCase();
  if (!ending) return false;
  using file = openZipFile(path);
  const begins = (bytes: Uint8Array, text: string) => new TextDecoder().decode(bytes).startsWith(text);
  if (ending === "zip") {
    return begins(file.read(Math.max(0, file.size - BUNDLE_COMMENT.length), file.size), BUNDLE_COMMENT);
  }
  const head = file.read(0, HEAD_BYTES);
  if (ending === "tar") return begins(head, "blobs/\0");
  return begins(inflateStart(head.subarray(GZIP_HEADER_BYTES)), `${BUNDLE_RECORD}\0`);
}
