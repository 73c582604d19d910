import { windowsPaths } from "../system/path.ts";
import { capture, which } from "../system/process.ts";
import { openRegistry, type Registry } from "../system/registry.ts";
import type { PythonContext } from "./context.ts";

/** A Python that Windows knows of, whether or not it is on `PATH`. */
export interface RegisteredPython {
  readonly path: string;
  /** Such as `3.12`, where that is told. */
  readonly minor?: string;
}

const ROOTS = ["HKCU\\Software\\Python", "HKLM\\Software\\Python", "HKLM\\Software\\WOW6432Node\\Python"];

/** The Pythons in the registry, then any more that the `py` launcher lists. */
export async function* registeredPythons({ env, cwd, signal }: PythonContext): AsyncGenerator<RegisteredPython> {
  const registry = openRegistry();
  const known = registry ? readRegisteredPythons(registry) : [];
  yield* known;
  const launcher = which("py", env, "windows");
  const listing = launcher && await capture(launcher, ["--list-paths"], { env, cwd, signal }).catch(() => undefined);
  if (listing) {
    yield* parseLauncherListing(listing.stdout).filter(({ path }) => !known.some((one) => one.path === path));
  }
}

/** The Pythons that are registered as PEP 514 says: the newest first, and the user's before the machine's. */
export function readRegisteredPythons(registry: Registry): RegisteredPython[] {
  const found: RegisteredPython[] = [];
  for (const root of ROOTS) {
    for (const company of registry.subkeys(root).filter((name) => name !== "PyLauncher")) {
      for (const tag of registry.subkeys(`${root}\\${company}`)) {
        const key = `${root}\\${company}\\${tag}`;
        const folder = registry.text(`${key}\\InstallPath`, "");
        const path = registry.text(`${key}\\InstallPath`, "ExecutablePath") ||
          (folder && windowsPaths().join(folder, "python.exe"));
        // Only CPython's own tags are known to be versions.
        const version = registry.text(key, "SysVersion") ?? (company === "PythonCore" ? tag : "");
        if (path) found.push({ path, minor: /^\d+\.\d+/.exec(version)?.[0] });
      }
    }
  }
  return found.sort(({ minor: left = "" }, { minor: right = "" }) =>
    right.localeCompare(left, "en", { numeric: true })
  );
}

/** Reads `py --list-paths`, whose lines look like ` -V:3.12 *  C:\Python312\python.exe` or ` -3.9-64  C:\…`. */
export function parseLauncherListing(text: string): RegisteredPython[] {
  return text.split(/\r?\n/).flatMap((line) => {
    const match = /^\s*-(?:V:)?(\S+)\s+(?:\*\s+)?(.+\.exe)(?:\s+\*)?\s*$/i.exec(line);
    return match ? [{ path: match[2], minor: /^\d+\.\d+/.exec(match[1])?.[0] }] : [];
  });
}
