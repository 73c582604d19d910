import type { EntryPoint } from "./entry_points.ts";

/** The folders of a wheel's `.data`. */
export const DATA_KINDS = ["purelib", "platlib", "scripts", "headers", "data"] as const;

/** One folder of a wheel's `.data`. */
export type DataKind = typeof DATA_KINDS[number];

/** All that installing an unpacked wheel needs, so that it walks no folder and parses no metadata. */
export interface Manifest {
  /** The hashes of the wheel itself, each as `algorithm:hex`, SHA-256 first. */
  readonly hashes: readonly string[];
  /** As METADATA has it. */
  readonly version: string;
  /** As WHEEL has them. */
  readonly tags: readonly string[];
  readonly rootIsPurelib: boolean;
  readonly distInfo: string;
  /** The name of the `.data` folder, whether or not the wheel has one. */
  readonly data: string;
  readonly entryPoints: readonly EntryPoint[];
  /** Each after its parent. */
  readonly folders: readonly string[];
  /** Without those that an installer writes itself. `hash` is in RECORD's spelling. */
  readonly files: readonly (readonly [path: string, hash: string, size: number])[];
}

/** The manifest of a cache entry. It is written last, so no file of the entry is newer. */
export function manifestPath(entry: string): string {
  return `${entry}/manifest.json`;
}

/** The folder of a cache entry that holds the wheel's files. */
export function filesPath(entry: string): string {
  return `${entry}/files`;
}

/** The manifest of a cache entry whose files are all still as they were unpacked; otherwise undefined. */
export async function readIntactManifest(entry: string): Promise<Manifest | undefined> {
  try {
    const written = Deno.statSync(manifestPath(entry)).mtime!.getTime();
    const manifest: Manifest = JSON.parse(Deno.readTextFileSync(manifestPath(entry)));
    const root = filesPath(entry);
    const touched = [];
    for (const [path, hash, size] of manifest.files) {
      const info = Deno.statSync(`${root}/${path}`);
      if (info.size !== size) return undefined;
      if (info.mtime!.getTime() > written) touched.push({ path: `${root}/${path}`, hash });
    }
    return touched.length === 0 || await stillMatch(entry, touched) ? manifest : undefined;
  } catch {
    return undefined;
  }
}

/** A newer file was edited through a hard link, or the cache was only copied without its times. */
async function stillMatch(entry: string, files: readonly { path: string; hash: string }[]): Promise<boolean> {
  const { hashForRecord } = await import("./record_hash.ts");
  const checkedAt = new Date();
  for (const { path, hash } of files) if (await hashForRecord(path) !== hash) return false;
  try {
    Deno.utimeSync(manifestPath(entry), checkedAt, checkedAt);
  } catch {
    // A read-only cache is checked each time.
  }
  return true;
}
