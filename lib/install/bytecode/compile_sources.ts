import { KraitError } from "../../diagnostic/error.ts";
import { makeDirectory } from "../../system/files.ts";
import { capture } from "../../system/process.ts";
import type { Semaphore } from "../../system/semaphore.ts";
import type { Variables } from "../../system/variables.ts";
import { COMPILE_SCRIPT } from "./compile_script.ts";

/** The batch size is fixed so that bytecode is reproducible: what a process compiled earlier can affect its output. */
const FILES_PER_PROCESS = 150;

/** Which interpreter compiles, from where and to where. */
export interface Compilation {
  readonly python: string;
  /** Such as `-O`. */
  readonly flags?: readonly string[];
  readonly env: Variables;
  /** The folder that the sources' paths start from. */
  readonly from: string;
  /** The folder that gets the `__pycache__` folders, at the same paths. */
  readonly to: string;
  /** Limits how many interpreters run at once. */
  readonly slots: Semaphore;
  readonly signal?: AbortSignal;
}

/** One file of bytecode, by its folder's path from {@link Compilation.to}. */
export interface CompiledFile {
  readonly folder: string;
  readonly name: string;
  readonly size: number;
}

/** Compiles Python files to bytecode that is the same wherever they lie. Those that do not compile are left out. */
export async function compileSources(sources: readonly string[], compilation: Compilation): Promise<CompiledFile[]> {
  for (const folder of new Set(sources.map(folderOf))) makeDirectory(`${compilation.to}/${folder}`);
  const shares = Array.from({ length: Math.ceil(sources.length / FILES_PER_PROCESS) }, (_, share) => {
    const names = sources.slice(share * FILES_PER_PROCESS, (share + 1) * FILES_PER_PROCESS);
    return compilation.slots.run(() => compileShare(names, compilation));
  });
  // No interpreter may still be writing when the caller removes the folder.
  await Promise.allSettled(shares);
  return (await Promise.all(shares)).flat().filter(({ size }) => size > 0);
}

function folderOf(source: string): string {
  return `${source.slice(0, source.lastIndexOf("/") + 1)}__pycache__`;
}

async function compileShare(sources: readonly string[], { python, flags = [], env, from, to, signal }: Compilation) {
  const neutral = Object.entries(env).filter(([name]) => !/^PYTHON(?!HOME$)/i.test(name));
  // PYTHONHASHSEED fixes the order of a set's items in the bytecode. `-I` is not used, since it would ignore it.
  const { success, stdout, stderr } = await capture(python, ["-S", "-B", ...flags, "-c", COMPILE_SCRIPT, from, to], {
    env: { ...Object.fromEntries(neutral), PYTHONHASHSEED: "0", PYTHONUTF8: "1" },
    input: sources.join("\0"),
    signal,
  });
  if (!success) throw new KraitError(`\`${python}\` failed: ${stderr.trim().split("\n").at(-1)}`);
  const [tag, ...sizes] = stdout.trim().split(/\s+/);
  return sources.map((source, at) => {
    const name = `${source.slice(source.lastIndexOf("/") + 1, -".py".length)}.${tag}.pyc`;
    return { folder: folderOf(source), name, size: Number(sizes[at]) };
  });
}
