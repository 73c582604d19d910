import { HOST_OS, type OperatingSystem, pathsOf } from "./platform.ts";

/** A set of environment variables. One whose value is `undefined` is not set. */
export type Variables = Readonly<Record<string, string | undefined>>;

/** Windows ignores the case of names, and usually spells `PATH` as `Path`. */
function spellingOf(env: Variables, name: string, os: OperatingSystem): string {
  if (os !== "windows" || name in env) return name;
  return Object.keys(env).find((key) => key.toUpperCase() === name.toUpperCase()) ?? name;
}

/** The value of a variable; `undefined` when it is unset or empty. */
export function variable(env: Variables, name: string, os: OperatingSystem = HOST_OS): string | undefined {
  return env[spellingOf(env, name, os)] || undefined;
}

/** The folders on `PATH`, in order. */
export function searchPath(env: Variables, os: OperatingSystem = HOST_OS): string[] {
  const folders = (variable(env, "PATH", os) ?? "").split(pathsOf(os).delimiter);
  return folders.map((folder) => os === "windows" ? folder.replaceAll('"', "") : folder).filter(Boolean);
}

/** A copy of `env` with `folders` at the front of `PATH`. */
export function prependToPath(env: Variables, folders: readonly string[], os: OperatingSystem = HOST_OS): Variables {
  const current = variable(env, "PATH", os);
  const value = [...folders, ...(current ? [current] : [])].join(pathsOf(os).delimiter);
  return { ...env, [spellingOf(env, "PATH", os)]: value };
}

/** A name as it stands within a variable's name: `my-index` is `MY_INDEX`. */
export function variableWord(name: string): string {
  return name.toUpperCase().replace(/[^A-Z0-9]/g, "_");
}
