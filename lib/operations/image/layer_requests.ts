import { borrowedEntries } from "../../image/base/borrowed_entries.ts";
import type { BaseFacts } from "../../image/base/facts.ts";
import type { BorrowablePackage } from "../../image/base/packages.ts";
import { isFolderIn, placeIn, realPathIn } from "../../image/base/placement.ts";
import { APPLICATION, ENVIRONMENT } from "../../image/configuration.ts";
import type { LayerContents } from "../../image/layers/layer_job.ts";
import type { LayerRequest } from "../../image/layers/layer_store.ts";
import { bytecodeFlags } from "../../install/bytecode/in_place.ts";
import { layOutEnvironment } from "../../install/layout/layout.ts";
import { describeTarget } from "../../install/layout/target.ts";
import { packedEntryOf } from "../../install/packing/pack_wheels.ts";
import { formatKey } from "../../python/key.ts";
import type { PythonDownload } from "../../python/managed/download_list.ts";
import { layOutVirtualEnvironment } from "../../python/virtualenv_layout.ts";
import { compilingPython } from "../../session/packaging/host_python.ts";
import type { TargetWheel } from "../../session/packaging/target_wheels.ts";
import type { Session } from "../../session/session.ts";
import { type Content, ContentReader, type PackedEntry, totalSize } from "../../system/archive/packed_entry.ts";
import { createHasher } from "../../system/hash.ts";
import { posix } from "../../system/path.ts";
import { type ImageTarget, MANAGED_HOME } from "./target.ts";

/** What one platform's layers are for. */
export interface LayerPlatform {
  readonly session: Session;
  readonly facts: BaseFacts;
  readonly target: ImageTarget;
  /** The image's own `PYTHONOPTIMIZE`, which decides which bytecode its Python reads. */
  readonly optimize?: string;
  readonly signal: AbortSignal;
}

/** A wheel, with the size that decided its layer. */
export type SizedWheel = Omit<TargetWheel, "size"> & {
  readonly size: number;
  /** Set if the lock has no size, so that the layer must record it. */
  readonly sizeKey?: string;
};

const USUAL_PYTHON_BYTES = 100e6;

/** Says what each of one platform's layers holds, and which inputs decide that. */
export class LayerRequests {
  readonly #common: Pick<LayerContents, "target" | "root">;
  /** The base's folders above the environment, which each layer of wheels must list as they are. */
  readonly #parents: PackedEntry[];
  /** The interpreter's flags, if bytecode is wanted. */
  readonly #flags?: readonly string[];
  #compiler?: ReturnType<typeof compilingPython>;

