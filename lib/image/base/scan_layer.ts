import { KraitError, messageOf } from "../../diagnostic/error.ts";
import { compressionOf, decompress } from "../../system/archive/extract_tar.ts";
import { ContentReader, type FileContent, piecesOf } from "../../system/archive/packed_entry.ts";
import { createTarDecoder, type ParsedTarEntry } from "../../system/archive/tar_format.ts";
import { ElfReader } from "../../system/elf.ts";
import { posix } from "../../system/path.ts";
import type { FileNote, LayerEntry } from "./file_tree.ts";

const KINDS: Readonly<Record<string, LayerEntry["kind"]>> = { directory: "folder", symlink: "link", link: "hard-link" };
const PYTHON_BINARY = /\/bin\/(?:python|pypy)[\d.]*t?$|\/lib(?:python|pypy)3[^/]*\.so[\d.]*$/;
const C_LIBRARY = /\/(?:libc\.so\.6|libc-2\.\d+\.so|ld-musl-[^/]*\.so\.1)$/;
const TEXT = /^\/etc\/passwd$|\/patchlevel\.h$|\.pth$|-info\/(?:METADATA|PKG-INFO|RECORD|top_level\.txt)$|\.egg-info$/;
const LARGEST_TEXT = 32 * 2 ** 20;
const LARGEST_SCRIPT = 64 * 1024;
/** Pieces of a binary overlap by this much, so that no version is cut in two. */
const OVERLAP = 64;
const PYTHON_VERSION = /(?<![\d.])(3\.\d{1,2}\.\d{1,2}(?:(?:a|b|rc)\d+)?)\+?\0/g;
const LIBRARY_VERSION = /(?:GLIBC_|release version )(2\.\d+)|\0(1\.\d\.\d+)\0/g;

/** Lists a layer, with notes on the files that tell which Python, C library and packages it has. */
export async function scanLayer(layer: FileContent, label: string, signal?: AbortSignal): Promise<LayerEntry[]> {
  using reader = new ContentReader();
  const start = await reader.readAll({ ...layer, start: layer.start ?? 0, size: Math.min(4, layer.size) });
  const entries: LayerEntry[] = [];
  try {
    const tar = ReadableStream.from(decompress(piecesOf(layer), compressionOf(start)));
    for await (const entry of tar.pipeThrough(createTarDecoder({ strict: false }))) {
      signal?.throwIfAborted();
      const { name, type = "file", mode = 0o644, uid, gid, linkname: target } = entry.header;
      const path = posix.resolve("/", name);
      const note = type === "file" ? await noteOn(path, entry) : undefined;
      // Cancelling a body that has arrived whole would make the decoder drop that of the next entry.
      if (!note) await entry.body.pipeTo(new WritableStream());
      entries.push({ path, kind: KINDS[type] ?? "file", mode: mode & 0o7777, uid, gid, target, note });
    }
  } catch (error) {
    signal?.throwIfAborted();
    throw new KraitError(`A layer of \`${label}\` is not a valid tar archive: ${messageOf(error)}`);
  }
  return entries;
}

async function noteOn(path: string, { header: { size }, body }: ParsedTarEntry): Promise<FileNote | undefined> {
  const pattern = PYTHON_BINARY.test(path) ? PYTHON_VERSION : C_LIBRARY.test(path) ? LIBRARY_VERSION : undefined;
  if (pattern) {
    const [elf, versions, decoder] = [new ElfReader(size), new Set<string>(), new TextDecoder("latin1")];
    let text = "";
    for await (const piece of body) {
      elf.take(piece);
      text = text.slice(-OVERLAP) + decoder.decode(piece);
      for (const [, one, other] of text.matchAll(pattern)) versions.add(one ?? other);
    }
    return { versions: [...versions], loader: elf.finish()?.interpreter };
  }
  if (TEXT.test(path) && size <= LARGEST_TEXT) {
    const text = await new Response(body).text();
    // The description after the fields is most of such a file.
    return { text: /(?:METADATA|PKG-INFO|egg-info)$/.test(path) ? text.split(/\r?\n\r?\n/, 1)[0] : text };
  }
  if (!/\/bin\/[^/]+$/.test(path) || size > LARGEST_SCRIPT) return undefined;
  return { text: /^#!.*(?:\n'''exec'.*)?/.exec(await new Response(body).text())?.[0] };
}
