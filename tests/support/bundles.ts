import { join } from "node:path";
import { hostKey } from "../../lib/python/managed/installations.ts";
import { bundle, type BundleOptions } from "../../mod.ts";
import { sha256 } from "./archive.ts";
import { defaultPython } from "./python.ts";
import type { Sandbox } from "./sandbox.ts";

/** Packs this interpreter with the modules that the tests use, and a pip, in the form of a managed Python. */
const PACK = `import encodings.utf_8_sig, json, os, runpy, subprocess, sys, sysconfig
stdlib, minor = os.path.dirname(os.__file__), "python%d.%d" % sys.version_info[:2]
files = {getattr(module, "__file__", None) or "" for module in list(sys.modules.values())} | {os.__file__}
import io, tarfile
with tarfile.open(sys.argv[1], "w:gz", compresslevel=1, dereference=True) as archive:
    archive.add(sys.executable, "python/bin/" + minor)
    for path in sorted(path for path in files if path.startswith(stdlib)):
        archive.add(path, "python/lib/" + minor + path[len(stdlib):])
    for path in ["bin/pip", "lib/%s/site-packages/pip/__init__.py" % minor, "lib/%s/lib-dynload/empty" % minor]:
        archive.addfile(tarfile.TarInfo("python/" + path), io.BytesIO())
    link = tarfile.TarInfo("python/bin/python3")
    link.type, link.linkname = tarfile.SYMTYPE, minor
    archive.addfile(link)`;

/** Makes an archive the only managed Python that a sandbox can download. */
export function servePython(box: Sandbox, archive: Uint8Array, key: Record<string, string | number>) {
  box.index.addFile("cpython 0", { filename: "python.tar.gz", bytes: new Uint8Array(archive) });
  const entry = { name: "cpython", ...key, url: box.index.file("python.tar.gz").url, sha256: sha256(archive) };
  box.write({ "../pythons.json": JSON.stringify({ entry }) });
  box.env.UV_PYTHON_DOWNLOADS_JSON_URL = box.path("../pythons.json");
  box.env.UV_PYTHON_DOWNLOADS = "manual";
}

/** {@link servePython} with a real interpreter. */
export async function serveRealPython(box: Sandbox) {
  const { executable, version } = defaultPython(), [major, minor, patch] = version.split(".").map(Number);
  const { code, stderr } = await box.run(executable, "-S", "-c", PACK, box.path("../python.tar.gz"));
  if (code !== 0) throw new Error(stderr);
  const host = hostKey();
  servePython(box, Deno.readFileSync(box.path("../python.tar.gz")), { major, minor, patch, ...host });
}

/** Calls `bundle` in a sandbox. It also gives the warnings. */
export async function bundleIn(box: Sandbox, options: BundleOptions) {
  const warnings: string[] = [];
  const result = await bundle({
    cwd: box.directory,
    ...options,
    env: { ...box.env, UV_HTTP_RETRIES: "0", ...options.env },
    reporter: (event) => event.type === "warning" && warnings.push(event.message),
  });
  return { ...result, warnings };
}

/** Each file of a zip, by its name, as Python reads it. */
export async function readZip(box: Sandbox, path: string): Promise<Record<string, { mode: number; text: string }>> {
  const code = `import json, sys, zipfile
read = zipfile.ZipFile(sys.argv[1])
print(json.dumps({one.filename: {"mode": one.external_attr >> 16, "text": read.read(one).decode()} for one in read.infolist()}))`;
  return JSON.parse((await box.run(defaultPython().executable, "-c", code, path)).stdout);
}

/** The paths of everything below a folder, with `/`. */
export function pathsBelow(folder: string): string[] {
  return [...Deno.readDirSync(folder)].flatMap(({ name, isDirectory }) =>
    isDirectory ? pathsBelow(join(folder, name)).map((path) => `${name}/${path}`) : [name]
  ).sort();
}
