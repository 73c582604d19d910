import type { TagRanking } from "../distribution/tags.ts";
import type { Distribution } from "../distribution/types.ts";
import type { DirectSource } from "../requirement/types.ts";

/** A wheel that was built from source, in the cache. */
export interface BuiltWheel {
  /** The wheel file. Each build has a folder of its own, so what is at a path never changes. */
  readonly path: string;
  /** The file's name, which tells the version and the tags. */
  readonly filename: string;
  /** Where it came from, unless that is an index; a git source now has its `commit`. */
  readonly source?: DirectSource;
  /** The hashes of the source archive, each as `algorithm:hex`; none for a tree or a repository. */
  readonly hashes: readonly string[];
}

/** How to build one wheel. */
export interface BuildWheelOptions {
  /** The machine and the Python that the wheel is for. One that would not run there is an error. */
  readonly target: TagRanking;
  /** A source archive must match one of these, each as `algorithm:hex`, before any of its code runs. */
  readonly hashes?: readonly string[];
  /** Build a local tree or archive again though it seems unchanged, as `--reinstall` asks. */
  readonly rebuild?: boolean;
}

/** Turns source distributions, source trees and git repositories into wheels, for one interpreter. */
export interface SourceBuilder {
  /**
   * Fetches and builds a distribution that is not a wheel, unless the cache has the result. An editable source gives
   * a PEP 660 wheel. It enforces `--no-build`, checks the wheel's name, version and tags, and reports the "build" task.
   */
  buildWheel(distribution: Distribution, options: BuildWheelOptions): Promise<BuiltWheel>;
  /**
   * A short text that changes when an installed distribution must be built again: it covers the build settings and,
   * for a local tree or archive, its `cache-keys`, or else its build files and, unless it is editable, its source
   * files. It is empty for a remote source with no build settings.
   * Ask for it after the build, and record it with the installed package.
   */
  freshness(distribution: Distribution): string;
  /** A short text that changes with the build constraints; empty if there are none. */
  constraintsKey(): string;
  /** Whether a distribution is a folder that the user named, which is built and installed again whatever its state. */
  isRefreshed(distribution: Distribution): boolean;
}
