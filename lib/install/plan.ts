/**
 * `install/` makes an environment hold a set of wheels. Start here, where what is wanted is compared with what
 * `installed/` finds. Then `store/` gets each wheel unpacked, `layout/` says where its files go, `staging/` links them
 * into a folder beside the packages, and `transaction/` renames it all into place under a journal.
 *
 * @module
 */
import type { SourceBuilder } from "../build/source_builder.ts";
import { fitsTarget } from "../build/target_fit.ts";
import type { TagRanking } from "../distribution/tags.ts";
import { type Distribution, type PackageSelection, selects } from "../distribution/types.ts";
import type { PythonEnvironment } from "../python/environment.ts";
import { tagsOf } from "../python/interpreter.ts";
import type { Name } from "../requirement/name.ts";
import { canonicalRepository, sourceKey } from "../requirement/source.ts";
import type { DirectSource } from "../requirement/types.ts";
import { realPath } from "../system/files.ts";
import type { Variables } from "../system/variables.ts";
import { wholenessIn } from "./installed/damage.ts";
import { isFromFile, originOf, type OriginRecord, reinstallKey } from "./installed/origin.ts";
import type { InstalledPackage } from "./installed/site_packages.ts";
import { isFreshByUvRecord } from "./installed/uv_record.ts";
import { wheelFileOf } from "./wheel/wheel_file.ts";

/** What an environment should hold. */
export interface PlanRequest {
  readonly environment: PythonEnvironment;
  /** At most one for each name. Those that are installed already stay. */
  readonly distributions: readonly Distribution[];
  /** Whether to remove what is neither in `distributions` nor in `keep`. */
  readonly exact?: boolean;
  /** Installed packages that are wanted as they are. */
  readonly keep?: readonly Name[];
  /** Packages to remove in any case. */
  readonly evict?: readonly Name[];
  readonly reinstall?: PackageSelection;
  /** Packages that may be there from another index. They go unless their record shows that the file is the same. */
  readonly moved?: ReadonlySet<Name>;
  /** The wheels that may stay. */
  readonly tags: TagRanking;
  readonly builder: SourceBuilder;
  readonly env: Variables;
}

/** The changes that meet a {@link PlanRequest}. A package that is replaced is in both `install` and `remove`. */
export interface Plan {
  readonly install: readonly Distribution[];
  readonly remove: readonly InstalledPackage[];
}

/** Compares what is installed with what should be. */
export function planInstall(installed: readonly InstalledPackage[], request: PlanRequest): Plan {
  const present = Map.groupBy(installed, ({ name }) => name);
  const isWhole = wholenessIn(request.environment);
  const install: Distribution[] = [];
  const remove: InstalledPackage[] = [];
  for (const distribution of request.distributions) {
    const copies = present.get(distribution.name) ?? [];
    present.delete(distribution.name);
    if (copies.length === 1 && isCurrent(copies[0], distribution, request) && isWhole(copies[0])) continue;
    install.push(distribution);
    remove.push(...copies);
  }
  for (const name of request.evict ?? []) {
    remove.push(...present.get(name) ?? []);
    present.delete(name);
  }
  for (const name of request.keep ?? []) present.delete(name);
  return { install, remove: request.exact ? [...remove, ...[...present.values()].flat()] : remove };
}

/** An installed package, with its record. */
interface Present {
  readonly installed: InstalledPackage;
  readonly origin?: Partial<OriginRecord>;
}

function isCurrent(installed: InstalledPackage, distribution: Distribution, request: PlanRequest): boolean {
  if (selects(request.reinstall, distribution.name)) return false;
  const present = { installed, origin: originOf(installed) };
  return isSame(present, distribution) &&
    (isFromFile(present.origin, distribution) ?? !request.moved?.has(distribution.name)) &&
    isFresh(present, distribution, request) && fitsPlatform(present, distribution, request);
}

function isSame({ installed, origin }: Present, distribution: Distribution): boolean {
  const { version } = distribution;
  const sameVersion = !version || installed.version.equals(version) ||
    (version.withoutLocal().equals(installed.version.withoutLocal()) && origin?.version === `${version}`);
  // conda records a `file:` URL for every package, so its packages count as coming from an index despite that URL.
  if (distribution.kind === "registry") {
    return sameVersion && (!installed.directUrl || installed.read("INSTALLER")?.trim() === "conda");
  }
  // A source tree's version may be dynamic, so it is not compared here; `isFresh` notices a change to the tree.
  return (sameVersion || distribution.source.kind === "directory") &&
    isSameSource(installed.source, distribution.source);
}

function isSameSource(present: DirectSource | undefined, wanted: DirectSource): boolean {
  if (present?.kind === "git" && wanted.kind === "git") {
    return canonicalRepository(present.repository) === canonicalRepository(wanted.repository) &&
      present.commit === wanted.commit && present.archive === wanted.archive &&
      (present.subdirectory ?? "") === (wanted.subdirectory ?? "") &&
      Boolean(present.lfs) === Boolean(wanted.lfs);
  }
  if (present?.kind !== wanted.kind) return false;
  if (present.kind === "directory" && wanted.kind === "directory" && present.mode !== wanted.mode) return false;
  if ("path" in present && "path" in wanted) return realPath(present.path) === realPath(wanted.path);
  return sourceKey(present) === sourceKey(wanted);
}

function isFresh({ installed, origin }: Present, distribution: Distribution, { builder, env }: PlanRequest): boolean {
  if (distribution.kind === "registry" && wheelFileOf(distribution)) return true;
  if (builder.isRefreshed(distribution)) return false;
  const key = reinstallKey(distribution, builder);
  if (origin) return origin.source === key && [undefined, builder.constraintsKey()].includes(origin.constraints);
  if (key === undefined) return true;
  const source = distribution.kind === "direct" ? distribution.source : undefined;
  if (source?.kind === "path" || source?.kind === "directory") return isFreshByUvRecord(installed, source, env);
  return Object.keys(installed.readJson("uv_build.json") ?? {}).length > 0;
}

/** False for a wheel that was installed or built for another platform than the target, as `--python-platform` can do. */
function fitsPlatform({ installed, origin }: Present, distribution: Distribution, request: PlanRequest): boolean {
  const { tags: target, environment } = request;
  const wheel = wheelFileOf(distribution);
  if (wheel) return origin?.wheel === wheel.filename || installed.runsOn(target);
  const names = origin?.wheel ? [origin.wheel] : installed.wheelTags().map((tag) => `any-0-${tag}.whl`);
  return names.length === 0 ||
    names.some((name) => fitsTarget(name, { host: tagsOf(environment.interpreter), target }));
}
