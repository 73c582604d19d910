import { fetchArchive } from "../../build/source/archive.ts";
import type { DistributionFile } from "../../distribution/types.ts";
import type { ExportedPackage } from "../../lock/export/exported_packages.ts";
import type { LockedFile } from "../../lock/model.ts";
import { registryFile } from "../../lock/source.ts";
import type { Name } from "../../requirement/name.ts";
import type { ResolvedPackage } from "../../resolver/resolution.ts";
import { fetchContextOf } from "../builds/connect.ts";
import type { Session } from "../session.ts";

// PEP 751 demands a hash of every file. A folder of links, or a bare index, gives none.

async function hashesOf(session: Session, name: Name, { filename, url }: DistributionFile): Promise<readonly string[]> {
  const request = { name, label: filename, url, expected: [], immutable: true };
  return (await fetchArchive(fetchContextOf(session), request)).hashes;
}

/** Packages of the lock in the folder `root`, with each file that has no hash read to get one. */
export function withLockedHashes(
  session: Session,
  packages: readonly ExportedPackage[],
  root: string,
): Promise<ExportedPackage[]> {
  return Promise.all(packages.map(async (exported) => {
    const { name, source, sdist, wheels } = exported.locked;
    if (source.kind !== "registry") return exported;
    const complete = async (file: LockedFile) =>
      file.hash ? file : { ...file, hash: (await hashesOf(session, name, registryFile(file, source, root)))[0] };
    const files = { sdist: sdist && await complete(sdist), wheels: await Promise.all(wheels.map(complete)) };
    return { ...exported, locked: { ...exported.locked, ...files } };
  }));
}

/** The same for a resolved package, for the files that `isListed`. */
export async function withResolvedHashes(
  session: Session,
  resolved: ResolvedPackage,
  isListed: (file: DistributionFile) => boolean,
): Promise<ResolvedPackage> {
  const { name, distribution } = resolved;
  const complete = async (file: DistributionFile) =>
    file.hashes.length > 0 || !isListed(file) ? file : { ...file, hashes: await hashesOf(session, name, file) };
  const files = await Promise.all(resolved.files.map(complete));
  if (distribution?.kind !== "registry") return resolved;
  const file = files.find(({ url }) => url === distribution.file.url) ?? distribution.file;
  return { ...resolved, files, distribution: { ...distribution, file } };
}
