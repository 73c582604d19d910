import type { Marker } from "../../marker/marker.ts";
import type { Name } from "../../requirement/name.ts";
import type { Variables } from "../../system/variables.ts";
import type { Version } from "../../version/version.ts";

/** A version in another tool's lock. */
export interface ForeignPin {
  readonly name: Name;
  readonly version: Version;
  /** Where it is used; everywhere, unless given. */
  readonly marker?: Marker;
  /** The name of the index that it came from, unless that is the usual one. */
  readonly index?: string;
  /** The file that has it. */
  readonly file: string;
}

/** A commit in another tool's lock. */
export interface ForeignCommit {
  readonly repository: string;
  /** The branch, tag or revision that was asked for; absent for the default branch. */
  readonly reference?: string;
  readonly commit: string;
}

/** What converting a project gives, beside the edits to its `pyproject.toml`. */
export interface Conversion {
  /** Where two are for one package in one environment, the first counts. */
  readonly pins: readonly ForeignPin[];
  readonly commits: readonly ForeignCommit[];
  /** Each thing that could not be carried over as it was, in a sentence. */
  readonly notes: readonly string[];
}

/** What a conversion needs to know of its surroundings. */
export interface Surroundings {
  /** The project's folder: absolute, with forward slashes. */
  readonly directory: string;
  /** Whether a flag, a variable or the user's settings name a default index, which outranks the project's. */
  readonly hasDefaultIndex: boolean;
  readonly variables: Variables;
  /** Finds the name of the package at a path or a URL. */
  readonly nameAt: (location: string) => Promise<string>;
}
