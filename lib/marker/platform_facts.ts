import type { TextName } from "./variable.ts";

/** The `platform_system` values that mean the same as a `sys_platform`. */
export const PLATFORM_OF_SYSTEM: ReadonlyMap<string, string> = new Map([
  ["Windows", "win32"],
  ["Darwin", "darwin"],
  ["Linux", "linux"],
  ["AIX", "aix"],
  ["Emscripten", "emscripten"],
  ["Android", "android"],
]);

const NOT_APPLE_MOBILE = ["aix", "android", "cygwin", "darwin", "emscripten", "linux", "wasi", "win32"];
const NOT_BSD_OR_SOLARIS = [...NOT_APPLE_MOBILE, "ios"];

/** A variable, one of its values, and the `sys_platform` values that never go with it. */
export const IMPOSSIBLE_PAIRS: readonly (readonly [TextName, string, readonly string[]])[] = [
  ["os_name", "nt", ["darwin", "ios", "linux"]],
  ["os_name", "posix", ["win32"]],
  ["platform_system", "FreeBSD", NOT_BSD_OR_SOLARIS],
  ["platform_system", "NetBSD", NOT_BSD_OR_SOLARIS],
  ["platform_system", "OpenBSD", NOT_BSD_OR_SOLARIS],
  ["platform_system", "SunOS", NOT_BSD_OR_SOLARIS],
  ["platform_system", "iOS", NOT_APPLE_MOBILE],
  ["platform_system", "iPadOS", NOT_APPLE_MOBILE],
];
