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
}
