import { type Cache, cacheKey } from "../../cache/cache.ts";
import { ignoringFailure, KraitError } from "../../diagnostic/error.ts";
import type { Interpreter } from "../../python/interpreter.ts";
import { makeDirectory, onFile, removeTree } from "../../system/files.ts";
import { capture } from "../../system/process.ts";
import { rename } from "../../system/rename.ts";
import { Semaphore } from "../../system/semaphore.ts";
import type { Variables } from "../../system/variables.ts";
import { filesPath, manifestPath, touchedFiles, type Tree } from "../store/entry_manifest.ts";
import { COMPILE_SCRIPT } from "./compile_script.ts";
import { bytecodeFlags } from "./in_place.ts";

/** The batch size is fixed so that bytecode is reproducible: what a process compiled earlier can affect its output. */
const FILES_PER_PROCESS = 150;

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

  async #compile(entry: string, sources: readonly string[], target: string): Promise<Tree[]> {
    const folderOf = (source: string) => `${source.slice(0, source.lastIndexOf("/") + 1)}__pycache__`;
    for (const folder of new Set(sources.map(folderOf))) makeDirectory(`${target}/${folder}`);
    const shares = Array.from({ length: Math.ceil(sources.length / FILES_PER_PROCESS) }, (_, share) => {
      const names = sources.slice(share * FILES_PER_PROCESS, (share + 1) * FILES_PER_PROCESS);
      return this.#slots.run(() => this.#run(names, [filesPath(entry), target]));
    });
    // No interpreter may still be writing when the folder is removed.
    await Promise.allSettled(shares);
    const files = (await Promise.all(shares)).flat().filter(({ size }) => size > 0);
    return [...Map.groupBy(files, ({ source }) => folderOf(source))].map(([path, all]) => (
      { path, folders: [], names: all.map(({ name }) => name), sizes: all.map(({ size }) => size) }
    ));
  }

  async #run(sources: readonly string[], folders: readonly string[]) {
    const { interpreter: { executable }, env, signal } = this.context;
    const neutral = Object.entries(env).filter(([name]) => !/^PYTHON(?!HOME$)/i.test(name));
    // PYTHONHASHSEED fixes the order of a set's items in the bytecode. `-I` is not used, since it would ignore it.
    const { success, stdout, stderr } = await capture(executable, ["-S", "-B", "-c", COMPILE_SCRIPT, ...folders], {
      env: { ...Object.fromEntries(neutral), PYTHONHASHSEED: "0", PYTHONUTF8: "1" },
      input: sources.join("\0"),
      signal,
    });
    if (!success) throw new KraitError(`\`${executable}\` failed: ${stderr.trim().split("\n").at(-1)}`);
    const [tag, ...sizes] = stdout.trim().split(/\s+/);
    return sources.map((source, at) => {
      const name = `${source.slice(source.lastIndexOf("/") + 1, -".py".length)}.${tag}.pyc`;
      return { source, name, size: Number(sizes[at]) };
    });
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
