import { KraitError } from "../../diagnostic/error.ts";
import { PackageFailure } from "../../distribution/package_failure.ts";
import type { Distribution } from "../../distribution/types.ts";
import { declaredHashes, describeDistribution } from "../../install/wheel/wheel_file.ts";
import type { Name } from "../../requirement/name.ts";
import { pathToUrl, percentDecode } from "../../requirement/portable_path.ts";
import { indexClientOf } from "../../session/index_access.ts";
import { fileNameOf } from "../../session/inputs/input_files.ts";
import type { Session } from "../../session/session.ts";
import { makeDirectory, onFile, removeTree, statIfExists, temporarySibling } from "../../system/files.ts";
import { createHasher, hashesMatch, hashFile, verifyHashes, verifySize } from "../../system/hash.ts";
import { downloadToFile } from "../../system/http/reported_download.ts";
import { join } from "../../system/path.ts";
import { rename } from "../../system/rename.ts";

/** A file in the destination. */
export interface SavedFile {
  readonly name: Name;
  /** Absolute. */
  readonly path: string;
  /** False if it was already there, with the right hash. */
  readonly isNew: boolean;
}

/** A file to copy into the destination. */
export interface Transfer {
  readonly filename: string;
  readonly url: string;
  /** It must have a hash from each list that is not empty. */
  readonly expected: readonly (readonly string[])[];
  readonly requiredSize?: number;
}

/** The file that a distribution is, which must also have one of `hashes`; undefined if no one file stands for it. */
export function publishedFile(distribution: Distribution, hashes: readonly string[] = []): Transfer | undefined {
  const checks = { expected: [hashes, declaredHashes(distribution)], requiredSize: distribution.requiredSize };
  if (distribution.kind === "registry") return { ...distribution.file, ...checks };
  const { source } = distribution;
  if (source.kind === "path") return { filename: fileNameOf(source.path), url: pathToUrl(source.path), ...checks };
  if (source.kind !== "url" || source.subdirectory) return undefined;
  return { filename: percentDecode(fileNameOf(source.url)), url: source.url, ...checks };
}

/** Puts a distribution's file into a folder, checked and whole, unless it is there already. */
export async function saveFile(
  session: Session,
  { distribution, transfer, folder }: { distribution: Distribution; transfer: Transfer; folder: string },
): Promise<SavedFile> {
  const { filename } = transfer;
  if (/[/\\]|^\.*$/.test(filename)) throw new KraitError(`\`${filename}\` cannot be used as a file name`);
  const [{ name }, subject, path] = [distribution, describeDistribution(distribution), join(folder, filename)];
  const expected = transfer.expected.filter((list) => list.length > 0);
  if (expected.length > 0 && statIfExists(path)?.isFile) {
    const present = await hashFile(path, expected.flat());
    if (expected.every((list) => hashesMatch(list, present))) return { name, path, isNew: false };
  }
  makeDirectory(folder);
  const [hasher, partial] = [await createHasher(expected.flat()), temporarySibling(path)];
  try {
    const isOnIndex = distribution.kind === "registry" && distribution.file.url === transfer.url;
    const url = isOnIndex ? await indexClientOf(session).locate(distribution) : transfer.url;
    await downloadToFile(partial, { ...session, http: session.http(), url, hasher, subject: filename });
    const computed = hasher.digest();
    for (const list of expected) verifyHashes(subject, list, computed);
    verifySize(filename, transfer.requiredSize, statIfExists(partial)?.size);
    onFile("write", path, () => rename(partial, path));
    return { name, path, isNew: true };
  } catch (cause) {
    throw cause instanceof KraitError
      ? new PackageFailure(name, `Failed to download \`${subject}\``, { cause })
      : cause;
  } finally {
    removeTree(partial);
  }
}

/** Like `Promise.all`, but every transfer ends before a failure is reported, so that none leaves a part of a file behind. */
export async function allSaved<T>(transfers: readonly Promise<T>[]): Promise<T[]> {
  await Promise.allSettled(transfers);
  return await Promise.all(transfers);
}
