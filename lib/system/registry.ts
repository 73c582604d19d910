import { nativeLibrary } from "./native_library.ts";

/** Windows' registry, for reading. A key is a path that starts with `HKCU` or `HKLM`. */
export interface Registry {
  /** The names of the keys below a key; none if it is missing. */
  subkeys(key: string): string[];
  /** A value that is text; the key's default one has the empty name. */
  text(key: string, name: string): string | undefined;
}

// `reg.exe` is often forbidden by policy, and prints paths in a code page that may lack their letters.
const SYMBOLS = {
  RegOpenKeyExW: { parameters: ["isize", "buffer", "u32", "u32", "buffer"], result: "i32" },
  RegEnumKeyExW: {
    parameters: ["isize", "u32", "buffer", "buffer", "pointer", "pointer", "pointer", "pointer"],
    result: "i32",
  },
  RegGetValueW: { parameters: ["isize", "buffer", "buffer", "u32", "pointer", "buffer", "buffer"], result: "i32" },
  RegCloseKey: { parameters: ["isize"], result: "i32" },
} as const;

/** The handles `0x80000001` and `0x80000002`, sign-extended. */
const HIVES: Readonly<Record<string, bigint>> = { HKCU: -0x7fffffffn, HKLM: -0x7ffffffen };
const KEY_ENUMERATE_SUB_KEYS = 8;
const RRF_RT_REG_SZ = 2;
/** In UTF-16 units: the longest path. */
const LONGEST_TEXT = 32_768;

const loadAdvapi = nativeLibrary({ windows: "advapi32.dll" }, SYMBOLS);

/** This machine's registry; undefined off Windows, or without Deno's `ffi` permission. */
export function openRegistry(): Registry | undefined {
  const system = loadAdvapi();
  return system && registryThrough(system);
}

function registryThrough(system: Deno.DynamicLibrary<typeof SYMBOLS>["symbols"]): Registry {
  const answer = new Uint16Array(LONGEST_TEXT);
  const answered = () => new TextDecoder("utf-16le").decode(answer.subarray(0, answer.indexOf(0)));
  const wide = (text: string) => Uint16Array.from(`${text}\0`.split(""), (unit) => unit.charCodeAt(0));
  const locate = (key: string) => [HIVES[key.slice(0, 4)], wide(key.slice(5))] as const;
  return {
    subkeys(key) {
      const handle = new BigInt64Array(1);
      if (system.RegOpenKeyExW(...locate(key), 0, KEY_ENUMERATE_SUB_KEYS, handle) !== 0) return [];
      const names: string[] = [];
      const next = () =>
        system.RegEnumKeyExW(handle[0], names.length, answer, Uint32Array.of(answer.length), null, null, null, null);
      while (next() === 0) names.push(answered());
      system.RegCloseKey(handle[0]);
      return names;
    },
    text(key, name) {
      const size = Uint32Array.of(answer.byteLength);
      return system.RegGetValueW(...locate(key), wide(name), RRF_RT_REG_SZ, null, answer, size) === 0
        ? answered()
        : undefined;
    },
  };
}
