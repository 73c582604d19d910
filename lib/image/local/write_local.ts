import { KraitError } from "../../diagnostic/error.ts";
import { createEntryFile, writeAll } from "../../system/archive/entry_file.ts";
import { completeTree, type Content, ContentReader, sizeOf } from "../../system/archive/packed_entry.ts";
import { TAR_END, tarHeader, tarPadding } from "../../system/archive/tar_header.ts";
import {
  listDirectory,
  makeDirectory,
  onFile,
  readBytesIfExists,
  removeTree,
  statIfExists,
  temporarySibling,
  writeAtomic,
} from "../../system/files.ts";
import { dirname, join } from "../../system/path.ts";
import { rename } from "../../system/rename.ts";
import { type AssembledImage, blobOf } from "../assemble.ts";
import { type Descriptor, indexOf, MANIFEST_TYPES, parseManifest } from "../manifest.ts";
import { formatReference, type Reference } from "../reference.ts";
import { blobPath, NAME_ANNOTATIONS } from "./read_local.ts";

/** An image with the names that it is stored under. */
export interface NamedImage {
  readonly image: AssembledImage;
  readonly names: readonly Reference[];
  readonly signal?: AbortSignal;
}

const LAYOUT_MARKER = '{"imageLayoutVersion":"1.0.0"}';

/** Whether `--output` names an archive, and not a folder. */
export function isArchivePath(path: string): boolean {
  return /\.tar$/i.test(path);
}

/** Throws unless an image may be written to a path without destroying something else. */
export function checkOutput(path: string): void {
  const info = statIfExists(path);
  const isLayout = () => listDirectory(path).length === 0 || statIfExists(join(path, "oci-layout"));
  const fault = /\.(?:tar\.\w+|tgz|zip)$/i.test(path)
    ? "layers are compressed already, so an archive's name must end in `.tar`"
    : info &&
      (isArchivePath(path)
        ? info.isDirectory && "it is a folder"
        : (!info.isDirectory || !isLayout()) && "it exists, and is not an OCI layout");
  if (fault) {
    throw new KraitError(`Cannot write the image to \`${path}\`: ${fault}`, {
      hints: ["Name a new folder, an OCI layout, or a `.tar` file"],
    });
  }
}

/** Writes an image to an archive, or adds it to a layout, in which it replaces those with the same tags. */
export async function writeLocalImage(path: string, named: NamedImage): Promise<void> {
  const isNew = isArchivePath(path) || listDirectory(path).length === 0;
  if (!isNew) return await addToLayout(path, named);
  makeDirectory(dirname(path));
  await replaceAfter(path, async (temporary) => {
    if (!isArchivePath(path)) return await addToLayout(temporary, named);
    using file = createEntryFile(temporary, false);
    await writeArchive(named, (piece) => writeAll(file, piece, path));
  });
}

async function replaceAfter(path: string, write: (temporary: string) => Promise<void>): Promise<void> {
  const temporary = temporarySibling(path);
  try {
    await write(temporary);
    onFile("write", path, () => {
      if (statIfExists(path)?.isDirectory) Deno.removeSync(path);
      rename(temporary, path);
    });
  } finally {
    removeTree(temporary);
  }
}

/** Gives `write` one tar that both `docker load` and OCI tools read. Docker takes only `platform`, by default the first. */
export async function writeArchive(
  named: NamedImage & { platform?: string },
  write: (piece: Uint8Array) => void | Promise<void>,
): Promise<void> {
  const { image, names, signal } = named;
  const { config, layers } =
    (image.platforms.find(({ platform }) => platform === named.platform) ?? image.platforms[0]).content;
  const forDocker = {
    Config: blobPath(config.digest),
    RepoTags: names.map(formatReference),
    Layers: layers.map(({ digest }) => blobPath(digest)),
  };
  const text = (content: string): Content => ({ bytes: new TextEncoder().encode(content) });
  const files = new Map<string, Content>([
    ["oci-layout", text(LAYOUT_MARKER)],
    ["index.json", await indexOf(entriesOf(named))],
    ["manifest.json", text(JSON.stringify([forDocker]))],
    ...await Promise.all(
      blobsOf(image).map(async (blob) => [blobPath(blob.descriptor.digest), await blob.content()] as const),
    ),
  ]);
  using reader = new ContentReader();
  for (
    const entry of completeTree([...files].map(([path, content]) => ({ kind: "file", path, content, mode: 0o644 })))
  ) {
    await write(tarHeader(entry));
    if (entry.kind !== "file") continue;
    await reader.read(entry.content, (piece) => (signal?.throwIfAborted(), write(piece)));
    await write(tarPadding(sizeOf(entry.content)));
  }
  await write(TAR_END);
}

