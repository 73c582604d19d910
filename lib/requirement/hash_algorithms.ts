/** The algorithms that a `uv.lock` can hold, in uv's order of preference. */
const LOCKABLE = ["sha512", "sha384", "sha256", "blake2b", "md5"];

const WEAK = ["md5", "sha1", "sha224", "sha3_224"];

/** Every algorithm that Python's hashlib guarantees, the preferred first. */
export const HASH_ALGORITHMS: readonly string[] = [
  ...LOCKABLE.filter((name) => !WEAK.includes(name)),
  ...["sha3_512", "sha3_384", "sha3_256", "blake2s", "shake_256", "shake_128"],
  ...WEAK,
];

/** The algorithm of a hash written as `algorithm:hex`. */
export function algorithmOf(hash: string): string {
  return hash.split(":", 1)[0].toLowerCase();
}

/** Whether nobody can make a second file with this hash, which takes 256 bits. */
export function isStrongHash(hash: string): boolean {
  return !WEAK.includes(algorithmOf(hash)) && (!/^(?:blake|shake)/i.test(hash) || /:\w{64}/.test(hash));
}

/** The first of some hashes that a `uv.lock` can hold. */
export function lockableHash(hashes: readonly string[]): string | undefined {
  return hashes.find((hash) => hash.startsWith("sha256:") || LOCKABLE.includes(algorithmOf(hash)));
}
