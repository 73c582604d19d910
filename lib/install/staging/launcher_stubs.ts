import { KraitError } from "../../diagnostic/error.ts";
import type { RegistryDistribution } from "../../distribution/types.ts";
import type { IndexClient } from "../../index/client.ts";
import type { Interpreter } from "../../python/interpreter.ts";
import { normalizeName } from "../../requirement/name.ts";
import type { ZipEntry } from "../../system/archive/zip/directory.ts";
import { readZipEntry } from "../../system/archive/zip/entry.ts";
import { listZip } from "../../system/archive/zip/extract_zip.ts";
import { openZipFile } from "../../system/archive/zip/source.ts";
import { listDirectory, readBytes, readBytesIfExists } from "../../system/files.ts";
import { join } from "../../system/path.ts";
import { parseVersion } from "../../version/version.ts";
import { filesPath } from "../store/entry_manifest.ts";
import type { Launchers } from "../layout/launcher.ts";

const FILENAME = "distlib-0.4.0-py2.py3-none-any.whl";

/** Where launchers come from for a Python that has no pip at all, such as the embeddable one. */
export const LAUNCHER_WHEEL: RegistryDistribution = {
  kind: "registry",
  name: normalizeName("distlib"),
  version: parseVersion("0.4.0"),
  index: "https://pypi.org/simple",
  file: {
    filename: FILENAME,
    url:
      `https://files.pythonhosted.org/packages/33/6b/e0547afaf41bf2c42e52430072fa5658766e3d65bd4b03a563d1b6336f57/${FILENAME}`,
    hashes: ["sha256:9659f7d87e46584a30b5780e43ac7a2143098441670ff0a49d5f9034c54a6c16"],
  },
};

const SUFFIXES: Readonly<Record<string, string>> = { x86_64: "64", aarch64: "64-arm", i686: "32" };

/** Where to download {@link LAUNCHER_WHEEL}: the user's index if it has it, since PyPI may be out of reach. */
export async function locateLauncherWheel(client: IndexClient): Promise<string> {
  const { name, version } = LAUNCHER_WHEEL;
  for (const listing of (await client.versions(name)).listings) {
    for (let position = 0; position < listing.length; position++) {
      if (!listing.versionAt(position).equals(version)) continue;
      const file = listing.filesAt(position).find(({ filename }) => filename === FILENAME);
      if (file) return await client.locate({ ...LAUNCHER_WHEEL, index: listing.index, file });
    }
  }
  return await client.locate(LAUNCHER_WHEEL);
}

/** The launchers for an architecture, within the cache entry of {@link LAUNCHER_WHEEL}. */
export function launchersIn(entry: string, arch: string): Launchers {
  const [console, gui] = namesFor(arch).map((name) => readBytes(`${filesPath(entry)}/${name}`));
  return { console, gui };
}

/** The launchers of a Python's own pip, in `ensurepip` or installed; undefined if it has no usable ones. */
export async function launchersOfPython(
  { stdlib, platform }: Pick<Interpreter, "stdlib" | "platform">,
): Promise<Launchers | undefined> {
  const names = namesFor(platform.arch).map((name) => `pip/_vendor/${name}`);
  const bundled = join(stdlib, "ensurepip", "_bundled");
  const wheels = listDirectory(bundled).filter(({ name }) => /^pip-.*\.whl$/.test(name)).reverse();
  const sources = [
    ...wheels.map(({ name }) => () => readFromWheel(join(bundled, name), names)),
    () => names.map((name) => readBytesIfExists(join(stdlib, "site-packages", name))),
  ];
  for (const read of sources) {
    const [console, gui] = await read();
    if (console && gui && followsRelativePaths(console)) return { console, gui };
  }
}

function namesFor(arch: string): string[] {
  const suffix = SUFFIXES[arch];
  if (!suffix) throw new KraitError(`There is no launcher for entry points on Windows for \`${arch}\``);
  return [`distlib/t${suffix}.exe`, `distlib/w${suffix}.exe`];
}

async function readFromWheel(path: string, names: readonly string[]): Promise<(Uint8Array | undefined)[]> {
  try {
    using source = openZipFile(path);
    const { files } = await listZip(source);
    const read = async (entry?: ZipEntry) => entry && new Uint8Array(await readZipEntry(source, entry));
    return [await read(files.get(names[0])), await read(files.get(names[1]))];
  } catch (error) {
    // A damaged pip wheel is skipped, since another source may have the launchers.
    if (error instanceof KraitError) return [];
    throw error;
  }
}

/** Whether a launcher can find Python by a relative path, as a relocatable environment needs. Python 3.6's cannot. */
function followsRelativePaths(launcher: Uint8Array): boolean {
  return new TextDecoder("utf-16le").decode(launcher).includes("<launcher_dir>");
}
