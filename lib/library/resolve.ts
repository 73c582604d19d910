import { KraitError } from "../diagnostic/error.ts";
import type { Reporter } from "../diagnostic/reporter.ts";
import type { DistributionFile } from "../distribution/types.ts";
import type { MarkerEnvironment } from "../marker/environment.ts";
import type { Marker } from "../marker/marker.ts";
import { parseMarker } from "../marker/parse.ts";
import { simplifyPython } from "../marker/python.ts";
import { type Name, parseName } from "../requirement/name.ts";
import { parseRequirement } from "../requirement/parse.ts";
import type { DirectSource, Requirement } from "../requirement/types.ts";
import type { ForkStrategy, PrereleaseMode, ResolutionMode, ResolverInputs } from "../resolver/options.ts";
import type { MetadataProvider } from "../resolver/provider.ts";
import type { ResolvedPackage as Node } from "../resolver/resolution.ts";
import { resolve as solve } from "../resolver/resolve.ts";
import { parseSpecifiers } from "../version/specifier.ts";
import { parseVersion, type Version } from "../version/version.ts";
import { checkOptions } from "./known_options.ts";

/** What {@link resolve} takes. */
export interface ResolveOptions {
  /** Where versions and their metadata come from. */
  readonly provider: MetadataProvider;
  /** What is needed. */
  readonly requirements: readonly (string | Requirement)[];
  /** The Pythons to resolve for, on every platform, such as `>=3.9`. Default: all of them. */
  readonly requiresPython?: string;
  /** Disjoint markers that limit the platforms to resolve for. */
  readonly environments?: readonly string[];
  /** One environment to resolve for, in place of `requiresPython` and `environments`. */
  readonly environment?: MarkerEnvironment;
  /** Limits on packages, which do not themselves require them. */
  readonly constraints?: readonly (string | Requirement)[];
  /** Replacements for every requirement on the same package. */
  readonly overrides?: readonly (string | Requirement)[];
  /** Packages to leave out, whatever requires them. */
  readonly excludes?: readonly string[];
  /** The version to keep of each package, if it fits. */
  readonly preferences?: Readonly<Record<string, string>>;
  /** Which end of a range to try first. Default: `highest`. */
  readonly resolution?: ResolutionMode;
  /** When a pre-release may be chosen. Default: `if-necessary`. */
  readonly prerelease?: PrereleaseMode;
  /** Whether each Python gets its newest versions, which is the default. */
  readonly forkStrategy?: ForkStrategy;
  /** Receives progress and warnings. */
  readonly reporter?: Reporter;
  /** Stops the search, which then rejects with the signal's reason. */
  readonly signal?: AbortSignal;
}

/** A version that {@link resolve} chose. */
export interface ResolvedPackage {
  /** Its normalized name. */
  readonly name: Name;
  /** Its version. */
  readonly version: Version;
  /** Where it is needed, given `requiresPython`. Versions of one package never overlap. */
  readonly marker: Marker;
  /** The names of the packages that it needs somewhere, with the extras that are asked for, sorted. */
  readonly dependencies: readonly Name[];
  /** Its files on its index; none for a URL or a path. */
  readonly files: readonly DistributionFile[];
  /** Its URL or path, if it is not from an index. */
  readonly source?: DirectSource;
}

/** What {@link resolve} gives. */
export interface Resolution {
  /** Sorted by name, then version. */
  readonly packages: readonly ResolvedPackage[];
}

const KEYS: readonly (keyof ResolveOptions)[] = [
  "provider",
  "requirements",
  "requiresPython",
  "environments",
  "environment",
  "constraints",
  "overrides",
  "excludes",
  "preferences",
  "resolution",
  "prerelease",
  "forkStrategy",
  "reporter",
  "signal",
];

/**
 * Finds versions that meet some requirements on every platform and Python, or in one environment. It needs no
 * permission beyond what the provider does, and rejects with a {@link NoSolutionError} that says why if there are none.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { memoryProvider, resolve } from "@krait/krait";
 *
 * const provider = memoryProvider({ arrays: { "1.0": [], "2.0": { requiresPython: ">=3.10" } } });
 * const { packages } = await resolve({ provider, requirements: ["arrays"], requiresPython: ">=3.9" });
 * assert.deepEqual(packages.map(({ version, marker }) => `${version}; ${marker}`), [
 *   "1.0; python_full_version < '3.10'",
 *   "2.0; python_full_version >= '3.10'",
 * ]);
 * ```
 */
export async function resolve(options: ResolveOptions): Promise<Resolution> {
  checkOptions("resolve", options, KEYS);
  const { provider, resolution, prerelease, forkStrategy, reporter, signal } = options;
  if (typeof provider?.versions !== "function") {
    throw new KraitError("`resolve` needs a `provider`", { hints: ["`memoryProvider` makes one from plain data"] });
  }
  signal?.throwIfAborted();
  const parsed = (list: readonly (string | Requirement)[] = []) =>
    list.map((one) => typeof one === "string" ? parseRequirement(one) : one);
  const target = targetOf(options);
  const { packages } = await solve({
    ...{ provider, target, resolution, prerelease, forkStrategy, reporter, signal },
    requirements: parsed(options.requirements),
    constraints: parsed(options.constraints),
    overrides: parsed(options.overrides),
    excludes: options.excludes?.map(parseName),
    preferences: Object.entries(options.preferences ?? {})
      .map(([name, version]) => ({ name: parseName(name), version: parseVersion(version) })),
  });
  return { packages: packages.map((node) => flatten(node, target)) };
}

function targetOf({ environment, environments, requiresPython }: ResolveOptions): ResolverInputs["target"] {
  if (environment && (environments || requiresPython !== undefined)) {
    throw new KraitError("`environment` cannot be used with `requiresPython` or `environments`");
  }
  if (environment) return { kind: "specific", environment };
  const markers = environments?.map(parseMarker);
  return { kind: "universal", requiresPython: parseSpecifiers(requiresPython ?? ""), environments: markers };
}

function flatten(node: Node, target: ResolverInputs["target"]): ResolvedPackage {
  const { name, version, marker, files, distribution } = node;
  const edges = [node.dependencies, ...node.optionalDependencies.values()].flat();
  return {
    name,
    version,
    marker: target.kind === "universal" ? simplifyPython(marker, target.requiresPython) : marker,
    dependencies: [...new Set(edges.map((edge) => edge.target.name))].sort(),
    files,
    ...distribution?.kind === "direct" && { source: distribution.source },
  };
}
