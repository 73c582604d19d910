import { KraitError } from "../../diagnostic/error.ts";
import { getOrCompute } from "../../diagnostic/memo.ts";
import type { AssembledImage } from "../assemble.ts";
import { formatReference, type Reference } from "../reference.ts";
import type { ImageBlob } from "../source.ts";
import { type Delivery, type RegistryContext, Repository } from "./repository.ts";

/** The repositories that are known to have a blob, by its digest. */
export type BlobHolders = Map<string, Reference[]>;

/** The push of one image to its tags. Blobs may go while the rest is being made; the tags move last. */
export class Push {
  readonly #repositories = new Map<string, Repository>();
  readonly #deliveries = new Map<string, Promise<Delivery>>();

  /** Sends nothing. Pushes that share `holders` mount each other's blobs. */
  constructor(
    private readonly context: RegistryContext,
    private readonly tags: readonly Reference[],
    private readonly holders: BlobHolders,
  ) {
    for (const tag of tags) this.repositoryOf(tag);
  }

  /** The repository of one of the tags. */
  repositoryOf(tag: Reference): Repository {
    return getOrCompute(
      this.#repositories,
      `${tag.registry}/${tag.repository}`,
      () => new Repository(this.context, tag, "pull,push"),
    );
  }

  /** Puts a blob into every repository, and says `sent` if any needed an upload. `subject` names it in messages. */
  deliver(blob: ImageBlob, subject: string): Promise<Delivery> {
    return getOrCompute(this.#deliveries, blob.descriptor.digest, async () => {
      const holders = getOrCompute(this.holders, blob.descriptor.digest, () => []), outcomes = new Set<Delivery>();
      for (const repository of this.#repositories.values()) {
        outcomes.add(await repository.deliver(blob, subject, holders));
        holders.push(repository.reference);
      }
      return outcomes.has("sent") ? "sent" : outcomes.has("mounted") ? "mounted" : "present";
    });
  }

  /** Stores all that the tags will need, and moves none of them. */
  async prepare({ blobs, manifests, root, referrer }: AssembledImage): Promise<void> {
    await Promise.all(blobs.map((blob) => this.deliver(blob, `the blob \`${blob.descriptor.digest}\``)));
    for (const repository of this.#repositories.values()) {
      for (const manifest of manifests) {
        if (manifest === referrer) await repository.putReferrer(manifest, root.descriptor.digest);
        // The root goes with its tag, unless a referrer needs it first, or another repository may still refuse it.
        else if (manifest !== root || referrer || this.#repositories.size > 1) await repository.putManifest(manifest);
      }
    }
  }

  /** Points each tag at an image that has been prepared. */
  async moveTags({ root }: AssembledImage): Promise<void> {
    const moved: string[] = [];
    for (const tag of this.tags) {
      await this.repositoryOf(tag).putManifest(root, tag.tag).catch((cause) => {
        if (moved.length === 0 || !(cause instanceof KraitError)) throw cause;
        throw new KraitError(`The image was pushed only to ${moved.join(", ")}`, { cause, hints: cause.hints });
      });
      moved.push(`\`${formatReference(tag)}\``);
    }
  }
}
