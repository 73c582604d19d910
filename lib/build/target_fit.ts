import { KraitError } from "../diagnostic/error.ts";
import { wheelTagsOf } from "../distribution/filename.ts";
import type { Platform } from "../distribution/platform.ts";
import type { TagRanking } from "../distribution/tags.ts";

/** Where a wheel was built, and where it is to run. */
export interface BuildPlaces {
  readonly host: TagRanking;
  readonly target: TagRanking;
}

const C_LIBRARIES: Partial<Record<Platform["os"], string>> = { manylinux: "glibc", musllinux: "musl" };

/** Whether a wheel says only `linux`, which every Linux accepts, though it needs the C library that it was linked to. */
function needsHostLibrary(filename: string): boolean {
  return wheelTagsOf(filename)?.platformTags.every((tag) => tag.startsWith("linux_")) ?? false;
}

function describeLibrary({ os, major, minor }: Platform): string {
  return C_LIBRARIES[os] ? `${C_LIBRARIES[os]} ${major}.${minor}` : "an unknown C library";
}

/** Whether a wheel that was built on the host can run on the target. */
export function fitsTarget(filename: string, { host, target }: BuildPlaces): boolean {
  return target.rank(filename) !== undefined &&
    (!needsHostLibrary(filename) || host.target.platform.os === target.target.platform.os);
}

/** Throws unless a wheel that was built on the host can run on the target. Gives a warning if that is in doubt. */
export function checkBuiltWheel(filename: string, places: BuildPlaces): string | undefined {
  const [here, there] = [places.host.target.platform, places.target.target.platform];
  const libraries = `it was linked to ${describeLibrary(here)}, and the target has ${describeLibrary(there)}`;
  if (fitsTarget(filename, places)) {
    const isOlder = needsHostLibrary(filename) && (there.minor ?? 0) < (here.minor ?? 0);
    return isOlder ? `The built wheel \`${filename}\` may not load on the target: ${libraries}` : undefined;
  }
  const { abi, platform } = places.target.best();
  const reason = places.target.rank(filename) === undefined ? "" : `: ${libraries}`;
  const hint = places.host.rank(filename) === undefined
    ? "It does not run on the Python that built it either: check the build's settings, and the tags that it declares"
    : "Native code is built for this machine and this Python. Build on the target's platform with its Python, or use " +
      "a version that has a wheel for it (`--only-binary`, or `required-environments` in a project)";
  throw new KraitError(`The built wheel \`${filename}\` does not run on the target, ${abi} on ${platform}${reason}`, {
    hints: [hint],
  });
}
