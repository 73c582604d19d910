import { isWheel } from "../../distribution/filename.ts";
import type { TableReader } from "../../toml/table_reader.ts";
import type { LockedFile, LockedSource } from "../model.ts";
import { filenameOfSource, filenameOfUrl } from "../source.ts";

/** Reads a package's `sdist`, or one of its `wheels`. */
export function readFile(table: TableReader, source: LockedSource, kind: "wheel" | "sdist"): LockedFile {
  const [url, path, hash] = [table.string("url"), table.string("path"), table.string("hash")];
  if (hash !== undefined && !/^[a-z\d_]+:[a-f\d]+$/i.test(hash)) {
    throw table.require("hash").mismatch("an algorithm and a digest, such as `sha256:0f59…`");
  }
  const filename = table.string("filename") ??
    (url === undefined ? path?.split(/[/\\]/).at(-1) ?? filenameOfSource(source) : filenameOfUrl(url));
  if (kind === "wheel" && !isWheel(filename)) throw table.error(`names \`${filename}\`, which is not a wheel`);
  if (source.kind === "registry" && url === undefined && path === undefined) {
    throw table.error("is missing the field `url`");
  }
  const uploadTime = table.string("upload-time") ?? table.string("upload_time");
  return { filename, url, path, hash, size: table.integer("size"), uploadTime };
}
