import type { SourceBuilder } from "../../build/source_builder.ts";
import type { Cache } from "../../cache/cache.ts";
import { KraitError } from "../../diagnostic/error.ts";
import { type Reporter, type Task, withTask } from "../../diagnostic/reporter.ts";
import { PackageFailure } from "../../distribution/package_failure.ts";
import type { TagRanking } from "../../distribution/tags.ts";
import { type Distribution, type PackageSelection, selects } from "../../distribution/types.ts";
import type { IndexClient } from "../../index/client.ts";
import type { PythonEnvironment } from "../../python/environment.ts";
import { compareText, type Name } from "../../requirement/name.ts";
import type { DirectSource } from "../../requirement/types.ts";
import { permissionsOfNew } from "../../system/files.ts";
import { dirname } from "../../system/path.ts";
import type { Variables } from "../../system/variables.ts";
import { stageBytecode } from "../bytecode/stage_bytecode.ts";
import { BytecodeStore, canShareBytecode } from "../bytecode/store.ts";
import { directUrlOf } from "../installed/direct_url.ts";
import { requestedOrigin } from "../installed/origin.ts";
import { uvRecords } from "../installed/uv_record.ts";
import type { Launchers } from "../layout/launcher.ts";
import { installTargetOf } from "../layout/target.ts";
import { type WheelRequest, wheelRequestFor, type WheelStore } from "../store/wheel_store.ts";
import type { Transaction } from "../transaction/transaction.ts";
import { declaredHashes, type WheelFile, wheelFileOf } from "../wheel/wheel_file.ts";
import { LAUNCHER_WHEEL, launchersIn, launchersOfPython, locateLauncherWheel } from "./launcher_stubs.ts";
import { effectiveLinkMode, type LinkMode } from "./link.ts";
import type { StagedWheel, StagingTarget } from "./stage_wheel.ts";

/** What a {@link Preparer} works with. */
export interface PreparerContext {
  readonly store: WheelStore;
  readonly cache: Cache;
  readonly reporter: Reporter;
  readonly signal?: AbortSignal;
  readonly environment: PythonEnvironment;
  readonly indexClient: () => Promise<IndexClient>;
  readonly builder: SourceBuilder;
  /** The wheels that run on the target. */
  readonly tags: TagRanking;
  readonly env: Variables;
  /** The most processes that compile bytecode; one for each core unless given. */
  readonly processes?: number;
  readonly linkMode?: LinkMode;
  /** Hashes that the user gave, which count in place of an index's. */
  readonly hashes?: ReadonlyMap<Name, readonly string[]>;
  /** Local sources to build again though they seem unchanged. */
  readonly rebuild?: PackageSelection;
  /** False leaves out INSTALLER and the like. */
  readonly installerMetadata?: boolean;
  /** Whether to stage each wheel's bytecode with it, where the cache can hold that. */
  readonly compileBytecode?: boolean;
}

/** A distribution that is ready to move into its environment. */
export interface Prepared {
  readonly wheel: StagedWheel;
  /** Where it came from, unless that is an index; a git source has its commit. */
  readonly source?: DirectSource;
}

/** Fetches, builds, unpacks and stages distributions, all at once. It changes nothing that Python sees. */
export class Preparer {
  readonly #store: WheelStore;
  #launchers?: Promise<Launchers>;

  /** Creates a preparer for one call of {@link prepare}; this starts nothing. */
  constructor(private readonly context: PreparerContext) {
    this.#store = context.store;
  }

  /** How many distributions were not in the cache. */
  get fetchedCount(): number {
    return this.#store.fetched.size;
  }

  /** Whether a distribution is a wheel that the cache has. */
  isCached(distribution: Distribution): boolean {
    const file = wheelFileOf(distribution);
    return file !== undefined && this.#store.lookUp(this.#request(distribution, file)).cost !== undefined;
  }

  /** Stages every distribution in `transaction`, sorted by name. After the first failure, the rest stop. */
  async prepare(distributions: readonly Distribution[], transaction: Transaction): Promise<Prepared[]> {
    const { reporter, signal } = this.context;
    signal?.throwIfAborted();
    const task: Task = { kind: "prepare", subject: "packages", total: distributions.length };
    let work: Promise<Prepared>[] = [];
    try {
      work = this.#start(distributions, transaction);
      let done = 0;
      const count = () => reporter({ type: "task-progress", task, done: ++done });
      const all = await withTask(
        reporter,
        task,
        () => Promise.all(work.map((each) => each.then((it) => (count(), it)))),
      );
      return all.sort((left, right) => compareText(left.wheel.name, right.wheel.name));
    } finally {
      this.#store.stop();
      await Promise.allSettled(work);
      signal?.throwIfAborted();
    }
  }

