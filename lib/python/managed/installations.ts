import { hasHome, userBinDirectory, userDataDirectory } from "../../system/directories.ts";
import { listDirectory, statIfVisible } from "../../system/files.ts";
import { join, resolve } from "../../system/path.ts";
import { HOST_OS } from "../../system/platform.ts";
import { variable } from "../../system/variables.ts";
import type { PythonContext } from "../context.ts";
import { compareKeys, parseKey, type PythonKey } from "../key.ts";

type Place = Pick<PythonContext, "cwd" | "env" | "os">;

/** A Python that krait or uv installed. */
export interface ManagedPython {
  readonly key: PythonKey;
  /** Its folder, which is named after its key. */
  readonly path: string;
}

/** The folder that krait installs Pythons into. */
export function managedDirectory({ cwd, env, os = HOST_OS }: Place): string {
  const chosen = variable(env, "UV_PYTHON_INSTALL_DIR", os);
  return chosen ? resolve(cwd, chosen, "krait") : join(userDataDirectory(env, os), "krait", "python");
}

/** The folders that managed Pythons are found in: krait's, then uv's, which is never changed. */
export function managedSearchDirectories(place: Place): string[] {
  const chosen = variable(place.env, "UV_PYTHON_INSTALL_DIR", place.os);
  if (!chosen && !hasHome(place.env, place.os)) return [];
  const inherited = chosen ? resolve(place.cwd, chosen) : join(userDataDirectory(place.env, place.os), "uv", "python");
  return [managedDirectory(place), inherited];
}

/** The folder that gets a managed Python's executables. */
export function pythonBinDirectory({ cwd, env, os }: Place): string {
  return resolve(cwd, variable(env, "UV_PYTHON_BIN_DIR", os) ?? userBinDirectory(env, os));
}

/** The Pythons in the given folders, best first. */
export function listManaged(directories: readonly string[]): ManagedPython[] {
  return directories.filter(statIfVisible).flatMap((directory) =>
    listDirectory(directory).flatMap(({ name }) => {
      const key = parseKey(name);
      return key ? [{ key, path: join(directory, name) }] : [];
    })
  ).sort((left, right) => compareKeys(left.key, right.key));
}

/** The operating system, architecture and C library whose builds run on this machine. */
export function hostKey(): Pick<PythonKey, "os" | "arch" | "libc"> {
  const { os, arch } = Deno.build;
  if (os !== "linux") return { os: os === "darwin" ? "macos" : os, arch, libc: "none" };
  // Debian can have musl's loader too, and Alpine a stand-in for glibc's; only glibc has `ld.so.conf`.
  const isMusl = statIfVisible(`/lib/ld-musl-${arch}.so.1`) && !statIfVisible("/etc/ld.so.conf");
  return { os, arch, libc: isMusl ? "musl" : "gnu" };
}

/** Whether a build is for this machine. ARM Macs and PCs also run x86-64 builds. */
export function runsOn(key: PythonKey, host: Pick<PythonKey, "os" | "arch" | "libc">): boolean {
  const arch = key.arch.replace(/_v\d$/, "");
  const emulated = (host.os !== "linux" && arch === "x86_64") || (host.os === "windows" && arch === "x86");
  return key.os === host.os && (arch === host.arch || emulated);
}
