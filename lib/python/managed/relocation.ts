import { listDirectory, lstatIfExists, onFile, readIfExists, writeAtomic } from "../../system/files.ts";
import { join } from "../../system/path.ts";
import { minorOf, type PythonKey } from "../key.ts";

const EXTERNALLY_MANAGED =
  "[externally-managed]\nError=This Python is managed by krait, and shared by every environment made from it.\n";

/** Fits a Python that was unpacked at `root` to live at `home`. */
export function adaptInstallation(root: string, home: string, key: PythonKey): void {
  if (key.os === "windows") return writeAtomic(join(root, "Lib", "EXTERNALLY-MANAGED"), EXTERNALLY_MANAGED);
  const minor = `${minorOf(key.version)}${key.variant?.startsWith("freethreaded") ? "t" : ""}`;
  const stdlib = join(root, "lib", `${key.implementation === "pypy" ? "pypy" : "python"}${minor}`);
  writeAtomic(join(stdlib, "EXTERNALLY-MANAGED"), EXTERNALLY_MANAGED);
  rewrite(stdlib, /^_sysconfigdata_.*\.py$/, (text) => relocateSysconfig(text, home));
  rewrite(join(root, "lib", "pkgconfig"), /\.pc$/, (text) => text.replace(/=\/install\b/g, "=${pcfiledir}/../.."));

  const bin = join(root, "bin");
  const real = ["python3", `python${minor}`, `${key.implementation}3`, key.implementation].find((name) =>
    lstatIfExists(join(bin, name))
  );
  for (const path of ["python", "python3"].map((name) => join(bin, name))) {
    if (real && !lstatIfExists(path)) onFile("create", path, () => Deno.symlinkSync(real, path));
  }
}

function rewrite(folder: string, names: RegExp, change: (text: string) => string): void {
  for (const { name } of listDirectory(folder).filter((entry) => entry.isFile && names.test(entry.name))) {
    writeAtomic(join(folder, name), change(readIfExists(join(folder, name)) ?? ""));
  }
}

/**
 * python-build-standalone records the machine that built it: the prefix `/install`, and compilers that exist only
 * there. Extension modules could not be built with those.
 */
export function relocateSysconfig(text: string, home: string): string {
  const escaped = home.replace(/['"\\]/g, "\\$&");
  return text
    .replace(/(?<=['" ]|-[LI])\/install(?=[/'" ])/g, () => escaped)
    .replace(/ ?-isysroot [^\s'"]+/g, "")
    .replace(
      /(?<=['"](?:CC|CXX|LDSHARED|BLDSHARED|LDCXXSHARED|LINKCC|AR)['"]: *['"])[\w/.-]*?(clang\+\+|g\+\+|clang|gcc|llvm-ar)(?=['" ])/g,
      (_, tool: string) => tool === "llvm-ar" ? "ar" : tool.endsWith("++") ? "c++" : "cc",
    );
}
