import type { Registry } from "../../lib/system/registry.ts";

/** A stand-in for Windows' registry: the values of each key. */
export function registryOf(keys: Record<string, Record<string, string>>): Registry {
  const below = (key: string) => Object.keys(keys).filter((path) => path.startsWith(`${key}\\`));
  return {
    subkeys: (key) => [...new Set(below(key).map((path) => path.slice(key.length + 1).split("\\")[0]))],
    text: (key, name) => keys[key]?.[name],
  };
}
