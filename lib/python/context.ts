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
  /** `pythonArch` is the architecture of the requests that name none. */
  readonly settings?: { readonly pythonArch?: string };
  /** Whose conventions to search by; this machine's unless given. */
  readonly os?: OperatingSystem;
}