  /** Fetches nothing: a request does that when its layer must be made. */
  constructor(private readonly platform: LayerPlatform) {
    const { facts, target, session, optimize } = platform;
    this.#common = {
      target: describeTarget(target.python, { kind: "virtual", root: ENVIRONMENT }),
      root: realPathIn(facts, ENVIRONMENT),
    };
    this.#parents = placeIn(facts, [{ kind: "folder", path: ENVIRONMENT, mode: 0o755 }]);
    this.#flags = session.settings.compileBytecode ? bytecodeFlags({ PYTHONOPTIMIZE: optimize }) : undefined;
  }

  /** A managed Python. */
  python(download: PythonDownload): LayerRequest {
    const { session, facts, signal } = this.platform;
    const place = (entries: readonly PackedEntry[]) =>
      placeIn(facts, entries.map((entry) => ({ ...entry, path: posix.join(MANAGED_HOME, entry.path) })));
    return {
      inputs: [
        formatKey(download.key),
        download.sha256 ?? download.url,
        place([{ kind: "folder", path: ".", mode: 0o755 }]),
        this.#flags,
      ],
      size: USUAL_PYTHON_BYTES,
      contents: async (scratch) => {
        const { managedPythonEntries } = await import("../../session/packaging/managed_python.ts");
        const entries = await managedPythonEntries(session, download, { scratch, home: MANAGED_HOME, signal });
        return { ...this.#common, entries: place(entries), bytecode: await this.#bytecode(scratch) };
      },
    };
  }

  /** The virtual environment itself, with what it borrows from the base, and the folder to start in. */
  environment(borrowed: readonly BorrowablePackage[], workdir?: string): Promise<LayerRequest> {
    const { facts, target: { python } } = this.platform;
    const skeleton = layOutEnvironment<Content>(
      [],
      layOutVirtualEnvironment(ENVIRONMENT, python, { prompt: posix.basename(APPLICATION) }),
    );
    // `/tmp` is the home of a user without one, and minimal bases lack it.
    const temporary: PackedEntry[] = "tmp" in facts.folders ? [] : [{ kind: "folder", path: "/tmp", mode: 0o1777 }];
    const start: PackedEntry[] = workdir && facts.plainFolders && !isFolderIn(facts, workdir)
      ? [{ kind: "folder", path: workdir, mode: 0o755 }]
      : [];
    return this.files([
      ...start,
      ...temporary,
      ...skeleton.map((entry) => packedEntryOf(entry, ENVIRONMENT)),
      ...borrowedEntries(borrowed, this.#common.target),
    ]);
  }

  /** Some files, by their absolute paths in the image. */
  async files(given: readonly PackedEntry[]): Promise<LayerRequest> {
    const entries = placeIn(this.platform.facts, given);
    using reader = new ContentReader();
    const inputs = [];
    for (const entry of entries) {
      this.platform.signal.throwIfAborted();
      inputs.push(entry.kind === "file" ? { ...entry, content: await hashOf(entry.content, reader) } : entry);
    }
    // Compressing takes several times as long as copying a wheel's data.
    const size = 3 * totalSize(entries);
    return { inputs, size, contents: () => Promise.resolve({ ...this.#common, entries }) };
  }

  /** Some wheels. */
  async wheels(wheels: readonly SizedWheel[]): Promise<LayerRequest> {
    const watched = this.platform.facts.system?.asked;
    const sizes = wheels.flatMap(({ sizeKey, size }) => sizeKey === undefined ? [] : [[sizeKey, size]]);
    const request = await this.#ofWheels(wheels, { watched, flags: this.#flags });
    return {
      ...request,
      sizes: sizes.length > 0 ? Object.fromEntries(sizes) : undefined,
      contents: async (scratch) => {
        const [contents, bytecode] = await Promise.all([request.contents(scratch), this.#bytecode(scratch)]);
        return { ...contents, watched, bytecode };
      },
    };
  }

  /** The files that a higher layer wrongly replaces. `given` has the position of each wheel's layer, lowest first. */
  async overlaps(wheels: readonly SizedWheel[], given: readonly number[]): Promise<LayerRequest> {
    // Only their order matters, so that a new layer elsewhere does not change the key.
    const heights = given.map((height) => given.filter((other) => other < height).length);
    const request = await this.#ofWheels(wheels, { heights });
    return { ...request, size: 0, contents: async (scratch) => ({ ...await request.contents(scratch), heights }) };
  }

  async #ofWheels(wheels: readonly SizedWheel[], choices: object): Promise<LayerRequest> {
    const entries = this.#parents;
    return {
      inputs: [this.#common, entries, choices, await Promise.all(wheels.map((wheel) => wheel.identity()))],
      size: wheels.reduce((sum, { size }) => sum + size, 0),
      contents: async () => ({
        ...this.#common,
        entries,
        wheels: await Promise.all(wheels.map((wheel) => wheel.file())),
      }),
    };
  }

  async #bytecode(scratch: string): Promise<LayerContents["bytecode"]> {
    if (!this.#flags) return undefined;
    const { session, target } = this.platform;
    const { executable: python } = await (this.#compiler ??= compilingPython(session, target.tags));
    return { python, flags: this.#flags, env: { ...session.env }, scratch };
  }
}

async function hashOf(content: Content, reader: ContentReader): Promise<string> {
  const hasher = await createHasher();
  await reader.read(content, (piece) => hasher.update(piece));
  return hasher.digest()[0];
}
