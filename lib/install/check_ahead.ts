import { nextTurn } from "../diagnostic/next_turn.ts";
import { normalizeName } from "../requirement/name.ts";
import { readOrEmpty } from "../system/files.ts";
import { entryName, type Manifest, readIntactManifest } from "./manifest.ts";

/** Where to learn which cache entries an installation is likely to need. */
export interface Forecast {
  readonly lockPath: string;
  /** The cache's folder of unpacked wheels. */
  readonly bucket: string;
}

/** A wheel as tools write it into a lock. One that is written otherwise is merely checked later. */
const LOCKED_WHEEL = /\/([\w.+!%-]+\.whl)", hash = "(sha\d+:\w+)"/g;
/** How long a verdict stands in for the check at the time of use. */
const VALID_MS = 1000;
/** How long this thread works before it looks whether the real jobs have come. */
const LONGEST_TURN_MS = 3;

/** Checks cache entries for damage on a thread that would otherwise wait for the plan. A wrong guess costs nothing. */
export class CheckAhead {
  readonly #intact = new Map<string, { manifest: Manifest; checkedAt: number }>();
  #isStopped = false;

  /** Checks each entry that the cache has of a lock's wheels, until {@link stop}. */
  async run(forecast: Forecast): Promise<void> {
    let pausedAt = performance.now();
    for (const entry of cachedEntries(forecast)) {
      const checkedAt = performance.now();
      const manifest = await readIntactManifest(entry);
      if (manifest) this.#intact.set(entry, { manifest, checkedAt });
      if (performance.now() - pausedAt > LONGEST_TURN_MS) pausedAt = await nextTurn().then(() => performance.now());
      if (this.#isStopped) return;
    }
  }

  /** Ends the checking. */
  stop(): void {
    this.#isStopped = true;
  }

  /** The manifest of an entry that was intact a moment ago. Each verdict is given once, so a retry checks anew. */
  take(entry: string): Manifest | undefined {
    const verdict = this.#intact.get(entry);
    this.#intact.delete(entry);
    return verdict && performance.now() - verdict.checkedAt < VALID_MS ? verdict.manifest : undefined;
  }
}

function* cachedEntries({ lockPath, bucket }: Forecast): Generator<string> {
  const packages = namesIn(bucket);
  let [spelled, folder, present] = ["\0", "", new Set<string>()];
  for (const [, encoded, hash] of packages.size > 0 ? readOrEmpty(lockPath).matchAll(LOCKED_WHEEL) : []) {
    if (!encoded.startsWith(spelled)) {
      spelled = encoded.slice(0, encoded.indexOf("-") + 1) || "\0";
      const name = normalizeName(spelled.slice(0, -1));
      folder = `${bucket}/${name}`;
      present = packages.has(name) ? namesIn(folder) : new Set();
    }
    const name = present.size > 0 && entryName(encoded.replaceAll("%2B", "+"), hash);
    if (name && present.delete(name)) yield `${folder}/${name}`;
  }
}

function namesIn(folder: string): Set<string> {
  try {
    return new Set(Array.from(Deno.readDirSync(folder), ({ name }) => name));
  } catch {
    return new Set();
  }
}
