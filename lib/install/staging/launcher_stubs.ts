import { KraitError } from "../../diagnostic/error.ts";
import type { RegistryDistribution } from "../../distribution/types.ts";
import type { IndexClient } from "../../index/client.ts";
import { normalizeName } from "../../requirement/name.ts";
import { parseVersion } from "../../version/version.ts";
import { filesPath } from "../store/entry_manifest.ts";

const FILENAME = "distlib-0.4.0-py2.py3-none-any.whl";

/** The wheel that has the programs that start entry points on Windows. pip uses the same ones. */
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

/** Where to download {@link LAUNCHER_WHEEL}: the user's index, which may be all that can be reached, if that has it. */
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
export function launchersIn(entry: string, arch: string): { console: string; gui: string } {
  const suffix = SUFFIXES[arch];
  if (!suffix) throw new KraitError(`There is no launcher for entry points on Windows for \`${arch}\``);
  return { console: `${filesPath(entry)}/distlib/t${suffix}.exe`, gui: `${filesPath(entry)}/distlib/w${suffix}.exe` };
}
