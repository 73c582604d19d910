import type { LockedFile, LockedPackage } from "../model.ts";

/** A file that two locks list under one name, with different contents. */
export interface ChangedFile {
  /** Its package in the newer lock. */
  readonly owner: LockedPackage;
  readonly filename: string;
  readonly before: string;
  readonly after: string;
}

/** The files whose hashes differ between two locks. Hashes of different algorithms tell nothing. */
export function changedFiles(older: readonly LockedPackage[], newer: readonly LockedPackage[]): ChangedFile[] {
  const filesOf = ({ sdist, wheels }: LockedPackage) => sdist ? [sdist, ...wheels] : wheels;
  const keyOf = ({ source }: LockedPackage, { filename, hash = "" }: LockedFile) =>
    `${source.location} ${filename} ${hash.split(":")[0]}`;
  const known = new Map(older.flatMap((owner) => filesOf(owner).map((file) => [keyOf(owner, file), file.hash])));
  return newer.flatMap((owner) =>
    filesOf(owner).flatMap((file) => {
      const [before, after] = [known.get(keyOf(owner, file)), file.hash];
      return before && after && before !== after ? [{ owner, filename: file.filename, before, after }] : [];
    })
  );
}