function blobsOf({ blobs, manifests }: AssembledImage): AssembledImage["blobs"] {
  return [...blobs, ...manifests.map(blobOf)];
}

function entriesOf({ image: { root, referrer }, names }: NamedImage): Descriptor[] {
  const tagged = names.map(({ registry, repository, tag }) => ({
    ...root.descriptor,
    annotations: { [NAME_ANNOTATIONS.whole]: `${registry}/${repository}:${tag}`, [NAME_ANNOTATIONS.tag]: tag! },
  }));
  return referrer ? [...tagged, referrer.descriptor] : tagged;
}

/** The index changes last, so that a layout is whole whenever this stops. */
async function addToLayout(folder: string, named: NamedImage): Promise<void> {
  using reader = new ContentReader();
  const missing = blobsOf(named.image).filter(({ descriptor: { digest, size } }) =>
    statIfExists(join(folder, blobPath(digest)))?.size !== size
  );
  const contents = await Promise.all(missing.map((blob) => blob.content()));
  for (const [position, { descriptor }] of missing.entries()) {
    const path = join(folder, blobPath(descriptor.digest));
    makeDirectory(dirname(path));
    await replaceAfter(path, async (temporary) => {
      using file = createEntryFile(temporary, false);
      await reader.read(contents[position], (piece) => (named.signal?.throwIfAborted(), writeAll(file, piece, path)));
    });
  }
  // Tools find an image in a layout by its tag alone, and refuse a tag that stands twice.
  const names = [...Map.groupBy(named.names, ({ tag }) => tag).values()].map(([first]) => first);
  const [indexPath, added] = [join(folder, "index.json"), entriesOf({ ...named, names })];
  const before = readBytesIfExists(indexPath);
  const index = before && parseManifest(before, folder);
  const present = index && "manifests" in index ? index.manifests : [];
  const tagOf = ({ annotations, digest }: Descriptor) => annotations?.[NAME_ANNOTATIONS.tag] ?? digest;
  const others = present.filter((one) => !added.some((each) => tagOf(each) === tagOf(one)));
  const tagged = new Set([...others, ...added].map(({ digest }) => digest));
  const gone = present.filter(({ digest }) => !tagged.has(digest)).map(({ digest }) => digest);
  const kept = [...others.filter((one) => !gone.includes(childrenOf(folder, one).subject ?? "")), ...added];
  writeAtomic(join(folder, "oci-layout"), LAYOUT_MARKER);
  writeAtomic(indexPath, (await indexOf(kept, index)).bytes);
  for (const digest of reachedFrom(folder, present).difference(reachedFrom(folder, kept))) {
    removeTree(join(folder, blobPath(digest)));
  }
}

function childrenOf(
  folder: string,
  { mediaType, digest }: Descriptor,
): { parts: readonly Descriptor[]; subject?: string } {
  const bytes = MANIFEST_TYPES.includes(mediaType) ? readBytesIfExists(join(folder, blobPath(digest))) : undefined;
  const document = bytes && parseManifest(bytes, folder);
  if (!document || "manifests" in document) return { parts: document?.manifests ?? [] };
  return { parts: [document.config, ...document.layers], subject: document.subject?.digest };
}

function reachedFrom(folder: string, roots: readonly Descriptor[]): Set<string> {
  const reached = new Map(roots.map((one) => [one.digest, one]));
  for (const one of reached.values()) for (const part of childrenOf(folder, one).parts) reached.set(part.digest, part);
  return new Set(reached.keys());
}
