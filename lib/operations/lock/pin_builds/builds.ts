import type { Product } from "../../../build/backend.ts";
import { isWheel } from "../../../distribution/filename.ts";
import { bestWheel } from "../../../distribution/tags.ts";
import { type Distribution, forbidsBuild, forbidsWheel, selects } from "../../../distribution/types.ts";
import { wheelMarker } from "../../../distribution/wheel_reach.ts";
import { lockedMembers } from "../../../lock/lookup.ts";
import type { Lock, LockedPackage } from "../../../lock/model.ts";
import { coveredMarker, walkUniverse } from "../../../lock/selection/walk.ts";
import { directSource, filenameOfSource, registryFile, registryUrl } from "../../../lock/source.ts";
import { withoutExtras } from "../../../marker/extras.ts";
import { Marker } from "../../../marker/marker.ts";
import { parseMarker } from "../../../marker/parse.ts";
import type { Workspace } from "../../../project/workspace.ts";
import { type Interpreter, tagsOf } from "../../../python/interpreter.ts";
import { archiveNameOf } from "../../../requirement/source.ts";
import type { ResolvedPackage } from "../../../resolver/resolution.ts";
import type { Session } from "../../../session/session.ts";

/** How likely a build is. What is less likely may fail with only a warning, and holds no pin back. */
export const LIKELIHOOD = {
  /** Only on other platforms and Pythons. */
  rare: 0,
  /** On a usual platform, or one in `required-environments`, with this Python. */
  common: 1,
  /** On this machine. */
  certain: 2,
} as const;

/** What builds are pinned for. */
export interface PinContext {
  readonly session: Session;
  readonly workspace: Workspace;
  readonly lock: Lock;
  readonly interpreter: Interpreter;
}

/** A source that may need building. */
export interface PossibleBuild {
  readonly distribution: Distribution;
  readonly products: readonly Product[];
  /** Where the package is needed. */
  readonly marker: Marker;
  /** Where it is needed and has no wheel. */
  readonly unserved: Marker;
  /** One of {@link LIKELIHOOD}. */
  readonly likelihood: number;
}

const USUAL_PLATFORMS = "(sys_platform == 'linux' and platform_machine == 'x86_64') or " +
  "(sys_platform == 'darwin' and platform_machine == 'arm64') or (sys_platform == 'win32' and platform_machine == 'AMD64')";

/** The members, and the other packages of the lock that lack a wheel somewhere that they are needed. */
export function lockedBuilds(context: PinContext): PossibleBuild[] {
  const { lock, workspace: { root } } = context;
  const { reached, within } = walkUniverse(lock);
  const members = new Set(lockedMembers(lock));
  return lock.packages.flatMap((locked) => {
    const marker = reached.get(locked)?.marker;
    const distribution = sourceOf(locked, root);
    if (!distribution || !marker || within(marker).isFalse) return [];
    const build = possibleBuild(context, distribution, { marker: withoutExtras(marker), wheels: locked.wheels });
    if (!build) return [];
    // `--no-editable` and `krait build` call other hooks, which may ask for other things.
    const editable = locked.source.kind === "editable" ? ["editable" as const] : [];
    return { ...build, products: [...build.products, ...editable, ...members.has(locked) ? ["sdist" as const] : []] };
  });
}

/** The build of a build requirement, unless that is rare: following those would pin half of the index. */
export function toolBuild(
  context: PinContext,
  { distribution, files, marker }: ResolvedPackage,
): PossibleBuild | undefined {
  const file = files.find(({ filename }) => !isWheel(filename));
  const source = distribution?.kind === "registry"
    ? file && { ...distribution, file }
    : distribution && !isWheel(archiveNameOf(distribution.source) ?? "") && distribution;
  if (!source) return undefined;
  const build = possibleBuild(context, source, { marker, wheels: files.filter(({ filename }) => isWheel(filename)) });
  return build?.likelihood === LIKELIHOOD.rare ? undefined : build;
}

function sourceOf({ name, version, source, sdist }: LockedPackage, root: string): Distribution | undefined {
  const direct = directSource(source, root);
  if (direct) {
    if (source.kind === "virtual" || isWheel(filenameOfSource(source))) return undefined;
    return { kind: "direct", name, version, source: direct, hashes: sdist?.hash ? [sdist.hash] : [] };
  }
  const index = registryUrl(source, root);
  return sdist && { kind: "registry", name, version: version!, index, file: registryFile(sdist, source, root) };
}

function possibleBuild(
  { session: { settings }, lock, interpreter }: PinContext,
  distribution: Distribution,
  { marker, wheels: published }: { marker: Marker; wheels: readonly { readonly filename: string }[] },
): PossibleBuild | undefined {
  const { name } = distribution;
  const source = distribution.kind === "direct" ? distribution.source : undefined;
  const isEditable = source?.kind === "directory" && source.mode === "editable";
  if (selects(settings.noBuildIsolation, name) || (forbidsBuild(settings, name) && !isEditable)) return undefined;
  const wheels = forbidsWheel(settings, name) ? [] : published;
  const unserved = marker.and(Marker.any(wheels.map(({ filename }) => wheelMarker(filename))).not());
  const inLock = unserved.and(coveredMarker(lock));
  if (inLock.isDisjoint(parseMarker("python_full_version < '4'"))) return undefined;
  const { python_version: minor } = interpreter.markers;
  const usual = Marker.any([parseMarker(USUAL_PLATFORMS), ...lock.requiredEnvironments])
    .and(parseMarker(`python_version == '${minor}' and platform_python_implementation == 'CPython'`));
  const likelihood = marker.evaluate(interpreter.markers) && !bestWheel(wheels, tagsOf(interpreter))
    ? LIKELIHOOD.certain
    : wheels.length === 0 || !inLock.isDisjoint(usual)
    ? LIKELIHOOD.common
    : LIKELIHOOD.rare;
  const isOnlyHere = likelihood === LIKELIHOOD.certain && !unserved.evaluate(interpreter.markers);
  return { distribution, products: ["wheel"], marker, unserved: isOnlyHere ? marker : unserved, likelihood };
}
