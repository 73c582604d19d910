import assert from "node:assert/strict";
import type { DistributionFile, PackageMetadata, VersionListing } from "../../lib/distribution/types.ts";
import type { MarkerEnvironment } from "../../lib/marker/environment.ts";
import { extraMarker } from "../../lib/marker/extras.ts";
import { parseMarker } from "../../lib/marker/parse.ts";
import { simplifyPython } from "../../lib/marker/python.ts";
import { conflictVariable } from "../../lib/requirement/conflict.ts";
import { type Name, normalizeName } from "../../lib/requirement/name.ts";
import { parseRequirement } from "../../lib/requirement/parse.ts";
import { sourceUrl } from "../../lib/requirement/source.ts";
import type { ConflictItem, Requirement } from "../../lib/requirement/types.ts";
import { NoSolutionError } from "../../lib/resolver/no_solution.ts";
import type { ResolveOptions } from "../../lib/resolver/options.ts";
import type { MetadataProvider, UnusableMetadata } from "../../lib/resolver/provider.ts";
import type { Resolution, ResolvedEdge, ResolvedPackage } from "../../lib/resolver/resolution.ts";
import { resolve } from "../../lib/resolver/resolve.ts";
import { parseSpecifiers } from "../../lib/version/specifier.ts";
import { compareVersions, parseVersion } from "../../lib/version/version.ts";

/** A release on an index, a package at a URL or a member. A requirement may end in ` from <index>`. */
export interface Release {
  version?: string;
  requires?: string[];
  extras?: Record<string, string[]>;
  groups?: Record<string, string[]>;
  python?: string;
  yanked?: string;
  /** `null` for a file without an upload time. */
  uploaded?: string | null;
  /** Wheel tags, or `sdist`. */
  files?: string[];
  unusable?: UnusableMetadata;
}

/** Packages, their versions, and for each its requirements or its whole description. */
export type Index = Record<string, Record<string, string[] | Release>>;

/** A resolver's input, written as text. */
export interface Scenario {
  index?: Index;
  /** Indexes after the first, which is called `main`. */
  later?: Record<string, Index>;
  urls?: Record<string, Release>;
  /** The only member, called `project`. */
  project?: Release;
  members?: Record<string, Release>;
  requires?: string[];
  python?: string;
  constraints?: string[];
  overrides?: string[];
  /** Sets of `member[extra]`, `member:group` and `member`. */
  conflicts?: string[][];
  environments?: string[];
  requiredEnvironments?: string[];
  options?: Partial<ResolveOptions>;
}

export function requirement(text: string): Requirement {
  const [own, index] = text.split(" from ");
  return { ...parseRequirement(own), index };
}

export function metadataOf(name: string, release: Release): PackageMetadata {
  const extras = Object.entries(release.extras ?? {});
  const optional = extras.flatMap(([extra, texts]) =>
    texts.map(requirement).map((one) => ({ ...one, marker: one.marker.and(extraMarker(extra)) }))
  );
  return {
    name: normalizeName(name),
    version: parseVersion(release.version ?? "1"),
    requiresDist: [...(release.requires ?? []).map(requirement), ...optional],
    requiresPython: release.python ? parseSpecifiers(release.python) : undefined,
    providesExtras: extras.map(([extra]) => normalizeName(extra)),
    dependencyGroups: new Map(
      Object.entries(release.groups ?? {}).map(([group, texts]) => [normalizeName(group), texts.map(requirement)]),
    ),
  };
}

export function releaseOf(index: Index, name: string, version: string): Release {
  const entry = index[name][version];
  return Array.isArray(entry) ? { version, requires: entry } : { version, ...entry };
}

function listingOf(url: string, index: Index, name: string): VersionListing {
  const versions = Object.keys(index[name]).map(parseVersion).sort(compareVersions);
  const filesAt = (position: number): DistributionFile[] => {
    const { version, files = ["py3-none-any"], python, yanked, uploaded = "2020-01-01T00:00:00Z" } = releaseOf(
      index,
      name,
      `${versions[position]}`,
    );
    return files.map((tag) => {
      const filename = `${name.replaceAll("-", "_")}-${version}${tag === "sdist" ? ".tar.gz" : `-${tag}.whl`}`;
      const uploadTime = uploaded ?? undefined;
      return { filename, url: `${url}/${filename}`, hashes: [], requiresPython: python, yanked, uploadTime };
    });
  };
  return { index: url, length: versions.length, versionAt: (position) => versions[position], filesAt };
}

export function membersOf({ project, members }: Scenario): Record<string, Release> {
  return project ? { project } : members ?? {};
}

