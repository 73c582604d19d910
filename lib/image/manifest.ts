/**
 * `image/` reads, makes and stores OCI images, and knows nothing about projects. Start with the documents here, then
 * `source.ts`, which reads an image from a `registry/` or from a `local/` file. `base/` learns what a base holds,
 * `layers/` turns wheels into layers, and `assemble.ts` puts the two together.
 *
 * @module
 */
import { ignoringFailure, KraitError } from "../diagnostic/error.ts";
import type { ImagePlatform } from "./platform.ts";
import { DIGEST } from "./reference.ts";

/** The media types that krait writes. */
export const MEDIA_TYPES = {
  index: "application/vnd.oci.image.index.v1+json",
  manifest: "application/vnd.oci.image.manifest.v1+json",
  configuration: "application/vnd.oci.image.config.v1+json",
  layer: "application/vnd.oci.image.layer.v1.tar+gzip",
  empty: "application/vnd.oci.empty.v1+json",
} as const;

/** Every kind of manifest and index that krait reads. */
export const MANIFEST_TYPES: readonly string[] = [
  MEDIA_TYPES.index,
  MEDIA_TYPES.manifest,
  "application/vnd.docker.distribution.manifest.list.v2+json",
  "application/vnd.docker.distribution.manifest.v2+json",
];

/** The largest manifest or configuration that is read. */
export const MAX_DOCUMENT_BYTES = 16 * 2 ** 20;

/** Texts by name, as labels and annotations are. */
export type Annotations = Readonly<Record<string, string>>;

/** Names a blob or a manifest by its content. */
export interface Descriptor {
  readonly mediaType: string;
  readonly digest: string;
  readonly size: number;
  readonly artifactType?: string;
  readonly platform?: ImagePlatform;
  readonly annotations?: Annotations;
}

/** One image, or an artifact such as a bill of materials. */
export interface Manifest {
  readonly config: Descriptor;
  readonly layers: readonly Descriptor[];
  /** The image that an artifact is about. */
  readonly subject?: Descriptor;
  readonly annotations?: Annotations;
}

/** A list of manifests, such as one for each platform. */
export interface Index {
  readonly manifests: readonly Descriptor[];
  readonly annotations?: Annotations;
}

/** How a container is started. Docker writes `null` for what is not set. */
export interface RuntimeSettings {
  readonly User?: string | null;
  readonly Env?: readonly string[] | null;
  readonly Entrypoint?: readonly string[] | null;
  readonly Cmd?: readonly string[] | null;
  readonly WorkingDir?: string | null;
  readonly Labels?: Annotations | null;
  readonly ExposedPorts?: Readonly<Record<string, object>> | null;
}

/** An image's configuration. It may have other fields, which are kept. */
export interface Configuration extends ImagePlatform {
  readonly config?: RuntimeSettings | null;
  readonly rootfs: { readonly type: "layers"; readonly diff_ids?: readonly string[] | null };
  readonly history?: readonly { readonly empty_layer?: boolean }[] | null;
}

/** A small blob or a manifest, with its exact bytes. */
export interface Document {
  readonly descriptor: Descriptor;
  readonly bytes: Uint8Array;
}

/** The digest of some bytes, by SHA-256 or else by the algorithm of `like`. */
export async function digestOf(bytes: Uint8Array | string, like = "sha256:"): Promise<string> {
  const [algorithm] = like.split(":");
  const data = typeof bytes === "string" ? new TextEncoder().encode(bytes) : new Uint8Array(bytes);
  return `${algorithm}:${new Uint8Array(await crypto.subtle.digest(algorithm.replace("sha", "SHA-"), data)).toHex()}`;
}

/** A document of a text, or of a value as JSON. */
export async function documentOf(mediaType: string, content: object | string): Promise<Document> {
  const bytes = new TextEncoder().encode(typeof content === "string" ? content : JSON.stringify(content));
  return { descriptor: { mediaType, digest: await digestOf(bytes), size: bytes.length }, bytes };
}

/** An index of some manifests. */
export function indexOf(manifests: readonly Descriptor[], others: object = {}): Promise<Document> {
  return documentOf(MEDIA_TYPES.index, { ...others, schemaVersion: 2, mediaType: MEDIA_TYPES.index, manifests });
}

/** The value in a JSON file; undefined if it is not valid. */
export function jsonIn(bytes: Uint8Array): unknown {
  return ignoringFailure(() => JSON.parse(new TextDecoder().decode(bytes)));
}

/** Reads a manifest or an index, in OCI's form or Docker's. `label` names the image in errors. */
export function parseManifest(bytes: Uint8Array, label: string): Manifest | Index {
  const { manifests, config, layers, schemaVersion, ...rest } = Object(jsonIn(bytes));
  const areValid = (list: unknown) =>
    Array.isArray(list) && list.every((one) => DIGEST.test(one?.digest) && Number.isSafeInteger(one.size));
  if (areValid(manifests)) return { ...rest, manifests };
  if (manifests === null) return { ...rest, manifests: [] };
  if (areValid([config]) && areValid(layers ?? [])) return { ...rest, config, layers: layers ?? [] };
  const fault = schemaVersion === 1 ? "has Docker's first format, which is obsolete" : "is not valid";
  throw new KraitError(`The manifest of \`${label}\` ${fault}`, { hints: ["Build or copy that image again"] });
}

/** Reads the configuration of an image with this manifest. */
export function parseConfiguration(bytes: Uint8Array, { layers }: Manifest, label: string): Configuration {
  const configuration = Object(jsonIn(bytes));
  const { os, architecture, rootfs, config, history } = configuration;
  const areTexts = (list: unknown) => Array.isArray(list) && list.every((one) => typeof one === "string");
  const lists = [
    [os, architecture, config?.User ?? ""],
    rootfs?.diff_ids,
    config?.Env,
    config?.Entrypoint,
    config?.Cmd,
  ];
  const isValid = lists.every((list) => areTexts(list ?? [])) && Array.isArray(history ?? []);
  if (isValid && rootfs && (rootfs.diff_ids?.length ?? 0) === layers.length) return configuration;
  throw new KraitError(`\`${label}\` is not a container image, or its configuration is not valid`, {
    hints: ["Check the name, or build that image again"],
  });
}
