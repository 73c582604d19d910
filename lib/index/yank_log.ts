import type { Cache } from "../cache/cache.ts";
import { RecordLog } from "../cache/record_log.ts";
import type { Name } from "../requirement/name.ts";
import type { Version } from "../version/version.ts";

/**
 * The versions that any fetched page has shown a yanked file of, in one file, so that an install need not open a page
 * for each package. It only says where to look: a yank may since have been lifted, or be on another index.
 */
export class YankLog {
  readonly #log: RecordLog<string[]>;

  /** Reads the log. Its folder has no package's name. */
  constructor(cache: Cache) {
    this.#log = new RecordLog(cache.bucket("pages", "_", "yanks"));
  }

  /** Whether a version has been seen yanked. */
  has(name: Name, { key }: Version): boolean {
    return this.#log.get(name)?.includes(key) ?? false;
  }

  /** Notes the yanked versions of a page. */
  add(name: Name, versions: readonly Version[]): void {
    this.#log.set(name, [...new Set([...this.#log.get(name) ?? [], ...versions.map(({ key }) => key)])]);
  }
}
