import type { Layer } from "./layers/layer_store.ts";
import {
  type Annotations,
  type Document,
  documentOf,
  indexOf,
  type Manifest,
  MEDIA_TYPES,
  type RuntimeSettings,
} from "./manifest.ts";
import { formatPlatform } from "./platform.ts";
import type { Image, ImageBlob } from "./source.ts";

/** The parts of one platform's image. */
export interface ImageParts {
  readonly base: Image;
  /** Each with a line for the history. */
  readonly layers: readonly { readonly layer: Layer; readonly description: string }[];
  readonly settings: RuntimeSettings;
  readonly annotations: Annotations;
}

/** An image with all of its documents, ready to be stored. */
export interface AssembledImage {
  /** What its name stands for: a manifest, or for several platforms an index. */
  readonly root: Document;
  readonly platforms: readonly { readonly platform: string; readonly digest: string; readonly content: Manifest }[];
  /** Its layers and configurations. */
  readonly blobs: readonly ImageBlob[];
  /** Each after those that it names. */
  readonly manifests: readonly Document[];
  /** The manifest of an artifact that is about the image, which is among `manifests` too. */
  readonly referrer?: Document;
}

/** The layers of a base, as OCI names them. Podman and CRI-O refuse an image that mixes in Docker's media types. */
export function baseLayers({ manifest, source }: Image): ImageBlob[] {
  return manifest.layers.map((layer) => {
    const compression = /gzip$|zstd$/.exec(layer.mediaType)?.[0];
    const mediaType = MEDIA_TYPES.layer.replace("+gzip", compression ? `+${compression}` : "");
    const { digest, size, annotations } = layer;
    return { descriptor: { mediaType, digest, size, annotations }, source, content: () => source.obtain(layer) };
  });
}

/** Puts an image together. `created` is the only time in it. */
export async function assembleImage(parts: readonly ImageParts[], created: string): Promise<AssembledImage> {
  const images = await Promise.all(parts.map((one) => assemblePlatform(one, created)));
  const manifests = images.map(({ manifest }) => manifest);
  const listed = images.map(({ manifest, platform }) => ({ ...manifest.descriptor, platform }));
  // AWS Lambda refuses an index, so one platform gets none.
  if (images.length > 1) manifests.push(await indexOf(listed));
  return {
    root: manifests.at(-1)!,
    platforms: images.map(({ platform, manifest, content }) => ({
      platform: formatPlatform(platform),
      digest: manifest.descriptor.digest,
      content,
    })),
    blobs: [...new Map(images.flatMap(({ blobs }) => blobs).map((blob) => [blob.descriptor.digest, blob])).values()],
    manifests,
  };
}

async function assemblePlatform({ base, layers, settings, annotations }: ImageParts, created: string) {
  const { configuration: inherited } = base, { os, architecture, variant } = inherited;
  const baseIds = inherited.rootfs.diff_ids ?? [];
  // Tools match the history to the layers, and some bases have none, or one that does not fit.
  const fits = (inherited.history ?? []).filter((step) => !step?.empty_layer).length === baseIds.length;
  const configuration = await documentOf(MEDIA_TYPES.configuration, {
    ...inherited,
    created,
    config: settings,
    rootfs: { type: "layers", diff_ids: [...baseIds, ...layers.map(({ layer }) => layer.diffId)] },
    history: [
      ...fits ? inherited.history ?? [] : baseIds.map(() => ({ created, comment: "base" })),
      ...layers.map(({ description }) => ({ created, created_by: `krait: ${description}` })),
    ],
  });
  const blobs = [...baseLayers(base), ...layers.map(({ layer }) => layer)];
  const content = { config: configuration.descriptor, layers: blobs.map(({ descriptor }) => descriptor), annotations };
  const manifest = await documentOf(MEDIA_TYPES.manifest, {
    schemaVersion: 2,
    mediaType: MEDIA_TYPES.manifest,
    ...content,
  });
  return { platform: { architecture, os, variant }, content, manifest, blobs: [...blobs, blobOf(configuration)] };
}

/** An image with an artifact that refers to it, such as a bill of materials. */
export async function withReferrer(image: AssembledImage, artifact: Document): Promise<AssembledImage> {
  const [empty, artifactType] = [await documentOf(MEDIA_TYPES.empty, {}), artifact.descriptor.mediaType];
  const { descriptor, bytes } = await documentOf(MEDIA_TYPES.manifest, {
    schemaVersion: 2,
    mediaType: MEDIA_TYPES.manifest,
    artifactType,
    config: empty.descriptor,
    layers: [artifact.descriptor],
    subject: image.root.descriptor,
  });
  const referrer = { descriptor: { ...descriptor, artifactType }, bytes };
  return {
    ...image,
    referrer,
    blobs: [...image.blobs, blobOf(empty), blobOf(artifact)],
    manifests: [...image.manifests, referrer],
  };
}

/** A document as a blob. */
export function blobOf({ descriptor, bytes }: Document): ImageBlob {
  return { descriptor, content: () => Promise.resolve({ bytes }) };
}
