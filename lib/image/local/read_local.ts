import type { Cache } from "../../cache/cache.ts";
import { KraitError } from "../../diagnostic/error.ts";
import { getOrCompute } from "../../diagnostic/memo.ts";
import { compressionOf } from "../../system/archive/extract_tar.ts";
import { type Content, ContentReader, sizeOf } from "../../system/archive/packed_entry.ts";
import { indexAnyTar } from "../../system/archive/tar_index.ts";
import { statIfExists } from "../../system/files.ts";
import { createHasher } from "../../system/hash.ts";
import { join, posix } from "../../system/path.ts";
import {
  type Descriptor,
  documentOf,
  type Index,
  indexOf,
  jsonIn,
  MAX_DOCUMENT_BYTES,
  MEDIA_TYPES,
  parseManifest,
} from "../manifest.ts";
import { damagedBlob, hasDigest, type ImageSource } from "../source.ts";

/** An OCI layout, as a folder or a tar, or an archive from `docker save`. */
export interface LocalImage {
  /** Absolute. */
  readonly path: string;
  /** Which of its images is meant, where it has several. */
  readonly name?: string;
  /** What messages call it. */
  readonly label: string;
}

/** The annotations that name an image in a layout: OCI's usually holds a tag, and containerd's a whole name. */
export const NAME_ANNOTATIONS = {
  tag: "org.opencontainers.image.ref.name",
  whole: "io.containerd.image.name",
} as const;

type Files = (path: string) => Content | undefined;

/** The path of a blob in a layout. */
export function blobPath(digest: string): string {
  return `blobs/${digest.replace(":", "/")}`;
}

/** Opens an image on disk. With `several: "latest"`, a layout of many images stands for the last that was added. */
export function openLocalImage(image: LocalImage, cache: Cache, several: "error" | "latest" = "error"): ImageSource {
  const { label } = image;
  const blobs = new Map<string, Content>();
  const checked = new Map<string, Promise<Content>>();
  let files: Files = () => undefined;
  const locate = (digest: string) => {
    const content = blobs.get(digest) ?? files(blobPath(digest));
    if (content) return content;
    throw new KraitError(`\`${label}\` lacks its blob \`${digest}\``, { hints: ["Save or copy that image again"] });
  };
  return {
    label,
    async readRoot() {
      if (!statIfExists(image.path)) return undefined;
      files = await openFiles(image.path, cache);
      const [index, legacy] = [files("index.json"), files("manifest.json")];
      if (!index && !legacy) {
        throw new KraitError(`\`${label}\` is neither an OCI layout nor an archive from \`docker save\``, {
          hints: ["It needs an `index.json` or a `manifest.json`"],
        });
      }
      const document = index
        ? parseManifest(await readSmall(index), label)
        : await convert(legacy!, files, blobs, label);
      const named = "manifests" in document ? choose(document, image, several) : [];
      if (named.length === 0) return undefined;
      // A lone entry may be an index, whatever platform it names.
      return (await indexOf(named.length === 1 ? [{ ...named[0], platform: undefined }] : named)).bytes;
    },
    readDocument: ({ digest }) => readSmall(locate(digest)),
    has: (digest) => Promise.resolve(blobs.has(digest) || files(blobPath(digest)) !== undefined),
    obtain: ({ digest }) =>
      getOrCompute(checked, digest, async () => {
        if (await hasDigest(locate(digest), digest)) return locate(digest);
        throw damagedBlob(digest, label);
      }),
  };
}

async function openFiles(path: string, cache: Cache): Promise<Files> {
  if (statIfExists(path)?.isDirectory) {
    return (name) => {
      const file = join(path, name), info = statIfExists(file);
      return info?.isFile ? { file, size: info.size } : undefined;
    };
  }
  const entries = await indexAnyTar(path, () => {
    const folder = cache.makeTemporaryFolder();
    cache.removeOnClose(folder);
    return folder;
  });
  return (name) => {
    let entry = entries.get(posix.normalize(name));
    // `docker save` links a layer that it has written before.
    if (entry?.kind === "link") entry = entries.get(posix.join(posix.dirname(entry.path), entry.target));
    return entry?.kind === "file" ? entry.content : undefined;
  };
}

async function readSmall(content: Content): Promise<Uint8Array> {
  using reader = new ContentReader();
  return sizeOf(content) > MAX_DOCUMENT_BYTES ? new Uint8Array() : await reader.readAll(content);
}

function choose({ manifests }: Index, { name, label }: LocalImage, several: "error" | "latest"): readonly Descriptor[] {
  const namesOf = ({ annotations }: Descriptor) =>
    Object.values(NAME_ANNOTATIONS).flatMap((key) => annotations?.[key] ?? []);
  const isNamed = (one: Descriptor) =>
    namesOf(one).some((own) => own === name || own.endsWith(`/${name}`) || own.endsWith(`:${name}`));
  const images = manifests.filter((one) => one.artifactType === undefined && (name === undefined || isNamed(one)));
  const distinct = [...new Map(images.map((one) => [one.digest, one])).values()];
  const platforms = new Set(distinct.map(({ platform }) => platform && JSON.stringify(platform)));
  if (distinct.length <= 1 || (platforms.size === distinct.length && !platforms.has(undefined))) return distinct;
  if (several === "latest") return images.slice(-1);
  const names = images.map((one) => namesOf(one)[0] ?? one.digest);
  throw new KraitError(`\`${label}\` holds several images: ${names.join(", ")}`, {
    hints: [`Name one, as in \`${label}:${names[0]}\``],
  });
}

/** An archive from before Docker 25 has no manifests and no digests, so they are worked out, and put into `blobs`. */
async function convert(list: Content, files: Files, blobs: Map<string, Content>, label: string): Promise<Index> {
  using reader = new ContentReader();
  const describe = async (path: unknown, typeOf: (start: Uint8Array) => string): Promise<Descriptor> => {
    const content = typeof path === "string" ? files(path) : undefined;
    if (!content) throw new KraitError(`\`${label}\` lacks \`${path}\`, which its \`manifest.json\` lists`);
    const hasher = await createHasher();
    let mediaType: string | undefined;
    await reader.read(content, (piece) => (mediaType ??= typeOf(piece), hasher.update(piece)));
    const [digest] = hasher.digest();
    blobs.set(digest, content);
    return { mediaType: mediaType ?? typeOf(new Uint8Array()), digest, size: sizeOf(content) };
  };
  const layerType = (start: Uint8Array) => MEDIA_TYPES.layer.replace("gzip", compressionOf(start)).replace("+none", "");
  const manifests: Descriptor[] = [];
  for (const entry of [jsonIn(await readSmall(list))].flat()) {
    const { Config, Layers, RepoTags } = Object(entry);
    const config = await describe(Config, () => MEDIA_TYPES.configuration);
    const layers: Descriptor[] = [];
    for (const path of [Layers ?? []].flat()) layers.push(await describe(path, layerType));
    const { descriptor, bytes } = await documentOf(MEDIA_TYPES.manifest, { schemaVersion: 2, config, layers });
    blobs.set(descriptor.digest, { bytes });
    const names = Array.isArray(RepoTags) && RepoTags.length > 0 ? RepoTags : [descriptor.digest];
    manifests.push(...names.map((name) => ({ ...descriptor, annotations: { [NAME_ANNOTATIONS.whole]: `${name}` } })));
  }
  return { manifests };
}
