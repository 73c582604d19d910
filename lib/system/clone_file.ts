import { nativeLibrary } from "./native_library.ts";

/** Makes `to` a file that shares the blocks of `from`, and says whether that worked. If not, nothing has changed. */
export type CloneFile = (from: string, to: string) => boolean;

const SYMBOLS = { clonefile: { parameters: ["buffer", "buffer", "u32"], result: "i32" } } as const;

const loadSystem = nativeLibrary({ darwin: "/usr/lib/libSystem.B.dylib" }, SYMBOLS);

/** macOS's `clonefile`, which Deno's own copy calls only for files over 128 KiB. Undefined where it is out of reach. */
export function systemCloner(): CloneFile | undefined {
  const system = loadSystem();
  const terminated = (path: string) => new TextEncoder().encode(`${path}\0`);
  return system && ((from, to) => system.clonefile(terminated(from), terminated(to), 0) === 0);
}
