import type { ProcessOptions } from "./process.ts";
import type { Variables } from "./variables.ts";

/** A program to start. */
export interface Launch extends ProcessOptions {
  readonly program: string;
  readonly args: readonly string[];
  readonly cwd: string;
  readonly env: Variables;
  /** A line to show before it starts. */
  readonly label?: string;
  /**
   * Until when, in milliseconds since 1970, the same request leads here again if no file that it looked at changes.
   * Absent where that is not known, or where work was needed to get here.
   */
  readonly validUntil?: number;
}
