import { KraitError } from "../diagnostic/error.ts";
import { onFile } from "./files.ts";

/** The algorithms that can be checked, by Python's names, with those that `node:crypto` gives them. */
const ALGORITHMS: Readonly<Record<string, string>> = {
  md5: "md5",
  sha1: "sha1",
  sha224: "sha224",
  sha256: "sha256",
  sha384: "sha384",
  sha512: "sha512",
  blake2b: "blake2b512",
};
const READ_BYTES = 2 ** 20;

/** Hashes bytes as they arrive, by several algorithms at once. */
export interface Hasher {
  update(bytes: Uint8Array): void;
  /** The hashes as `algorithm:hex`, SHA-256 first. Call it once. */
  digest(): string[];
}

/** The algorithm of a hash written as `algorithm:hex`. */
export function algorithmOf(hash: string): string {
  return hash.split(":", 1)[0].toLowerCase();
}

/** A hasher for SHA-256 and for the algorithms of `expected`, each given as `algorithm:hex` or by its name alone. */
export async function createHasher(expected: readonly string[] = []): Promise<Hasher> {
  const { createHash } = await import("node:crypto");
  const names = [...new Set(["sha256", ...expected.map(algorithmOf)])].filter((name) =>
    Object.hasOwn(ALGORITHMS, name)
  );
  const hashes = names.map((name) => createHash(ALGORITHMS[name]));
  return {
    update: (bytes) => hashes.forEach((hash) => hash.update(bytes)),
    digest: () => hashes.map((hash, index) => `${names[index]}:${hash.digest("hex")}`),
  };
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
