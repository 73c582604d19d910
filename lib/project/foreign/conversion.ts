/**
 * `foreign/` rewrites another tool's project in the standard tables, and reads its lock. Each tool's `convert.ts` writes
 * through a `ProjectWriter` and gives a {@link Conversion}, against which `operations/edit/import/` checks the new lock.
 *
 * @module
 */
import { PYPI_URL } from "../../index/types.ts";
import { indexKey } from "../../lock/source.ts";
import type { Marker } from "../../marker/marker.ts";
import type { Name } from "../../requirement/name.ts";
import type { Variables } from "../../system/variables.ts";
import type { Version } from "../../version/version.ts";

/** Stands for the main dependencies where groups are listed. No group can have this name. */
export const MAIN = "" as Name;

/** One of another tool's indexes. */
export interface ForeignIndex {
  readonly name: string;
  /** Absent for PyPI. It may hold credentials. */
  readonly url?: string;
  /** Whether it serves only the packages that name it. */
  readonly explicit: boolean;
}

/** A package in another tool's lock. */
export interface ForeignPackage {
  readonly name: Name;
  /** The file that has it. */
  readonly file: string;
  /** Where each group, or {@link MAIN}, installs it. A marker may test the project's extras. Absent if the lock is silent. */
  readonly uses?: ReadonlyMap<Name, Marker>;
  /** Those of its files, each as `algorithm:hex`. */
  readonly hashes: readonly string[];
  /** The commit, for a package from git. */
  readonly commit?: string;
  /** The version, for a package from an index. */
  readonly version?: Version;
  /** Whether a version such as `2.0` rules out `2.0+cpu`, which pip would take for it. */
  readonly isExact?: boolean;
  /** The index that it came from, where the lock says so. */
  readonly index?: ForeignIndex;
}

/** A version in another tool's lock. */
export type ForeignPin = ForeignPackage & { readonly version: Version };

/** A commit in another tool's lock. */
export interface ForeignCommit {
  readonly repository: string;
  /** The branch, tag or revision that was asked for; absent for the default branch. */
  readonly reference?: string;
  readonly commit: string;
}

/** Another tool's lock. */
export interface ForeignLock {
  /** Where two are for one package in one environment, the first counts. */
  readonly packages: readonly ForeignPackage[];
  readonly commits: readonly ForeignCommit[];
  /** The groups, and {@link MAIN}, of which it lists every indirect dependency too. With `all`, the extras as well. */
  readonly complete: "all" | readonly Name[];
}

/** What converting a project gives, beside the edits to its `pyproject.toml`. */
export interface Conversion extends ForeignLock {
  readonly indexes: readonly ForeignIndex[];
  /** Each thing that could not be carried over as it was, in a sentence. */
  readonly notes: readonly string[];
}

/** What a package's build backend said before the import. */
export interface BuiltPackage {
  /** Each field of its metadata, by its name in lower case. */
  readonly fields: ReadonlyMap<string, readonly string[]>;
  /** Each as `[group] name = target`. */
  readonly entryPoints: readonly string[];
  /** The files in its wheel, where one was built. */
  readonly files?: readonly string[];
}

/** What a conversion needs to know of its surroundings. */
export interface Surroundings {
  /** The project's folder: absolute, with forward slashes. */
  readonly directory: string;
  /** Whether a flag, a variable or the user's settings name a default index, which outranks the project's. */
  readonly hasDefaultIndex: boolean;
  readonly variables: Variables;
  /** Absent if the project is no package, or cannot be built. */
  readonly built?: BuiltPackage;
  /** Finds the name of the package at a path or a URL. */
  readonly nameAt: (location: string) => Promise<string>;
}

/** The packages of a lock that come from an index. */
export function pinsIn({ packages }: Pick<ForeignLock, "packages">): ForeignPin[] {
  return packages.filter((one): one is ForeignPin => one.version !== undefined);
}

/** Whether an index is PyPI. */
export function isPyPI({ url }: Pick<ForeignIndex, "url">): boolean {
  return url === undefined || /^https?:\/\/pypi\.(python\.)?org\/simple\/*$/i.test(url);
}

/** What all spellings of one index's URL have in common. */
export function addressOf(index: Pick<ForeignIndex, "url">): string {
  const url = isPyPI(index) ? PYPI_URL : index.url!;
  return indexKey(URL.parse(url)?.href ?? url);
}

/** An index's name as settings allow it. */
export function indexName(given: string): string {
  return given.replace(/[^\w.-]+/g, "-");
}
