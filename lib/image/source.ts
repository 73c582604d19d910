import { KraitError } from "../diagnostic/error.ts";
import { type Content, ContentReader } from "../system/archive/packed_entry.ts";
import { createHasher } from "../system/hash.ts";
import {
  type Configuration,
  type Descriptor,
  digestOf,
  type Manifest,
  parseConfiguration,
  parseManifest,
} from "./manifest.ts";
import { formatPlatform } from "./platform.ts";
import type { Reference } from "./reference.ts";

/** Where an image is read from: a repository, a layout or an archive. */
export interface ImageSource {
  /** The image as messages name it. */
  readonly label: string;
  /** Its name, if it is in a registry. */
  readonly reference?: Reference;
  /** The manifest or the index that the name stands for; undefined if there is none. */
  readRoot(): Promise<Uint8Array | undefined>;
  /** A manifest or a configuration. The caller checks its digest. */
  readDocument(descriptor: Descriptor, kind: "manifests" | "blobs"): Promise<Uint8Array>;
  /** Whether a blob is there. */
  has(digest: string): Promise<boolean>;
  /** A blob on this machine, with its digest checked. */
  obtain(descriptor: Descriptor): Promise<Content>;
}

/** A blob that an image needs. */
export interface ImageBlob {
  readonly descriptor: Descriptor;
  /** An image that has it, from which a registry may mount it. */
  readonly source?: ImageSource;
  /** Its bytes, which can take a download. */
  content(): Promise<Content>;
}

/** The image of one platform. */
export interface Image {
  readonly source: ImageSource;
  /** That of its manifest. */
  readonly digest: string;
  readonly manifest: Manifest;
  readonly configuration: Configuration;
}

/** The images that a name stands for, by platform. Each is read when it is asked for. */
export type ImagesByPlatform = ReadonlyMap<string, () => Promise<Image>>;

/** Indexes within indexes are followed this far. */
const MOST_LEVELS = 3;

/** Lists a source's images; undefined if the name stands for nothing. */
export async function listImages(source: ImageSource): Promise<ImagesByPlatform | undefined> {
  const root = await source.readRoot();
  if (!root) return undefined;
  const images = new Map<string, () => Promise<Image>>();
  const add = (platform: string, read: () => Promise<Image>) => {
    // Attestations are listed as `unknown/unknown`.
    if (!images.has(platform) && !platform.startsWith("unknown/")) images.set(platform, read);
  };
  const visit = async (bytes: Uint8Array, level: number) => {
    const document = parseManifest(bytes, source.label);
    if (!("manifests" in document)) {
      const image = await readImage(source, bytes);
      return add(formatPlatform(image.configuration), () => Promise.resolve(image));
    }
    for (const one of document.manifests.filter(({ artifactType }) => artifactType === undefined)) {
      const read = () => readChecked(source, one, "manifests");
      if (one.platform) add(formatPlatform(one.platform), async () => readImage(source, await read()));
      else if (level < MOST_LEVELS) await visit(await read(), level + 1);
    }
  };
  await visit(root, 0);
  return images;
}

async function readImage(source: ImageSource, bytes: Uint8Array): Promise<Image> {
  const manifest = parseManifest(bytes, source.label);
  if ("manifests" in manifest) throw new KraitError(`\`${source.label}\` lists an index where an image should be`);
  const configuration = parseConfiguration(await readChecked(source, manifest.config, "blobs"), manifest, source.label);
  return { source, digest: await digestOf(bytes), manifest, configuration };
}

async function readChecked(source: ImageSource, descriptor: Descriptor, kind: "manifests" | "blobs") {
  const bytes = await source.readDocument(descriptor, kind);
  if (await digestOf(bytes, descriptor.digest) === descriptor.digest) return bytes;
  throw damagedBlob(descriptor.digest, source.label);
}

/** Whether some bytes on this machine have a digest. */
export async function hasDigest(content: Content, digest: string): Promise<boolean> {
  const hasher = await createHasher([digest]);
  using reader = new ContentReader();
  await reader.read(content, (piece) => hasher.update(piece));
  return hasher.digest().includes(digest);
}

/** The error for a blob whose content is not what its digest says. */
export function damagedBlob(digest: string, label: string): KraitError {
  return new KraitError(`The blob \`${digest}\` of \`${label}\` does not match its digest`, {
    hints: ["That copy of the image is damaged; get or build it again"],
  });
}
