import { KraitError } from "../diagnostic/error.ts";
import { targetPlatform } from "../distribution/target_platform.ts";
import type { MarkerEnvironment } from "../marker/environment.ts";

/** A CPython on some platform. */
export interface EnvironmentDescription {
  /** Such as `3.12`, which stands for 3.12.0, or `3.12.4`. */
  readonly python: string;
  /** `linux`, `macos`, `windows`, or any other value of `--python-platform`. */
  readonly platform: string;
}

/**
 * The marker variables of a CPython on a platform, neither of which need be at hand.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { markerEnvironment, parseMarker } from "@krait/krait";
 *
 * const environment = markerEnvironment({ python: "3.12", platform: "windows" });
 * assert.ok(parseMarker("os_name == 'nt' and python_version >= '3.10'").evaluate(environment));
 * ```
 */
export function markerEnvironment({ python, platform }: EnvironmentDescription): MarkerEnvironment {
  const [, minor, patch = ".0"] = /^(\d+\.\d+)(\.\d+(?:(?:a|b|rc)\d+)?)?$/.exec(python) ?? [];
  if (!minor) throw new KraitError(`Expected a Python version such as \`3.12\` or \`3.12.4\`, found \`${python}\``);
  return {
    ...targetPlatform(platform).markers,
    implementation_name: "cpython",
    implementation_version: minor + patch,
    platform_python_implementation: "CPython",
    python_full_version: minor + patch,
    python_version: minor,
  };
}
