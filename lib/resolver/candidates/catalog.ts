import { KraitError } from "../../diagnostic/error.ts";
import { isWheel } from "../../distribution/filename.ts";
import type { PackageMetadata } from "../../distribution/types.ts";
import type { Name } from "../../requirement/name.ts";
import { sourceKey, sourceUrl } from "../../requirement/source.ts";
import type { DirectSource } from "../../requirement/types.ts";
import { VersionRange } from "../../version/range.ts";
import type { ResolveOptions } from "../options.ts";
import { type Eventually, type PackageListings, type UnusableMetadata, whenReady } from "../provider.ts";
import { type Candidate, Candidates, directRejection } from "./candidate.ts";
import { VersionList } from "./version_list.ts";

/** What the indexes have of a package, ready for choosing from. */
export interface AvailableVersions extends PackageListings {
  readonly candidates: Candidates;
}

/** A question's answer, its failure, or a promise that settles once it is one of the two. */
type Answer<T> = { readonly value: T } | { readonly error: unknown } | Promise<void>;

/**
 * Asks the provider each question once. An answer that has not arrived comes back as a promise that never
 * rejects: wait for it and ask again. So a failure surfaces only where its answer is needed.
 */
export class Catalog {
  /** Whether any answer had to be waited for. Until then everything is cached, and prefetching would gain nothing. */
  hasWaited = false;
  readonly #options: ResolveOptions;
  readonly #available = new Map<string, Answer<AvailableVersions>>();
  readonly #metadata = new Map<string, Answer<PackageMetadata | UnusableMetadata>>();
  readonly #direct = new Map<string, Answer<Candidate>>();
  readonly #installed = new Map<Name, Candidate>();

  constructor(options: ResolveOptions) {
    this.#options = options;
    for (const installed of options.installed ?? []) {
      const { name, version, upgrade: isUpgradable } = installed;
      let known: PackageMetadata | undefined;
      const metadata = (): PackageMetadata => known ??= installed.metadata();
      this.#installed.set(name, {
        name,
        version,
        span: () => VersionRange.exactly(version),
        files: [],
        metadata,
        isUpgradable,
      });
    }
  }

  /** The version of a package that the environment has. */
  installed(name: Name): Candidate | undefined {
    return this.#installed.get(name);
  }

  /** A package's versions, on one index or on all. */
  versionsOf(name: Name, index?: string): AvailableVersions | Promise<void> {
    const key = index === undefined ? name : `${name} ${index}`;
    const available = open(
      this.#available.get(key) ??
        this.#ask(this.#available, key, () =>
          whenReady(this.#options.provider.versions(name, index), (found) => ({
            ...found,
            candidates: new Candidates(name, new VersionList(found.listings), this.#options),
          }))),
    );
    if (available instanceof Promise) this.hasWaited = true;
    return available;
  }

  /** The version lists that have arrived, in order of name. */
  arrivedVersions(): AvailableVersions[] {
    return [...this.#available.keys()].sort().flatMap((key) => {
      const answer = this.#available.get(key)!;
      return "value" in answer ? [answer.value] : [];
    });
  }

  /** A candidate's metadata. */
  metadata({ metadata, describedBy }: Candidate): PackageMetadata | UnusableMetadata | Promise<void> {
    if (metadata) return metadata();
    const { url, filename } = describedBy!.file;
    const found = open(
      this.#metadata.get(url) ?? this.#ask(this.#metadata, url, () => this.#options.provider.metadata(describedBy!)),
    );
    // A source archive's metadata takes a wait even when it is cached.
    if (found instanceof Promise && isWheel(filename)) this.hasWaited = true;
    return found;
  }

  /** The one candidate at a URL or a path. */
  direct(name: Name, source: DirectSource): Candidate | Promise<void> {
    const { provider } = this.#options;
    const key = `${name} ${sourceKey(source)} ${source.kind === "directory" ? source.mode : ""}`;
    return open(
      this.#direct.get(key) ?? this.#ask(this.#direct, key, () => {
        if (!provider.direct) {
          throw new KraitError(
            `\`${name} @ ${sourceUrl(source)}\` is not on an index, and the provider reads only indexes`,
          );
        }
        return whenReady(provider.direct(name, source), ({ metadata, source, hashes }) => ({
          name,
          version: metadata.version,
          span: () => VersionRange.ALL,
          files: [],
          metadata: () => metadata,
          distribution: { kind: "direct", name, version: metadata.version, source, hashes },
          rejection: directRejection(name, source, this.#options),
        }));
      }),
    );
  }

  #ask<T>(answers: Map<string, Answer<T>>, key: string, question: () => Eventually<T>): Answer<T> {
    let answer: Answer<T>;
    try {
      const value = question();
      answer = value instanceof Promise
        ? value.then((value) => void answers.set(key, { value }), (error) => void answers.set(key, { error }))
        : { value };
    } catch (error) {
      answer = { error };
    }
    answers.set(key, answer);
    return answer;
  }
}

function open<T>(answer: Answer<T>): T | Promise<void> {
  if (answer instanceof Promise) return answer;
  if ("error" in answer) throw answer.error;
  return answer.value;
}