export function providerFor(scenario: Scenario): Required<MetadataProvider> {
  const indexes: Record<string, Index> = { main: scenario.index ?? {}, ...scenario.later };
  return {
    versions(name, only) {
      const urls = only ? [only] : Object.keys(indexes);
      const having = urls.filter((url) => name in indexes[url]);
      const searchesAll = scenario.options?.indexStrategy?.startsWith("unsafe") || having.length === 0;
      return {
        listings: (searchesAll ? having : having.slice(0, 1)).map((url) => listingOf(url, indexes[url], name)),
        unsearched: searchesAll ? [] : urls.slice(urls.indexOf(having[0]) + 1),
      };
    },
    metadata({ index, name, version }) {
      const release = releaseOf(indexes[index], name, `${version}`);
      return release.unusable ?? metadataOf(name, release);
    },
    direct(name, source) {
      const release = source.kind === "directory" ? membersOf(scenario)[name] : scenario.urls![sourceUrl(source)];
      return { metadata: metadataOf(name, release), source, hashes: [] };
    },
  };
}

export function conflictItem(text: string): ConflictItem {
  const [owner, name] = text.split(/[[\]:]/) as Name[];
  return name ? { kind: text.includes(":") ? "group" : "extra", package: owner, name } : {
    kind: "project",
    package: owner,
  };
}

export function solve(scenario: Scenario): Promise<Resolution> {
  return resolve({
    provider: providerFor(scenario),
    target: {
      kind: "universal",
      requiresPython: parseSpecifiers(scenario.python ?? ">=3.9"),
      environments: scenario.environments?.map(parseMarker),
      requiredEnvironments: scenario.requiredEnvironments?.map(parseMarker),
    },
    members: Object.keys(membersOf(scenario)).map((name) => ({
      name: normalizeName(name),
      source: { kind: "directory", path: `/workspace/${name}`, mode: "editable" },
    })),
    requirements: scenario.requires?.map(requirement),
    constraints: scenario.constraints?.map(requirement),
    overrides: scenario.overrides?.map(requirement),
    conflicts: scenario.conflicts?.map((set) => set.map(conflictItem)),
    ...scenario.options,
  });
}

export async function failure(scenario: Scenario): Promise<NoSolutionError> {
  const error = await solve(scenario).then(() => assert.fail("it was solved"), (error) => error);
  if (error instanceof NoSolutionError) return error;
  throw error;
}

/** Each package that is not a member, as `a==1`, with the environments that need it unless all do. */
export async function pins(scenario: Scenario): Promise<string[]> {
  const { packages } = await solve(scenario);
  return packages.filter(({ name }) => !(name in membersOf(scenario))).map(({ name, version, marker }) => {
    const where = simplifyPython(marker, parseSpecifiers(scenario.python ?? ">=3.9"));
    return `${name}==${version}${where.isTrue ? "" : ` ; ${where}`}`;
  });
}

/** Every edge that leaves a package, as `from[extra] -> to[extras]==1 ; marker`. */
export function edgesOf({ packages }: Resolution): string[] {
  return packages.flatMap(({ name, dependencies, optionalDependencies, groupDependencies }) =>
    [
      [`${name}`, dependencies] as const,
      ...[...optionalDependencies].map(([extra, edges]) => [`${name}[${extra}]`, edges] as const),
      ...[...groupDependencies].map(([group, edges]) => [`${name}:${group}`, edges] as const),
    ].flatMap(([from, edges]) =>
      edges.map(({ target, extras, marker }) =>
        `${from} -> ${target.name}${extras.length > 0 ? `[${extras}]` : ""}==${target.version}` +
        (marker.isTrue ? "" : ` ; ${marker}`)
      )
    )
  );
}

export function machine(platform: string, python = "3.12"): MarkerEnvironment {
  return {
    implementation_name: "cpython",
    implementation_version: `${python}.1`,
    os_name: platform === "win32" ? "nt" : "posix",
    platform_machine: "x86_64",
    platform_python_implementation: "CPython",
    platform_release: "6.8.0-1014-aws",
    platform_system: { linux: "Linux", darwin: "Darwin", win32: "Windows" }[platform] ?? "FreeBSD",
    platform_version: "1",
    python_full_version: `${python}.1`,
    python_version: python,
    sys_platform: platform,
  };
}

/** What following the edges from some members, extras and groups installs, as sorted `a==1`. */
export function installed({ packages }: Resolution, environment: MarkerEnvironment, asked: string[]): string[] {
  const variables = new Set(asked.map((text) => conflictVariable(conflictItem(text))));
  const found = new Set<ResolvedPackage>();
  const lists = new Set<readonly ResolvedEdge[] | undefined>();
  const take = (target: ResolvedPackage, extras: readonly Name[]) => {
    found.add(target);
    lists.add(target.dependencies);
    for (const extra of extras) lists.add(target.optionalDependencies.get(extra));
  };
  for (const item of asked.map(conflictItem)) {
    const member = packages.find(({ name }) => name === item.package)!;
    if (item.kind === "group") lists.add(member.groupDependencies.get(item.name));
    else take(member, item.kind === "extra" ? [item.name] : []);
  }
  for (const edges of lists) {
    for (const { target, extras, marker } of edges ?? []) {
      if (marker.evaluate(environment, variables)) take(target, extras);
    }
  }
  return [...found].map(({ name, version }) => `${name}==${version}`).sort();
}
