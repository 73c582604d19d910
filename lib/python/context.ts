import type { Cache } from "../cache/cache.ts";
import type { Reporter } from "../diagnostic/reporter.ts";
import type { OperatingSystem } from "../system/platform.ts";
import type { Variables } from "../system/variables.ts";

/** What finding and probing interpreters needs. A session is one. */
export interface PythonContext {
  readonly cwd: string;
  readonly env: Variables;
  readonly cache: Cache;
  readonly reporter: Reporter;
  readonly signal?: AbortSignal;
  /** The settings that shape a search. */
  readonly settings?: { readonly pythonArch?: string; readonly pythonNoRegistry?: boolean };
  /** Whose conventions to search by; this machine's unless given. */
  readonly os?: OperatingSystem;
}
