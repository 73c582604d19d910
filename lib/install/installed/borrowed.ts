import { cacheKey } from "../../cache/cache.ts";
import { ignoringFailure } from "../../diagnostic/error.ts";
import type { PythonEnvironment } from "../../python/environment.ts";
import { compareText } from "../../requirement/name.ts";
import { readIfExists, statIfVisible } from "../../system/files.ts";
import { join } from "../../system/path.ts";
import { type InstalledPackage, packagesIn, readInstalled } from "./site_packages.ts";

/**
 * The folder, in site-packages, of links to the packages that an environment borrows from its base interpreter. A `.pth`
 * file puts it on `sys.path`. No installer looks into it, so none can write to the base through a link.
 */
export const BORROWED_FOLDER = ".krait-system";
/** That `.pth` file. */
export const BORROWED_PATH_FILE = "_krait_system.pth";
/** The {@link BorrowedRecord}, within the folder. */
export const BORROWED_RECORD = ".record.json";

/** Some of a base interpreter's packages, to be used in an environment. */
export interface Borrowing {
  readonly packages: readonly InstalledPackage[];
  /** The base's other packages, which must stay out of sight. */
  readonly others: readonly InstalledPackage[];
  readonly base: PythonEnvironment;
}

/** What an environment has borrowed. */
export interface BorrowedRecord {
  /** The {@link borrowingKey}. */
  readonly key: string;
  /** `path` is that of the package's metadata in the base. */
  readonly packages: readonly { readonly name: string; readonly version: string; readonly path: string }[];
  /** The names that were added to the environment's folder of scripts. */
  readonly scripts: readonly string[];
}

/** What an environment has borrowed; `undefined` if nothing. */
export function readBorrowed({ scheme }: PythonEnvironment): BorrowedRecord | undefined {
  const folder = join(scheme.purelib, BORROWED_FOLDER);
  if (!statIfVisible(folder)) return undefined;
  return ignoringFailure(() => JSON.parse(readIfExists(join(folder, BORROWED_RECORD)) ?? "")) ??
    { key: "", packages: [], scripts: [] };
}

/** The packages that an environment has borrowed, as it sees them. They are only to be read. */
export function borrowedPackages({ scheme }: PythonEnvironment): InstalledPackage[] {
  return packagesIn(join(scheme.purelib, BORROWED_FOLDER));
}

/** An environment's own packages, and the borrowed ones that those do not hide, sorted by name. */
export function readImportable(environment: PythonEnvironment): InstalledPackage[] {
  const own = readInstalled(environment);
  const borrowed = borrowedPackages(environment).filter(({ name }) => !own.some((each) => each.name === name));
  return [...own, ...borrowed].sort((left, right) => compareText(left.name, right.name));
}

/** A text that changes when the links must be made again. */
export function borrowingKey({ packages, others }: Borrowing): string {
  return cacheKey(JSON.stringify([packages, others].map((list) => list.map(({ path }) => path))));
}

/** Whether an environment has borrowed just what it should, and still has all the parts. */
export function isBorrowingCurrent(environment: PythonEnvironment, wanted: Borrowing | undefined): boolean {
  const record = readBorrowed(environment);
  if (!record || !wanted) return !record && !wanted;
  const { purelib, scripts } = environment.scheme;
  const parts = [join(purelib, BORROWED_PATH_FILE), ...record.scripts.map((name) => join(scripts, name))];
  return record.key === borrowingKey(wanted) && parts.every(statIfVisible);
}
