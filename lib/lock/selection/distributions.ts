import { KraitError } from "../../diagnostic/error.ts";
import { isWheel, wheelTagsOf } from "../../distribution/filename.ts";
import { newerReleaseHint } from "../../distribution/newer_release.ts";
import { bestWheel, type TagRanking } from "../../distribution/tags.ts";
import { type BuildPolicy, type Distribution, forbidsBuild, forbidsWheel } from "../../distribution/types.ts";
import type { MarkerEnvironment } from "../../marker/environment.ts";
import { describePackage } from "../lookup.ts";
import type { LockedFile, LockedPackage } from "../model.ts";
import { directSource, filenameOfSource, isArchive, registryFile, registryUrl } from "../source.ts";

/** What decides which file of a package is installed. */
export interface FileChoice extends BuildPolicy {
  /** The lock's folder: absolute, with forward slashes. */
  readonly root: string;
  /** The wheels that run on the interpreter. */
  readonly tags: TagRanking;
  /** The interpreter's markers, which make the advice in an error exact. */
  readonly environment?: MarkerEnvironment;
  /** Whether the files are for another machine than this one, such as a bundle's target. */
  readonly isForTarget?: boolean;
  /** Tells the files that can be had without the network. One of those is taken before a better one that cannot. */
  readonly isAtHand?: (filename: string) => boolean;
}

/** What to install for each of the packages. A virtual package has nothing. */
export function lockedDistributions(packages: readonly LockedPackage[], choice: FileChoice): Distribution[] {
  return packages.filter(({ source }) => source.kind !== "virtual").map((locked) => lockedDistribution(locked, choice));
}

/** What to install for one package: its best wheel, or else its source. */
export function lockedDistribution(locked: LockedPackage, choice: FileChoice): Distribution {
  const { name, version, source } = locked;
  const direct = directSource(source, choice.root);
  const hasSource = direct ? !isArchive(source) || !isWheel(filenameOfSource(source)) : locked.sdist !== undefined;
  const [noBinary, noBuild] = [forbidsWheel(choice, locked.name), forbidsBuild(choice, locked.name)];
  const wheel = noBinary ? undefined : wheelToInstall(locked, choice);
  // Installing the project itself as editable does not count as a build from source.
  const mayBuild = hasSource && (!noBuild || source.kind === "editable");
  if (!wheel && !mayBuild) throw uninstallable(locked, choice, hasSource);
  const file = wheel ?? locked.sdist;
  if (direct) return { kind: "direct", name, version, source: direct, hashes: file?.hash ? [file.hash] : [] };
  const index = registryUrl(source, choice.root);
  return { kind: "registry", name, version: version!, index, file: registryFile(file!, source, choice.root) };
}

function wheelToInstall({ name, wheels, sdist }: LockedPackage, choice: FileChoice): LockedFile | undefined {
  const { tags, isAtHand } = choice;
  if (!isAtHand) return bestWheel(wheels, tags);
  const hasSource = sdist && !forbidsBuild(choice, name) && isAtHand(sdist.filename);
  return bestWheel(wheels.filter(({ filename }) => isAtHand(filename)), tags) ??
    (hasSource ? undefined : bestWheel(wheels, tags));
}

function uninstallable(locked: LockedPackage, choice: FileChoice, hasSource: boolean): KraitError {
  const [noBinary, noBuild] = [forbidsWheel(choice, locked.name), forbidsBuild(choice, locked.name)];
  const because = (reason: string, hints: readonly string[] = []) =>
    new KraitError(`Distribution \`${describePackage(locked)}\` can't be installed because ${reason}`, { hints });
  if (noBinary && noBuild) return because("it is marked as both `--no-build` and `--no-binary`");
  if (noBinary) return because("it is marked as `--no-binary` but has no source distribution");
  const hint = missingWheelHint(locked, choice);
  const newer = newerReleaseHint(locked.wheels.map(({ filename }) => filename), choice.tags);
  const hints = [hint, newer].filter((text) => text !== undefined);
  if (hasSource) return because("it is marked as `--no-build` but has no binary distribution", hints);
  const machine = choice.isForTarget ? "the target" : "the current platform";
  return locked.source.kind === "registry"
    ? because(`it doesn't have a source distribution or wheel for ${machine}`, hints)
    : because(`the binary distribution is incompatible with ${machine}`, hints);
}

/** What a package's wheels are for, in the respect in which the nearest of them miss an interpreter. */
export interface WheelOffer {
  /** Whether it is the platform or the Python that has no wheel. */
  readonly mismatch: "platform" | "python";
  /** The platform tags, or the Python and ABI tags, that do have one. */
  readonly tags: readonly string[];
}

/** What there is in place of a wheel for `tags`; `undefined` if there are no wheels at all. */
export function wheelOffer(wheels: readonly LockedFile[], tags: TagRanking): WheelOffer | undefined {
  const parsed = wheels.flatMap(({ filename }) => wheelTagsOf(filename) ?? []);
  if (parsed.length === 0) return undefined;
  const nearest = parsed.filter((wheel) => tags.mismatch(wheel) === "platform");
  const offered = nearest.length > 0
    ? nearest.flatMap(({ platformTags }) => platformTags)
    : parsed.flatMap(({ abiTags, pythonTags }) =>
      abiTags.flatMap((abi) => abi === "none" ? pythonTags : abi === "abi3" ? `${pythonTags[0]}-abi3` : abi)
    );
  const sorted = [...new Set(offered)].sort(new Intl.Collator("en", { numeric: true }).compare);
  return { mismatch: nearest.length > 0 ? "platform" : "python", tags: sorted };
}

function missingWheelHint(
  { name, version, wheels }: LockedPackage,
  { tags, environment, isForTarget }: FileChoice,
): string | undefined {
  const offer = wheelOffer(wheels, tags);
  if (!offer) return undefined;
  const listed = offer.tags.map((tag) => `\`${tag}\``).join(", ");
  const subject = `\`${name}\` (v${version}) only has wheels`;
  const who = isForTarget ? "The target is" : "You're";
  if (offer.mismatch === "python") {
    return `${who} using Python \`${tags.best().abi}\`, but ${subject} with the following Python ABI tags: ${listed}; ` +
      `choose another ${isForTarget ? "version" : "interpreter"} with \`--python\``;
  }
  const here = environment
    ? `"sys_platform == '${environment.sys_platform}' and platform_machine == '${environment.platform_machine}'"`
    : "this platform";
  return `${who} on \`${tags.best().platform}\`, but ${subject} for the following platforms: ${listed}; consider ` +
    `adding ${here} to \`tool.uv.required-environments\`, so that a version with a wheel for it is locked`;
}
