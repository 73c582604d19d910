import { type Cache, cacheKey } from "../../cache/cache.ts";
import { ignoringFailure } from "../../diagnostic/error.ts";
import type { Interpreter } from "../../python/interpreter.ts";
import { onFile, removeTree } from "../../system/files.ts";
import { rename } from "../../system/rename.ts";
import { Semaphore } from "../../system/semaphore.ts";
import type { Variables } from "../../system/variables.ts";
import { filesPath, manifestPath, touchedFiles, type Tree } from "../store/entry_manifest.ts";
import { compileSources } from "./compile_sources.ts";
import { bytecodeFlags } from "./in_place.ts";

/** What a {@link BytecodeStore} works with. */
export interface BytecodeContext {
  readonly cache: Cache;
  readonly interpreter: Interpreter;
  readonly env: Variables;
  /** What the umask leaves of `0o777`. */
  readonly permissions?: number;
  /** How many interpreters may run at once. */
  readonly processes: number;
  readonly signal: AbortSignal;
}

/** The bytecode of one wheel. */
export interface Bytecode {
  /** The folder that its paths start from. They are those of the wheel. */
  readonly root: string;
  /** Each `__pycache__` folder. */
  readonly trees: readonly Tree[];
}

/** Whether bytecode from the cache is what an interpreter and these variables ask for. */
export function canShareBytecode({ version: { release: [major, minor] } }: Interpreter, env: Variables): boolean {
  return (major > 3 || minor >= 7) && (env.PYC_INVALIDATION_MODE || "CHECKED_HASH") === "CHECKED_HASH" &&
    bytecodeFlags(env).length === 0;
}

/** The bytecode of the cache's wheels, for one interpreter. Each wheel's lies in its entry, and is compiled once. */
export class BytecodeStore {
  readonly #slots: Semaphore;
  readonly #name: string;

  constructor(private readonly context: BytecodeContext) {
    const { implementation, version, gilDisabled, debug, markers } = context.interpreter;
    const kind = [implementation, version, markers.implementation_version, gilDisabled, debug, context.permissions];
    this.#name = `bytecode-${cacheKey(kind.join(" "))}`;
    this.#slots = new Semaphore(context.processes);
  }

  /** The bytecode for `sources` of a cache entry, which is compiled now if it is missing or damaged. */
  async obtain(entry: string, sources: readonly string[]): Promise<Bytecode> {
    const folder = `${entry}/${this.#name}`;
    const stored = readIntact(folder);
    if (stored) return stored;
    const scratch = this.context.cache.makeTemporaryFolder();
    try {
      const made = `${scratch}/new`;
      const trees = await this.#compile(entry, sources, filesPath(made));
      onFile("write", manifestPath(made), () => Deno.writeTextFileSync(manifestPath(made), JSON.stringify(trees)));
      // If another process has stored this bytecode meanwhile, its copy is kept, since it may be linking those files.
      return readIntact(folder) ?? replace(folder, { made, former: `${scratch}/former`, trees });
    } finally {
      removeTree(scratch);
    }
  }

  async #compile(entry: string, sources: readonly string[], to: string): Promise<Tree[]> {
    const { interpreter: { executable: python }, env, signal } = this.context;
    const files = await compileSources(sources, {
      python,
      env,
      signal,
      from: filesPath(entry),
      to,
      slots: this.#slots,
    });
    return [...Map.groupBy(files, ({ folder }) => folder)].map(([path, all]) => (
      { path, folders: [], names: all.map(({ name }) => name), sizes: all.map(({ size }) => size) }
    ));
  }
}

function readIntact(folder: string): Bytecode | undefined {
  try {
    const written = Deno.statSync(manifestPath(folder)).mtime!.getTime();
    const trees: Tree[] = JSON.parse(Deno.readTextFileSync(manifestPath(folder)));
    return touchedFiles(trees, filesPath(folder), written)?.length === 0
      ? { root: filesPath(folder), trees }
      : undefined;
  } catch {
    return undefined;
  }
}

function replace(folder: string, { made, former, trees }: { made: string; former: string; trees: Tree[] }): Bytecode {
  // Usually there is no older bytecode to move away. If there is and it cannot move, the next rename reports that.
  ignoringFailure(() => rename(folder, former));
  onFile("write", folder, () => rename(made, folder));
  return { root: filesPath(folder), trees };
}
