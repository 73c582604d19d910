import { KraitError, messageOf } from "../../diagnostic/error.ts";
import { makeDirectory, onFile, removeTree, statIfExists } from "../files.ts";
import { posix } from "../path.ts";
import { HOST_OS } from "../platform.ts";
import { createEntryFile, writeAll } from "./entry_file.ts";
import { entryPath, parentOf } from "./entry_path.ts";
import { checkExpansion } from "./limits.ts";
import { createTarDecoder, type ParsedTarEntry } from "./tar_format.ts";
import { CHUNK_BYTES } from "./deflate/decoder.ts";

/** How to read a tar stream. */
export interface TarOptions {
  /** `gzip` unless given. */
  readonly compression?: "gzip" | "zstd" | "none";
  readonly signal?: AbortSignal;
}

/** Unpacks a tar stream into a new or empty folder, and reads the stream to its end. Times are not restored. */
export async function extractTarStream(
  stream: AsyncIterable<Uint8Array>,
  folder: string,
  { compression = "gzip", signal }: TarOptions = {},
): Promise<void> {
  const totals = { packed: 0, unpacked: 0, entries: 0 };
  async function* counted(pieces: AsyncIterable<Uint8Array>, total: "packed" | "unpacked") {
    for await (const piece of pieces) {
      signal?.throwIfAborted();
      totals[total] += piece.length;
      checkExpansion(totals);
      yield piece;
    }
  }
  const tar = ReadableStream.from(counted(decompress(counted(stream, "packed"), compression), "unpacked"));
  const writer = new TreeWriter(folder);
  try {
    for await (const entry of tar.pipeThrough(createTarDecoder({ strict: true }))) {
      totals.entries++;
      await writer.add(entry);
    }
  } catch (error) {
    signal?.throwIfAborted();
    throw error instanceof KraitError ? error : new KraitError(`Invalid tar archive: ${messageOf(error)}`);
  }
  writer.createLinks();
}

/** The compression of a file that starts with these bytes. */
export function compressionOf(start: Uint8Array): NonNullable<TarOptions["compression"]> {
  const magic = start.subarray(0, 4).toHex();
  return magic.startsWith("1f8b") ? "gzip" : magic === "28b52ffd" ? "zstd" : "none";
}

/** The plain bytes of a stream. A gzip file may have many members. */
export async function* decompress(
  input: AsyncIterable<Uint8Array>,
  compression: TarOptions["compression"],
): AsyncGenerator<Uint8Array> {
  if (compression === "none") return yield* input;
  const [zlib, { Readable }] = await Promise.all([import("node:zlib"), import("node:stream")]);
  const inflater = (compression === "zstd" ? zlib.createZstdDecompress : zlib.createGunzip)({ chunkSize: CHUNK_BYTES });
  const source = Readable.from(input, { objectMode: false }).on("error", (error) => inflater.destroy(error));
  try {
    yield* source.pipe(inflater) as AsyncIterable<Uint8Array>;
  } finally {
    source.destroy();
  }
}

/** Writes entries below one folder. Symbolic links come last, so that nothing is ever written through one. */
class TreeWriter {
  readonly #folders = new Set<string>();
  readonly #links = new Map<string, string>();

  constructor(private readonly root: string) {
    this.#makeFolder("");
  }

  async add({ header, body }: ParsedTarEntry): Promise<void> {
    const name = entryPath(header.name);
    const path = `${this.root}/${name}`;
    const type = name === "" || header.name.endsWith("/") ? "directory" : header.type;
    this.#makeFolder(type === "directory" ? name : parentOf(name));
    if (type === "file") {
      using file = createEntryFile(path, ((header.mode ?? 0) & 0o111) !== 0);
      for await (const piece of body) writeAll(file, piece, path);
      return;
    }
    await body.cancel();
    if (type === "symlink") this.#links.set(name, linkTarget(name, header.linkname ?? ""));
    if (type === "link") {
      const original = `${this.root}/${entryPath(header.linkname ?? "")}`;
      if (original === path) return;
      removeTree(path);
      this.#folders.clear();
      onFile("create the link", path, () => Deno.linkSync(original, path));
    }
  }

  createLinks(): void {
    for (const name of this.#links.keys()) makeDirectory(`${this.root}/${parentOf(name)}`);
    for (const [name, target] of this.#links) {
      const path = `${this.root}/${name}`;
      const original = `${this.root}/${posix.join(parentOf(name), target)}`;
      onFile("create the link", path, () => {
        // Links need a privilege on Windows.
        if (HOST_OS !== "windows") Deno.symlinkSync(target, path);
        else if (statIfExists(path)?.isDirectory) throw new Error("Other entries lie below it");
        else if (statIfExists(original)?.isFile) Deno.copyFileSync(original, path);
      });
    }
  }

  #makeFolder(name: string): void {
    if (!this.#folders.has(name)) makeDirectory(`${this.root}/${name}`);
    this.#folders.add(name);
  }
}

/** Normalized, a target climbs only real folders and then only descends, so no chain of links can lead out. */
function linkTarget(name: string, given: string): string {
  const target = posix.normalize(given.replaceAll("\\", "/"));
  if (/^(\/|[a-z]:)/i.test(target) || /^\.\.(\/|$)/.test(posix.join(parentOf(name), target))) {
    const link = `${JSON.stringify(name)} to ${JSON.stringify(given)}`;
    throw new KraitError(`The archive's link from ${link} points outside its folder`);
  }
  return target;
}
