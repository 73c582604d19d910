/** Makes `to` a file that shares the blocks of `from`, and says whether that worked. If not, nothing has changed. */
export type CloneFile = (from: string, to: string) => boolean;

const SYMBOLS = { clonefile: { parameters: ["buffer", "buffer", "u32"], result: "i32" } } as const;

let cloner: CloneFile | null | undefined;

/** macOS's `clonefile`, which Deno's own copy calls only for files over 128 KiB. Undefined where it is out of reach. */
export function systemCloner(): CloneFile | undefined {
  if (cloner === undefined) cloner = loadCloner();
  return cloner ?? undefined;
}

function loadCloner(): CloneFile | null {
  if (Deno.build.os !== "darwin" || Deno.permissions.querySync({ name: "ffi" }).state !== "granted") return null;
  try {
    const { clonefile } = Deno.dlopen("/usr/lib/libSystem.B.dylib", SYMBOLS).symbols;
    const terminated = (path: string) => new TextEncoder().encode(`${path}\0`);
    return (from, to) => clonefile(terminated(from), terminated(to), 0) === 0;
  } catch {
    return null;
  }
}
