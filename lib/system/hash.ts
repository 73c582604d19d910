import { KraitError } from "../diagnostic/error.ts";
import { algorithmOf, HASH_ALGORITHMS } from "../requirement/hash_algorithms.ts";
import { onFile } from "./files.ts";
import type { RunningHash } from "./sized_hash.ts";

const READ_BYTES = 2 ** 20;

/** Hashes bytes as they arrive, by several algorithms at once. */
export interface Hasher {
  update(bytes: Uint8Array): void;
  /** The hashes as `algorithm:hex`, SHA-256 first. Call it once. */
  digest(): string[];
}

/** A hasher for SHA-256 and for the algorithms of `expected`, each given as `algorithm:hex` or by its name alone. */
export async function createHasher(expected: readonly string[] = []): Promise<Hasher> {
  const kinds = new Map(["sha256", ...expected].map((hash) => [hashKind(hash), hash]));
  const known = [...kinds.values()].filter((hash) => HASH_ALGORITHMS.includes(algorithmOf(hash)));
  const hashes = await Promise.all(known.map(startHash));
  return {
    update: (bytes) => hashes.forEach((hash) => hash.update(bytes)),
    digest: () => hashes.map((hash, index) => `${algorithmOf(known[index])}:${hash.digest("hex")}`),
  };
}

/** A text that is equal for two hashes that can be compared. BLAKE2 and SHAKE give one for each length. */
export function hashKind(hash: string): string {
  return /^(?:blake|shake)/i.test(hash) ? `${algorithmOf(hash)} ${bytesIn(hash)}` : algorithmOf(hash);
}

function bytesIn(hash: string): number {
  return Math.ceil((hash.split(":")[1] ?? "").length / 2) || 64;
}

async function startHash(like: string): Promise<RunningHash> {
  const name = algorithmOf(like);
  const { createHash } = await import("node:crypto");
  if (name === "blake2b" && bytesIn(like) === 64) return createHash("blake2b512");
  if (name === "blake2b" || name === "blake2s" || name === "shake_128" || name === "shake_256") {
    return (await import("./sized_hash.ts")).sizedHash(name, bytesIn(like));
  }
  return createHash(name.replace("_", "-"));
}

/** A file's hashes as `algorithm:hex`: SHA-256 first, then the other algorithms of `expected`. `onProgress` may throw. */
export async function hashFile(
  path: string,
  expected: readonly string[] = [],
  onProgress?: () => void,
): Promise<string[]> {
  const hasher = await createHasher(expected);
  onFile("read", path, () => {
    using file = Deno.openSync(path);
    const buffer = new Uint8Array(Math.min(READ_BYTES, file.statSync().size || READ_BYTES));
    for (let count; (count = file.readSync(buffer));) {
      onProgress?.();
      hasher.update(buffer.subarray(0, count));
    }
  });
  return hasher.digest();
}

/** Whether nothing is expected, or one of the expected hashes is among those computed. */
export function hashesMatch(expected: readonly string[], computed: readonly string[]): boolean {
  return expected.length === 0 || expected.some((hash) => computed.includes(hash.toLowerCase()));
}

/** Throws unless {@link hashesMatch}. `subject` names the package, as in `flask==3.0.0`. */
export function verifyHashes(subject: string, expected: readonly string[], computed: readonly string[]): void {
  if (hashesMatch(expected, computed)) return;
  const algorithms = expected.map(algorithmOf);
  const comparable = computed.filter((hash) => algorithms.includes(algorithmOf(hash)));
  const list = (hashes: readonly string[]) => hashes.map((hash) => `  ${hash}`).join("\n");
  throw new KraitError(
    `Hash mismatch for \`${subject}\`\n\nExpected:\n${list(expected)}\n\n` +
      `Computed:\n${list(comparable.length > 0 ? comparable : computed)}`,
    {
      exitCode: 1,
      hints: ["The file is not the one that was recorded. If you trust the new file, record its hash instead"],
    },
  );
}

/** Throws if a file's size is known, and is not the one that was recorded. */
export function verifySize(subject: string, expected: number | undefined, actual: number | undefined): void {
  if (expected === undefined || actual === undefined || expected === actual) return;
  throw new KraitError(`Size mismatch for \`${subject}\`: ${expected} bytes are recorded, but the file has ${actual}`, {
    exitCode: 1,
    hints: ["If you trust the file, export the lock again"],
  });
}
