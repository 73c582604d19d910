import { getOrCompute } from "../../diagnostic/memo.ts";
import type { Content } from "../../system/archive/packed_entry.ts";
import { createHasher } from "../../system/hash.ts";
import type { HttpResponse } from "../../system/http/types.ts";
import { Semaphore } from "../../system/semaphore.ts";
import type { BlobCache } from "../blob_cache.ts";
import {
  type Descriptor,
  digestOf,
  type Document,
  indexOf,
  MANIFEST_TYPES,
  MAX_DOCUMENT_BYTES,
  parseManifest,
} from "../manifest.ts";
import { formatReference, type Reference } from "../reference.ts";
import { damagedBlob, type ImageBlob, type ImageSource } from "../source.ts";
import { Connection, type ConnectionContext } from "./connection.ts";
import { nextLocation, openUpload, uploadBlob } from "./upload.ts";

/** What a {@link Repository} works with. */
export interface RegistryContext extends ConnectionContext {
  readonly blobs: BlobCache;
  /** The most bytes to send in one request. */
  readonly chunkSize?: number;
}

/** How a blob came to be in a repository. */
export type Delivery = "present" | "mounted" | "sent";

const UPLOADS_AT_ONCE = 5;
const ACCEPT = { accept: MANIFEST_TYPES.join(", ") };

/** One repository of a registry. */
export class Repository {
  readonly #present = new Map<string, Promise<boolean>>();
  readonly #uploads = new Semaphore(UPLOADS_AT_ONCE);
  #connection?: Promise<Connection>;

  /** Creates a repository; this sends nothing. The reference's tag and digest do not matter here. */
  constructor(
    private readonly context: RegistryContext,
    readonly reference: Reference,
    private readonly actions: "pull" | "pull,push" = "pull",
  ) {}

  /** The image that a tag or a digest names here. */
  image(reference: Reference): ImageSource {
    const label = formatReference(reference);
    return {
      label,
      reference,
      has: (digest) => this.#has(digest),
      obtain: (descriptor) => this.#obtain(descriptor, label),
      readDocument: async ({ digest }, kind) => (await this.#read(`${kind}/${digest}`, { label }))!,
      readRoot: async () => {
        const { tag, digest } = reference;
        const bytes = await this.#read(`manifests/${digest ?? tag}`, { label, mayBeAbsent: true });
        if (bytes && digest && await digestOf(bytes, digest) !== digest) throw damagedBlob(digest, label);
        return bytes;
      },
    };
  }

  /** Makes sure that a blob is here. One of `holders` may spare the upload. `subject` names it in messages. */
  async deliver(blob: ImageBlob, subject: string, holders: readonly Reference[]): Promise<Delivery> {
    const { digest } = blob.descriptor;
    if (await this.#has(digest)) return "present";
    const connection = await this.#connect();
    const { registry, repository } = this.reference;
    const from = [...holders, blob.source?.reference]
      .find((other) => other?.registry === registry && other.repository !== repository)?.repository;
    // A registry that does not mount opens an upload instead, or refuses.
    const mount = from === undefined
      ? undefined
      : await openUpload(connection, { digest, from }).catch(() => undefined);
    if (mount?.status === 201) return "mounted";
    const { reporter, chunkSize } = this.context;
    const upload = { connection, reporter, chunkSize, digest, subject, image: this.reference.name };
    const content = await blob.content();
    await this.#uploads.run(() => uploadBlob({ ...upload, content, location: mount && nextLocation(mount) }));
    return "sent";
  }

  /** Stores a manifest or an index under a tag, or else under its digest alone. */
  async putManifest({ descriptor, bytes }: Document, tag?: string): Promise<HttpResponse> {
    const connection = await this.#connect();
    const response = await connection.send(`manifests/${tag ?? descriptor.digest}`, {
      method: "PUT",
      headers: { "content-type": descriptor.mediaType },
      body: () => new Uint8Array(bytes),
    });
    if (response.status < 300) return response;
    const name = formatReference({ ...this.reference, tag, digest: undefined });
    throw connection.authorizer.failure(`push the manifest of \`${name}\``, response, [
      "Check that the registry takes OCI images, and that the tag may be changed",
    ]);
  }

  /** Stores a manifest that refers to `subject`. A registry without the referrers API needs an index of them updated. */
  async putReferrer(referrer: Document, subject: string): Promise<void> {
    if ((await this.putManifest(referrer)).headers.has("oci-subject")) return;
    const [tag, label] = [subject.replace(":", "-"), `${this.reference.name}@${subject}`];
    const stored = await this.#read(`manifests/${tag}`, { label, mayBeAbsent: true });
    const index = stored && parseManifest(stored, label);
    const listed = index && "manifests" in index ? index.manifests : [];
    if (listed.some(({ digest }) => digest === referrer.descriptor.digest)) return;
    await this.putManifest(await indexOf([...listed, referrer.descriptor]), tag);
  }

  #connect(): Promise<Connection> {
    return this.#connection ??= Connection.open(this.context, this.reference, this.actions);
  }

  /** A refusal counts as "no": a new repository may give one, and the upload that follows gives a better message. */
  #has(digest: string): Promise<boolean> {
    return getOrCompute(this.#present, digest, async () => {
      const { status } = await (await this.#connect()).send(`blobs/${digest}`, { method: "HEAD" });
      return status === 200;
    });
  }

  async #read(place: string, { label, mayBeAbsent }: { label: string; mayBeAbsent?: boolean }) {
    const connection = await this.#connect();
    const response = await connection.send(place, { headers: ACCEPT, limit: MAX_DOCUMENT_BYTES });
    if (response.status === 200) return response.body;
    if (response.status === 404 && mayBeAbsent) return undefined;
    throw connection.authorizer.failure(`read \`${label}\``, response);
  }

  #obtain({ digest, size }: Descriptor, label: string): Promise<Content> {
    return this.context.blobs.obtain(digest, async (path) => {
      const [connection, hasher] = await Promise.all([this.#connect(), createHasher([digest])]);
      await connection.download(digest, path, { subject: `${label} (${digest.slice(7, 19)})`, size, hasher });
      if (!hasher.digest().includes(digest)) throw damagedBlob(digest, label);
    });
  }
}
