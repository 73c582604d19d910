import { KraitError } from "../../diagnostic/error.ts";
import { onFile } from "../files.ts";
import { extractZip } from "./zip/extract_zip.ts";
import { openZipFile } from "./zip/source.ts";

const SIGNATURES = [
  ["zip", "PK\x03\x04"],
  ["zip", "PK\x05\x06"],
  ["gzip", "\x1f\x8b"],
  ["zstd", "\x28\xb5\x2f\xfd"],
  ["bzip2", "BZh"],
  ["xz", "\xfd7zXZ"],
] as const;

/**
 * Unpacks a zip or a tar (plain, gzip or zstd) into a new or empty folder. The format is told from the content, so the
 * file's name does not matter. Nothing is written outside the folder, and times are not restored.
 */
export async function extractArchive(file: string, folder: string, { signal }: { signal?: AbortSignal } = {}) {
  using source = openZipFile(file);
  const start = String.fromCharCode(...await source.read(0, 8));
  const format = SIGNATURES.find(([, signature]) => start.startsWith(signature))?.[0] ?? "none";
  if (format === "zip") return await extractZip(source, folder, signal);
  if (format === "bzip2" || format === "xz") {
    throw new KraitError(`The archive is compressed with ${format}, which is not supported`, {
      hints: ["Use a wheel, a `.tar.gz` or a `.zip` of this package, or unpack it and depend on the folder"],
    });
  }
  const { extractTarStream } = await import("./extract_tar.ts");
  const stream = onFile("read", file, () => Deno.openSync(file)).readable;
  await extractTarStream(stream, folder, { compression: format, signal });
}
