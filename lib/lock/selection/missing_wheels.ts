import { bestWheel, type TagRanking } from "../../distribution/tags.ts";
import { type PackageSelection, selects } from "../../distribution/types.ts";
import type { MarkerEnvironment } from "../../marker/environment.ts";
import { withoutExtras } from "../../marker/extras.ts";
import type { Name } from "../../requirement/name.ts";
import type { Lock } from "../model.ts";
import { wheelOffer } from "./distributions.ts";
import { checkEnvironment } from "./select_packages.ts";
import { walkUniverse } from "./walk.ts";

/** A package that is needed on a platform and has no wheel for it. */
export interface MissingWheel {
  /** The package. */
  readonly name: Name;
  /** Its locked version. */
  readonly version: string;
  /** Whether it has a source distribution, which might be built there. */
  readonly hasSource: boolean;
  /** The platform tags that have a wheel for this Python or, failing any, the Python tags that have one. */
  readonly available: readonly string[];
}

/** The place to look for wheels for. */
export interface WheelTarget {
  readonly environment: MarkerEnvironment;
  readonly tags: TagRanking;
  /** Packages that are meant to be built, and so need no wheel. */
  readonly noBinary?: PackageSelection;
}

/** The packages that some choice of extras and groups installs in an environment, and that have no wheel for it. */
export function missingWheels(lock: Lock, { environment, tags, noBinary }: WheelTarget): MissingWheel[] {
  checkEnvironment(lock, environment);
  const { reached, within } = walkUniverse(lock);
  return lock.packages.flatMap((locked) => {
    const { name, version, source, wheels, sdist } = locked;
    const marker = reached.get(locked)?.marker;
    // Folders, repositories and source archives named outright are always built.
    const isBuiltAnyway = (source.kind !== "registry" && wheels.length === 0) || (sdist && selects(noBinary, name));
    if (!marker || isBuiltAnyway || bestWheel(wheels, tags)) return [];
    if (!withoutExtras(within(marker)).evaluate(environment)) return [];
    return [{
      name,
      version: String(version),
      hasSource: sdist !== undefined,
      available: wheelOffer(wheels, tags)?.tags ?? [],
    }];
  });
}
