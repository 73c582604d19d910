import { compareBuildTags, parseWheelFilename, type WheelTags, wheelTagsOf } from "./filename.ts";
import { countDown, type Platform, platformTags } from "./platform.ts";

/** The interpreter that wheels are chosen for. */
export interface TagTarget {
  readonly platform: Platform;
  /** Major and minor, as numbers or in a text such as `3.12.1`. */
  readonly pythonVersion: readonly number[] | string;
  /** As in `sys.implementation.name`; `cpython` unless given. */
  readonly implementation?: string;
  /** The version of PyPy or GraalPy itself, which is part of its ABI tag. */
  readonly implementationVersion?: readonly number[] | string;
  /** Whether it is a free-threaded CPython. */
  readonly gilDisabled?: boolean;
  /** Whether it is a debug build of CPython. */
  readonly debug?: boolean;
}

/** The first of a wheel's three tags that rules it out. */
export type TagMismatch = "python" | "abi" | "platform";

/** Which wheels run on an interpreter, and which of them is best. A wheel is its file name, or that name parsed. */
export interface TagRanking {
  readonly target: TagTarget;
  /** Higher is better; undefined for a wheel that does not run there, and for any other file. */
  rank(wheel: WheelTags | string): number | undefined;
  /** Why a wheel that has no rank does not run there. */
  mismatch(wheel: WheelTags | string): TagMismatch;
  /** The interpreter's own tags, for messages: for example `cp312`, `cp312` and `manylinux_2_36_x86_64`. */
  best(): Readonly<Record<TagMismatch, string>>;
}

/** Scores for each half of a tag. The full list of tags is their product, which is never built. */
interface Scores {
  /** By `python-abi`, for a wheel made for one platform. */
  readonly native: ReadonlyMap<string, number>;
  /** By `python-abi`, for the platform `any`. */
  readonly pure: ReadonlyMap<string, number>;
  readonly platforms: ReadonlyMap<string, number>;
}

/** Ranks wheels in pip's order: by Python and ABI, then by platform, with pure wheels last. */
export function rankTags(target: TagTarget): TagRanking {
  let known: Scores | undefined;
  const scores = () => known ??= scoresOf(target);
  const ranks = new Map<string, number>();
  const tagsOf = (wheel: WheelTags | string) => typeof wheel === "string" ? wheelTagsOf(wheel) : wheel;
  return {
    target,
    rank(wheel) {
      const tags = tagsOf(wheel);
      if (!tags) return undefined;
      let rank = ranks.get(tags.tag);
      if (rank === undefined) ranks.set(tags.tag, rank = score(tags, scores()));
      return rank || undefined;
    },
    mismatch(wheel) {
      const tags = tagsOf(wheel);
      const pairs = [...scores().native.keys()].map((pair) => pair.split("-"));
      const fitting = pairs.filter(([python]) => tags?.pythonTags.includes(python));
      if (fitting.length === 0) return "python";
      return fitting.some(([, abi]) => tags?.abiTags.includes(abi)) ? "platform" : "abi";
    },
    best() {
      const [[pair], [platform = "any"]] = [scores().native.keys(), scores().platforms.keys()];
      const [python, abi] = pair.split("-");
      return { python, abi, platform };
    },
  };
}

/** The wheel that suits `tags` best; of equals, the one with the highest build tag, then the first. */
export function bestWheel<File extends { readonly filename: string }>(
  files: Iterable<File>,
  tags: TagRanking,
): File | undefined {
  const buildTag = (file: File) => parseWheelFilename(file.filename)?.buildTag;
  let best: File | undefined;
  let bestRank = 0;
  for (const file of files) {
    const rank = tags.rank(file.filename);
    if (rank === undefined || rank < bestRank) continue;
    if (best && rank === bestRank && compareBuildTags(buildTag(file), buildTag(best)) <= 0) continue;
    best = file;
    bestRank = rank;
  }
  return best;
}

function score(wheel: WheelTags, { native, pure, platforms }: Scores): number {
  const highest = (table: ReadonlyMap<string, number>, keys: readonly string[]) =>
    keys.reduce((best, key) => Math.max(best, table.get(key) ?? 0), 0);
  const [platform, isPure] = [highest(platforms, wheel.platformTags), wheel.platformTags.includes("any")];
  if (!platform && !isPure) return 0;
  const pairs = wheel.pythonTags.flatMap((python) => wheel.abiTags.map((abi) => `${python}-${abi}`));
  const pair = highest(native, pairs);
  if (pair && platform) return pure.size + pair * platforms.size + platform;
  return isPure ? highest(pure, pairs) : 0;
}

function scoresOf(target: TagTarget): Scores {
  const [major, minor] = numbers(target.pythonVersion);
  const generic = [`py${major}${minor}`, `py${major}`, ...countDown(minor - 1, 0).map((old) => `py${major}${old}`)]
    .map((python) => `${python}-none`);
  const own = ownPairs(target);
  const ownPure = target.implementation === "pypy"
    ? [`pp${major}-none`]
    : own.filter((pair) => pair.startsWith("cp") && pair.endsWith("-none"));
  const scored = (keys: readonly string[]) => new Map(keys.map((key, position) => [key, keys.length - position]));
  return {
    native: scored([...own, ...generic]),
    pure: scored([...ownPure, ...generic]),
    platforms: scored(platformTags(target.platform)),
  };
}

/** The `python-abi` pairs of the interpreter's own implementation, best first. */
function ownPairs(target: TagTarget): string[] {
  const { implementation = "cpython", gilDisabled, debug } = target;
  const [major, minor] = numbers(target.pythonVersion);
  const version = `${major}${minor}`;
  const own = target.implementationVersion && numbers(target.implementationVersion).slice(0, 2).join("");
  if (implementation === "pypy") return [`pp${version}-pypy${version}_pp${own ?? "73"}`, `pp${version}-none`];
  if (implementation === "graalpy") {
    return [`graalpy${version}-graalpy${own}_${version}_native`, `graalpy${version}-none`];
  }
  if (implementation !== "cpython") return [`${implementation}${version}-none`];
  const abi = `cp${version}${gilDisabled ? "t" : ""}`;
  const abis = major === 3 && minor < 8 ? [`${abi}${debug ? "d" : ""}m`] : debug ? [`${abi}d`, abi] : [abi];
  const stable = gilDisabled ? "abi3t" : "abi3";
  return [
    ...[...abis, stable, "none"].map((name) => `cp${version}-${name}`),
    ...countDown(minor - 1, 2).map((old) => `cp${major}${old}-${stable}`),
  ];
}

function numbers(version: readonly number[] | string): readonly number[] {
  return typeof version === "string" ? version.split(".").map((part) => parseInt(part, 10)) : version;
}
