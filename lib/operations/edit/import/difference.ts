/** One way in which a project behaves differently after an import. */
export interface ImportDifference {
  /** A package is `added` or `removed`, or has another `version`, `source` or `hash`; or the project's `wheel` changes. */
  readonly kind: "added" | "removed" | "version" | "source" | "hash" | "wheel";
  /** The package, or for a wheel the field of its metadata, `entry-points` or `files`. */
  readonly subject: string;
  /** What differs, and with which extra, group and marker, in a sentence. */
  readonly message: string;
  /** Why, or the values that differ, in lines. */
  readonly details: readonly string[];
}
