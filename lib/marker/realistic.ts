import { Marker, possibleEnvironments } from "./marker.ts";
import type { TextName } from "./variable.ts";

/** Pairs of values that every known Python has both of, or neither. */
const TWINS: readonly (readonly [TextName, string, TextName, string])[] = [
  ["os_name", "nt", "sys_platform", "win32"],
  ["implementation_name", "cpython", "platform_python_implementation", "CPython"],
  ["implementation_name", "pypy", "platform_python_implementation", "PyPy"],
];

let lockable: Marker | undefined;

/** The environments that uv's locks speak of. macOS calls its processor `arm64`, so uv drops what only `aarch64` needs there. */
export function lockableEnvironments(): Marker {
  return lockable ??= possibleEnvironments()
    .plainAnd(Marker.equals("sys_platform", "darwin").plainAnd(Marker.equals("platform_machine", "aarch64")).not());
}

let realistic: Marker | undefined;

/**
 * The environments that occur in practice. Markers do not simplify by this, since they must print as uv's do; but a
 * failure that only other environments meet is no reason to refuse a lock.
 */
export function realisticEnvironments(): Marker {
  return realistic ??= TWINS.reduce((all, [name, value, twinName, twinValue]) => {
    const [one, twin] = [Marker.equals(name, value), Marker.equals(twinName, twinValue)];
    return all.plainAnd(one.plainAnd(twin).plainOr(one.not().plainAnd(twin.not())));
  }, Marker.TRUE);
}
