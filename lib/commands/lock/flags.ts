import type { LockOptions } from "../../operations/lock/options.ts";
import { toggle, type Values } from "../../project/settings/option.ts";

/** The flags that keep a command from changing the lock. */
export const LOCK_MODE_FLAGS = {
  locked: toggle("Fail if `uv.lock` is missing or out of date", {
    negation: "no-locked",
    variable: "UV_LOCKED",
    conflicts: ["frozen"],
  }),
  frozen: toggle("Use `uv.lock` as it is, without checking that it is up to date", {
    negation: "no-frozen",
    variable: "UV_FROZEN",
  }),
};

/** The mode that the flags ask for, and how it was asked for. A flag on the command line beats the other's variable. */
export function lockModeFrom(
  { locked, frozen }: Values<typeof LOCK_MODE_FLAGS>,
  argv: readonly string[],
): Pick<LockOptions, "mode" | "flag"> {
  if (locked && argv.includes("--locked")) return { mode: "locked", flag: "--locked" };
  if (frozen) return { mode: "frozen", flag: argv.includes("--frozen") ? "--frozen" : "UV_FROZEN=1" };
  return locked ? { mode: "locked", flag: "UV_LOCKED=1" } : { mode: "write" };
}
