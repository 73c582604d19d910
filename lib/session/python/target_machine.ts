import { KraitError } from "../../diagnostic/error.ts";
import { rankTags, type TagRanking } from "../../distribution/tags.ts";
import { targetPlatform } from "../../distribution/target_platform.ts";
import { type Interpreter, tagsOf } from "../../python/interpreter.ts";
import type { SpecificTarget } from "../../resolver/options.ts";
import type { Variables } from "../../system/variables.ts";
import { tryParseVersion, type Version } from "../../version/version.ts";

/** Another Python or platform to choose packages for, in place of the interpreter's own. */
export interface TargetMachineOptions {
  /** Such as `3.12`, which stands for 3.12.0, or `3.12.4`. */
  readonly pythonVersion?: string;
  /** Such as `windows` or `aarch64-manylinux_2_28`. */
  readonly pythonPlatform?: string;
}

/** Checks the value of `--python-version`. */
export function parsePythonVersion(text: string): Version {
  // pip also takes `312`.
  const version = tryParseVersion(text.replace(/^3(\d{1,2})$/, "3.$1"));
  if (version && version.release.length >= 2 && version.release.length <= 3 && !version.local) return version;
  throw new KraitError(`Expected a Python version such as \`3.12\` or \`3.12.4\`, found \`${text}\``);
}

/** The markers and wheel tags of an interpreter, with what `options` replaces. */
export function targetFor(
  interpreter: Interpreter,
  { pythonVersion, pythonPlatform }: TargetMachineOptions,
  variables: Variables,
): SpecificTarget & { readonly tags: TagRanking } {
  const own = tagsOf(interpreter).target;
  const other = pythonPlatform === undefined ? undefined : targetPlatform(pythonPlatform, variables);
  const version = pythonVersion === undefined ? undefined : parsePythonVersion(pythonVersion);
  const environment = { ...interpreter.markers, ...other?.markers };
  if (version) {
    environment.python_version = version.release.slice(0, 2).join(".");
    environment.python_full_version = version.release.length === 2 && !version.isPrerelease
      ? `${version}.0`
      : `${version}`;
    if (interpreter.implementation === "cpython") environment.implementation_version = environment.python_full_version;
  }
  const platform = other?.platform ?? own.platform;
  const tags = rankTags({ ...own, platform, pythonVersion: version?.release ?? own.pythonVersion });
  return { kind: "specific", environment, tags };
}
