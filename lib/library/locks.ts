import { KraitError } from "../diagnostic/error.ts";
import { exportedPackages } from "../lock/export/exported_packages.ts";
import { formatRequirementsExport } from "../lock/export/requirements.ts";
import { lockedMembers, rootPackage } from "../lock/lookup.ts";
import type { Lock, LockedPackage } from "../lock/model.ts";
import { pylockFromLock } from "../lock/pylock/write.ts";
import { type LockSelection as Starts, selectPackages as select } from "../lock/selection/select_packages.ts";
import type { MarkerEnvironment } from "../marker/environment.ts";
import { type Name, parseName } from "../requirement/name.ts";
import { checkOptions } from "./known_options.ts";

/** A part of a lock. No group is on unless it is named, even where the lock records `default-groups`. */
export interface LockSelection {
  /** The workspace members to start from. Default: the project at the root, or all members if there is none. */
  readonly packages?: readonly string[];
  /** The extras to turn on in those members. */
  readonly extras?: readonly string[];
  /** The dependency groups to turn on. */
  readonly groups?: readonly string[];
  /** Take the groups alone, without the members and their own dependencies. */
  readonly onlyGroups?: boolean;
}

/** What {@link selectPackages} takes. */
export interface SelectOptions extends LockSelection {
  /** The environment to select for. */
  readonly environment: MarkerEnvironment;
}

/** What {@link exportLock} takes. */
export interface ExportOptions extends LockSelection {
  /** Default: `requirements.txt`. */
  readonly format?: "requirements.txt" | "pylock.toml";
  /** Whether a requirements file has hashes. Default: true. */
  readonly hashes?: boolean;
  /** Whether a requirements file has `# via` comments. Default: true. */
  readonly annotate?: boolean;
}

const SELECTION_KEYS: readonly (keyof LockSelection)[] = ["packages", "extras", "groups", "onlyGroups"];

/**
 * The packages of a lock that one environment gets, sorted by name. Members are among them, even `virtual` ones.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { markerEnvironment, parseLock, selectPackages } from "@krait/krait";
 *
 * const lock = parseLock(`
 * version = 1
 * requires-python = ">=3.12"
 *
 * [[package]]
 * name = "app"
 * version = "1.0"
 * source = { virtual = "." }
 * dependencies = [{ name = "colorama", marker = "sys_platform == 'win32'" }]
 *
 * [[package]]
 * name = "colorama"
 * version = "0.4.6"
 * source = { registry = "https://example.com/simple" }
 * `);
 * const namesOn = (platform: string) =>
 *   selectPackages(lock, { environment: markerEnvironment({ python: "3.12", platform }) }).map(({ name }) => name);
 * assert.deepEqual([namesOn("linux"), namesOn("windows")], [["app"], ["app", "colorama"]]);
 * ```
 */
export function selectPackages(lock: Lock, options: SelectOptions): LockedPackage[] {
  checkOptions("selectPackages", options, [...SELECTION_KEYS, "environment"]);
  const { environment } = options;
  if (environment) return select(lock, { ...startsOf(lock, options), environment });
  throw new KraitError("`selectPackages` needs an `environment`", { hints: ["`markerEnvironment` makes one"] });
}

/**
 * A part of a lock, for every platform, as the text of a requirements file or a `pylock.toml` in the lock's folder.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { exportLock, parseLock } from "@krait/krait";
 *
 * const lock = parseLock(`
 * version = 1
 * requires-python = ">=3.12"
 * package = [
 *   { name = "app", version = "1.0", source = { virtual = "." }, dependencies = [{ name = "idna" }] },
 *   { name = "idna", version = "3.10", source = { registry = "https://example.com/simple" } },
 * ]
 * `);
 * assert.equal(exportLock(lock, { annotate: false }), "idna==3.10\n");
 * ```
 */
export function exportLock(lock: Lock, options: ExportOptions = {}): string {
  checkOptions("exportLock", options, [...SELECTION_KEYS, "format", "hashes", "annotate"]);
  const { format = "requirements.txt", hashes = true, annotate = true } = options;
  const packages = exportedPackages(lock, startsOf(lock, options));
  const root = standInRoot(lock);
  if (format === "requirements.txt") return formatRequirementsExport(packages, { root, hashes, annotate });
  if (format !== "pylock.toml") {
    throw new KraitError(`Expected \`requirements.txt\` or \`pylock.toml\`, not \`${format}\``);
  }
  return pylockFromLock(packages, { root, directory: root, requiresPython: lock.requiresPython });
}

/** Paths come out relative to the lock as they went in, so any folder will do that none of them climbs out of. */
function standInRoot({ packages }: Lock): string {
  const depth = packages.reduce((most, { source }) => Math.max(most, source.location.split("..").length), 1);
  return "/\0".repeat(depth);
}

function startsOf(lock: Lock, { packages, extras = [], groups = [], onlyGroups }: LockSelection): Starts {
  const all = lockedMembers(lock);
  const root = rootPackage(lock);
  const defaults = (root ? [root] : all).map(({ name }) => name);
  const members = packages ? defined("member", packages, all.map(({ name }) => name)) : defaults;
  const chosen = all.filter(({ name }) => members.includes(name));
  const knownExtras = chosen.flatMap((one) => [...one.metadata.providesExtras, ...one.optionalDependencies.keys()]);
  const knownGroups = [lock.manifest, ...chosen.map(({ metadata }) => metadata)].map((one) => one.dependencyGroups)
    .flatMap((table) => [...table.keys()]).concat(chosen.flatMap((one) => [...one.groupDependencies.keys()]));
  return {
    members,
    extras: new Set(defined("extra", extras, knownExtras)),
    groups: new Set(defined("group", groups, knownGroups)),
    production: !onlyGroups,
  };
}

function defined(kind: string, texts: readonly string[], known: readonly Name[]): Name[] {
  return texts.map(parseName).map((name) => {
    if (known.includes(name)) return name;
    throw new KraitError(`The lock has no ${kind} \`${name}\``, {
      hints: known.length > 0 ? [`Choose from: ${[...new Set(known)].join(", ")}`] : [],
    });
  });
}
