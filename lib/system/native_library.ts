import { ignoringFailure } from "../diagnostic/error.ts";

/** Whether Deno grants a permission in full. Asking first keeps Deno from prompting the user for it. */
export function isGranted(name: "ffi" | "read" | "run"): boolean {
  return Deno.permissions.querySync({ name }).state === "granted";
}

/** Gives a library's functions, loaded on first use; `undefined` if this system lacks them, or `ffi` is not granted. */
export function nativeLibrary<const Symbols extends Deno.ForeignLibraryInterface>(
  paths: Partial<Record<typeof Deno.build.os, string>>,
  symbols: Symbols,
): () => Deno.DynamicLibrary<Symbols>["symbols"] | undefined {
  let loaded: Deno.DynamicLibrary<Symbols> | null | undefined;
  const load = (path: string | undefined) =>
    ignoringFailure(() => path && isGranted("ffi") ? Deno.dlopen(path, symbols) : null) ?? null;
  return () => (loaded === undefined ? loaded = load(paths[Deno.build.os]) : loaded)?.symbols;
}
