import { bestWheel, type TagRanking } from "../../distribution/tags.ts";
import { type PackageSelection, selects } from "../../distribution/types.ts";
import type { MarkerEnvironment } from "../../marker/environment.ts";
import { withoutExtras } from "../../marker/extras.ts";
import type { Name } from "../../requirement/name.ts";
import type { Lock, LockedPackage } from "../model.ts";
import { wheelOffer } from "./distributions.ts";
import { checkEnvironment } from "./select_packages.ts";
import { walkUniverse } from "./walk.ts";

/** A package that is needed on a platform and has no wheel for it. */
export interface MissingWheel {
  /** The package. */
  readonly name: Name;
  /** Its locked version; empty for a folder whose version is dynamic. */
  readonly version: string;
  /** Whether it has source code, which might be built there. */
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
  /** Tells the sources whose wheel, wherever it is built, runs there. */
  readonly isPortable?: (locked: LockedPackage) => boolean;
}

/** The packages that some choice of extras and groups installs in an environment, and that have no wheel for it. */
export function missingWheels(lock: Lock, target: WheelTarget): MissingWheel[] {
  const { environment, tags, noBinary, isPortable } = target;
  checkEnvironment(lock, environment);
  const { reached, within } = walkUniverse(lock);
  return lock.packages.flatMap((locked) => {
    const { name, version, source, wheels, sdist } = locked;
    const marker = reached.get(locked)?.marker;
    const hasSource = source.kind === "registry" ? sdist !== undefined : wheels.length === 0;
    if (!marker || source.kind === "virtual" || bestWheel(wheels, tags)) return [];
    if (hasSource && (selects(noBinary, name) || isPortable?.(locked))) return [];
    if (!withoutExtras(within(marker)).evaluate(environment)) return [];
    return [{
      name,
      version: version?.toString() ?? "",
      hasSource,
      available: wheelOffer(wheels, tags)?.tags ?? [],
    }];
  });
}
