import { rankTags, type TagRanking } from "../../distribution/tags.ts";
import type { TargetPlatform } from "../../distribution/target_platform.ts";
import type { MarkerEnvironment } from "../../marker/environment.ts";
import type { PythonKey } from "../../python/key.ts";
import { type BasePython, describePython, type StatedPython } from "../../python/virtualenv_layout.ts";
import { parseVersion } from "../../version/version.ts";

/** A machine that cannot be asked, as far as packages care. */
export interface DescribedMachine {
  readonly python: BasePython;
  readonly environment: MarkerEnvironment;
  readonly tags: TagRanking;
}

/** Which Python a machine has. */
export type PythonBuild = Pick<StatedPython, "version" | "implementation" | "gilDisabled">;

/** Describes a Linux, macOS or Windows machine that has a Python at `executable`. */
export function describeMachine(
  { platform, markers }: TargetPlatform,
  stated: PythonBuild & { readonly executable: string },
): DescribedMachine {
  const { implementation = "cpython", gilDisabled, version } = stated;
  const os = platform.os === "windows" ? "windows" : platform.os === "macos" ? "darwin" : "linux";
  const python = describePython({ ...stated, os, pointerSize: /^(?:armv|i686)/.test(platform.arch) ? 32 : 64 });
  // Every PyPy that runs Python 3.6 or later has this ABI.
  const implementationVersion = implementation === "pypy" ? "7.3.0" : version;
  const pythonVersion = parseVersion(version).release;
  return {
    python,
    environment: {
      ...markers,
      ...python.markers,
      implementation_name: implementation,
      implementation_version: implementationVersion,
    },
    tags: rankTags({ platform, pythonVersion, implementation, implementationVersion, gilDisabled }),
  };
}

/** The build that a key, or a request with a version, stands for. */
export function buildOf(
  { version, implementation, variant = "" }: Pick<PythonKey, "version"> & Partial<PythonKey>,
): Required<PythonBuild> {
  return {
    version: `${version}`,
    implementation: implementation === "pypy" ? implementation : "cpython",
    gilDisabled: variant.startsWith("freethreaded"),
  };
}
