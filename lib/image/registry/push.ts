import { getOrCompute } from "../../diagnostic/memo.ts";
import type { AssembledImage } from "../assemble.ts";
import type { Reference } from "../reference.ts";
import type { ImageBlob } from "../source.ts";
import { type Delivery, type RegistryContext, Repository } from "./repository.ts";

/** The push of one image to its tags. Blobs may go while the rest is being made; the tags move last. */
export class Push {
  readonly #repositories = new Map<string, Repository>();
  readonly #deliveries = new Map<string, Promise<Delivery>>();

  /** Creates a push; this sends nothing. */
  constructor(private readonly context: RegistryContext, private readonly tags: readonly Reference[]) {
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

  /** Puts a blob into every repository, and gives the most that this took in any. `subject` names it in messages. */
  deliver(blob: ImageBlob, subject: string): Promise<Delivery> {
    return getOrCompute(this.#deliveries, blob.descriptor.digest, async () => {
      const [holders, outcomes] = [[] as Repository[], new Set<Delivery>()];
      for (const repository of this.#repositories.values()) {
        outcomes.add(await repository.deliver(blob, subject, holders));
        holders.push(repository);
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
        // Some registries want a referrer's subject to be there first. With several tags, a refusal must precede all.
        else if (manifest !== root || referrer || this.#repositories.size > 1) await repository.putManifest(manifest);
      }
    }
  }

  /** Points each tag at an image that has been prepared. */
  async moveTags({ root }: AssembledImage): Promise<void> {
    for (const tag of this.tags) await this.repositoryOf(tag).putManifest(root, tag.tag);
  }
}
