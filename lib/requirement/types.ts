import type { Marker } from "../marker/marker.ts";
import type { Specifiers } from "../version/specifier.ts";
import type { Name } from "./name.ts";

/** What a git source asks for. `rev` is anything that git can resolve, as in `git+https://…@rev`. */
export type GitReference =
  | { readonly kind: "default" }
  | { readonly kind: "branch" | "tag" | "rev"; readonly name: string };

/** What every {@link DirectSource} has. */
export interface SourceSpelling {
  /** The URL or path as the user typed it, variables unexpanded, for writing it back. */
  readonly given?: string;
}

/** A wheel or a source archive on the web. */
export interface UrlSource extends SourceSpelling {
  /** Tells the kinds of source apart. */
  readonly kind: "url";
  /** Without its fragment; it may hold credentials. */
  readonly url: string;
  /** The project's folder within the archive. */
  readonly subdirectory?: string;
  /** A hash from the URL's fragment, as `algorithm:hex`. */
  readonly hash?: string;
}

/** A project in a git repository. */
export interface GitSource extends SourceSpelling {
  /** Tells the kinds of source apart. */
  readonly kind: "git";
  /** The URL that git takes: no `git+`, reference or fragment. It may hold credentials. */
  readonly repository: string;
  /** The branch, tag or revision that was asked for. */
  readonly reference: GitReference;
  /** The exact commit, once known. */
  readonly commit?: string;
  /** The project's folder within the repository. */
  readonly subdirectory?: string;
  /** The wheel or source archive within the repository, where that is the package and not a folder. */
  readonly archive?: string;
  /** Whether to fetch Git LFS objects too. */
  readonly lfs?: boolean;
}

/** A wheel or a source archive on disk. */
export interface PathSource extends SourceSpelling {
  /** Tells the kinds of source apart. */
  readonly kind: "path";
  /** Absolute, with forward slashes. */
  readonly path: string;
}

/** A source tree on disk. */
export interface DirectorySource extends SourceSpelling {
  /** Tells the kinds of source apart. */
  readonly kind: "directory";
  /** Absolute, with forward slashes. */
  readonly path: string;
  /** `virtual` brings the tree's dependencies, but the tree itself is never built or installed. */
  readonly mode: "regular" | "editable" | "virtual";
}

/** Where a package comes from, when that is not an index. */
export type DirectSource = UrlSource | GitSource | PathSource | DirectorySource;

/** An extra, a dependency group or a whole project, as named in `conflicts`. */
export type ConflictItem =
  | { readonly kind: "extra" | "group"; readonly package: Name; readonly name: Name }
  | { readonly kind: "project"; readonly package: Name };

/** Items of which at most one may be on at a time. */
export type ConflictSet = readonly ConflictItem[];

/** A PEP 508 requirement, with `[tool.uv.sources]` already applied. */
export interface Requirement {
  /** The package that is required. */
  readonly name: Name;
  /** Its extras to turn on. */
  readonly extras: readonly Name[];
  /** Empty where any version will do, and always where there is a `source`. */
  readonly specifiers: Specifiers;
  /** Where it applies. In a package's metadata, this includes `extra == '…'`. */
  readonly marker: Marker;
  /** The URL or path that it must come from. */
  readonly source?: DirectSource;
  /** The URL of the one index that it must come from. */
  readonly index?: string;
  /** The conflicting extra or group that `index` was declared for, which the lock records. */
  readonly conflict?: ConflictItem;
  /** Who asked for it, for `# via` lines: for example `-r requirements.in`. */
  readonly origin?: string;
}
