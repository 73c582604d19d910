import { wheelTagsOf } from "./filename.ts";
import { rankTags, type TagRanking } from "./tags.ts";

/** Names the variable to set, if one of some wheels fits a newer release of the system that `--python-platform` named. */
export function newerReleaseHint(wheels: readonly string[], { target }: TagRanking): string | undefined {
  const { platform } = target;
  if (!platform.releaseVariable) return undefined;
  const [oldest] = wheels.flatMap((wheel) =>
    (wheelTagsOf(wheel)?.platformTags ?? []).flatMap((tag) => {
      const [, first, second = "0"] = /^(?:macosx|ios|android)_(\d+)(?:_(\d+))?_/.exec(tag) ?? [];
      const release = { major: Number(first), minor: Number(second) };
      return first && rankTags({ ...target, platform: { ...platform, ...release } }).rank(wheel) !== undefined
        ? [release]
        : [];
    })
  ).sort((left, right) => left.major - right.major || left.minor - right.minor);
  if (!oldest) return undefined;
  const spell = ({ major, minor }: { major?: number; minor?: number }) =>
    platform.os === "android" ? major : `${major}.${minor}`;
  return `\`--python-platform\` stands for release ${spell(platform)} of that system, and a wheel needs ${
    spell(oldest)
  }. ` +
    `If your machines have that, set \`${platform.releaseVariable}=${spell(oldest)}\`.`;
}
