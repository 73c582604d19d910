import type { SyncOptions } from "../sync/options.ts";

/** The forms that a bundle takes. */
export type BundleFormat = "folder" | "tar.gz" | "lambda" | "lambda-layer";

/** Every {@link BundleFormat}. */
export const BUNDLE_FORMATS: readonly BundleFormat[] = ["folder", "tar.gz", "lambda", "lambda-layer"];

/** Where a bundle goes, and which machine it is for. */
export interface BundleSettings {
  /** The folder or the archive to write. It replaces an archive or an earlier bundle, but only once it is whole. */
  readonly output: string;
  /** Default: `tar.gz` if the output's name ends so, or else `folder`. */
  readonly format?: BundleFormat;
  /** Leave the interpreter out. The commands then look for one of the right version when they start. */
  readonly noPython?: boolean;
  /** Such as `windows` or `aarch64-manylinux_2_28`. Default: this kind of machine, or for Lambda its runtime on x86-64. */
  readonly pythonPlatform?: string;
  /** Such as `3.12`. Default: the one that the project asks for. */
  readonly pythonVersion?: string;
  /** Whether a source build that is not pure Python is taken, if it fits the target. */
  readonly allowNativeBuilds?: boolean;
}

/** What to bundle. The lock must be up to date, unless `frozen`, and the `dev` group is left out unless it is named. */
export interface BundleRequest extends BundleSettings {
  readonly selection?: Omit<SyncOptions, "script" | "environment" | "pythonPlatform">;
}

/** One package in a bundle. */
export interface BundledPackage {
  /** Its normalized name. */
  readonly name: string;
  /** Absent for a member that is no package and has none. */
  readonly version?: string;
  /** In bytes, unpacked. */
  readonly size: number;
}

/** A bundle that was written. */
export interface BundleResult {
  /** The absolute path of the folder or the archive. */
  readonly path: string;
  /** The form that it has. */
  readonly format: BundleFormat;
  /** The version of the Python that it holds, or else the minor versions that it runs on. */
  readonly python: readonly string[];
  /** The best wheel tag of its platform, such as `manylinux_2_28_x86_64`. */
  readonly platform: string;
  /** In bytes, as written. */
  readonly size: number;
  /** In bytes, of all its files. */
  readonly unpackedSize: number;
  /** The names of the commands in `bin`. A zip for Lambda has none. */
  readonly commands: readonly string[];
  /** Largest first. */
  readonly packages: readonly BundledPackage[];
}

/** Whether a format is one of the zips that AWS Lambda takes. */
export function isForLambda(format: BundleFormat): boolean {
  return format === "lambda" || format === "lambda-layer";
}