  #start(distributions: readonly Distribution[], transaction: Transaction): Promise<Prepared>[] {
    const items = distributions.map((distribution) => {
      const file = wheelFileOf(distribution);
      return { distribution, request: file && this.#request(distribution, file) };
    });
    // Builds first, then the largest wheels, since the longest job decides when all are done.
    const size = ({ request }: typeof items[number]) => request ? request.size ?? 0 : Number.MAX_SAFE_INTEGER;
    items.sort((left, right) => size(right) - size(left));
    this.#store.expect(items.flatMap(({ request }) => request ?? []));
    const target = this.#target(transaction);
    const marked = this.context.installerMetadata !== false;
    const uvCaches = uvRecords(distributions, { ...this.context, python: target.python });
    const bytecode = this.#bytecodeStore(target);
    return items.map(async ({ distribution, request }) => {
      const source = distribution.kind === "direct" ? distribution.source : undefined;
      const ready = request ? { request, source } : await this.#build(distribution);
      const uvCache = ready.source && (await uvCaches).get(distribution.name);
      const records = !marked ? {} : {
        ...ready.source && { "direct_url.json": JSON.stringify(directUrlOf(ready.source)) },
        ...uvCache && { "uv_cache.json": uvCache },
      };
      const stage = { prefix: transaction.scratchPath(), target, name: distribution.name, marked, records };
      const wheel = await this.#stage(ready.request, stage);
      if (!bytecode) return { wheel, source: ready.source };
      const place = { entry: this.#store.entryOf(ready.request), prefix: transaction.scratchPath(), target };
      return {
        wheel: await stageBytecode(wheel, { ...place, store: bytecode, reporter: this.context.reporter }),
        source: ready.source,
      };
    });
  }

  #bytecodeStore({ permissions }: StagingTarget): BytecodeStore | undefined {
    const { compileBytecode, cache, env, environment: { interpreter }, processes = navigator.hardwareConcurrency } =
      this.context;
    if (!compileBytecode || !canShareBytecode(interpreter, env)) return undefined;
    return new BytecodeStore({ cache, env, interpreter, permissions, processes, signal: this.#store.signal });
  }

  async #build(distribution: Distribution): Promise<{ request: WheelRequest; source?: DirectSource }> {
    const { builder, rebuild, hashes, tags } = this.context;
    const { path, filename, source } = await builder.buildWheel(distribution, {
      target: tags,
      hashes: hashes?.get(distribution.name) ?? declaredHashes(distribution),
      rebuild: selects(rebuild, distribution.name),
    });
    return {
      request: { ...this.#request(distribution, { filename, path }), hashes: [], requiredSize: undefined },
      source,
    };
  }

  async #stage(request: WheelRequest, stage: NonNullable<Parameters<WheelStore["obtain"]>[1]>): Promise<StagedWheel> {
    try {
      let outcome = await this.#store.obtain(request, stage);
      while (outcome.status !== "staged") {
        outcome = await this.#store.obtain(request, {
          ...stage,
          launchers: await (this.#launchers ??= this.#findLaunchers()),
        });
      }
      return outcome.wheel;
    } catch (cause) {
      const hints = cause instanceof KraitError ? cause.hints : [];
      const action = request.url === undefined ? "read" : "download";
      throw new PackageFailure(request.name, `Failed to ${action} \`${request.subject}\``, { cause, hints });
    }
  }

  async #findLaunchers(): Promise<Launchers> {
    const { interpreter } = this.context.environment;
    const own = await launchersOfPython(interpreter);
    if (own) return own;
    const request = {
      ...this.#request(LAUNCHER_WHEEL, LAUNCHER_WHEEL.file),
      hashes: LAUNCHER_WHEEL.file.hashes,
      locate: async () => locateLauncherWheel(await this.context.indexClient()),
    };
    await this.#store.obtain(request).catch((cause) => {
      throw new KraitError(`Failed to get the launchers for entry points from \`${request.filename}\``, {
        cause,
        hints: [
          `They come with pip, which the Python in \`${interpreter.basePrefix}\` lacks: install pip there, or add that wheel to your index`,
        ],
      });
    });
    this.#store.fetched.delete(request.name);
    return launchersIn(this.#store.entryOf(request), interpreter.platform.arch);
  }

  #request(distribution: Distribution, file: WheelFile): WheelRequest {
    const { indexClient, hashes, builder } = this.context;
    const request = wheelRequestFor(distribution, file, indexClient);
    const { version, source, ...rest } = requestedOrigin(distribution, builder);
    // Without `direct_url.json` a package is reinstalled each time anyway, and the key would make the files unreproducible.
    const origin = this.context.installerMetadata === false
      ? { version, source: distribution.kind === "direct" ? undefined : source }
      : { version, source, ...rest };
    return { ...request, hashes: hashes?.get(distribution.name) ?? request.hashes, origin };
  }

  #target(transaction: Transaction): StagingTarget {
    const { cache, linkMode, environment } = this.context;
    if (linkMode === "symlink" && cache.isTemporary) {
      throw new KraitError("`--link-mode symlink` cannot be used with `--no-cache`, which removes the links' targets", {
        hints: ["Choose another link mode, or keep the cache"],
      });
    }
    const mode = effectiveLinkMode(linkMode, cache.root, environment.root);
    return {
      ...installTargetOf(environment),
      linkMode: mode,
      permissions: permissionsOfNew(dirname(transaction.scratchPath())),
    };
  }
}
