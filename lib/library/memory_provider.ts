import { withErrorContext } from "../diagnostic/error.ts";
import type { DistributionFile, PackageMetadata } from "../distribution/types.ts";
import { extraMarker } from "../marker/extras.ts";
import { type Name, parseName } from "../requirement/name.ts";
import { parseRequirement } from "../requirement/parse.ts";
import type { MetadataProvider } from "../resolver/provider.ts";
import { parseSpecifiers } from "../version/specifier.ts";
import { parseVersion } from "../version/version.ts";

/** One version of a package, as plain data. */
export interface ReleaseData {
  /** Its PEP 508 requirements. */
  readonly dependencies?: readonly string[];
  /** The requirements of each extra. */
  readonly extras?: Readonly<Record<string, readonly string[]>>;
  /** The Pythons that it runs on, such as `>=3.9`. */
  readonly requiresPython?: string;
  /** Whether it is yanked, so that only a pin selects it. */
  readonly yanked?: boolean;
}

/** Releases by name, then by version. A list stands for `{ dependencies: list }`. */
export type PackageData = Readonly<Record<string, Readonly<Record<string, readonly string[] | ReleaseData>>>>;

const INDEX = "memory:";

/**
 * A provider of the packages in `packages`, each of which runs on every platform.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { memoryProvider, resolve } from "@krait/krait";
 *
 * const provider = memoryProvider({
 *   web: { "1.0": { extras: { tls: ["crypto>=2"] }, requiresPython: ">=3.9" } },
 *   crypto: { "1.0": [], "2.0": [] },
 * });
 * const { packages } = await resolve({ provider, requirements: ["web[tls]"], requiresPython: ">=3.9" });
 * assert.deepEqual(packages.map(({ name, version }) => `${name} ${version}`), ["crypto 2.0", "web 1.0"]);
 * ```
 */
export function memoryProvider(packages: PackageData): MetadataProvider {
  const all = Object.entries(packages).flatMap(([name, versions]) =>
    Object.entries(versions).map(([version, data]) => {
      return withErrorContext(`Failed to read \`${name} ${version}\``, () =>
        releaseOf(parseName(name), version, Array.isArray(data) ? { dependencies: data } : data as ReleaseData));
    })
  ).sort((left, right) => left.metadata.version.compare(right.metadata.version));
  const byName = Map.groupBy(all, ({ metadata }) => metadata.name);
  const byUrl = new Map(all.map(({ file, metadata }) => [file.url, metadata]));
  return {
    versions(name) {
      const releases = byName.get(name);
      if (!releases) return { listings: [] };
      const versionAt = (position: number) => releases[position].metadata.version;
      const filesAt = (position: number) => [releases[position].file];
      return { listings: [{ index: INDEX, length: releases.length, versionAt, filesAt }] };
    },
    metadata: ({ file }) => byUrl.get(file.url)!,
  };
}

function releaseOf(name: Name, text: string, data: ReleaseData): { file: DistributionFile; metadata: PackageMetadata } {
  const { dependencies = [], extras = {}, requiresPython, yanked } = data;
  const version = parseVersion(text);
  const optional = Object.entries(extras).flatMap(([extra, texts]) =>
    texts.map((one) => parseRequirement(one))
      .map((one) => ({ ...one, marker: one.marker.and(extraMarker(parseName(extra))) }))
  );
  const filename = `${name.replaceAll("-", "_")}-${version}-py2.py3-none-any.whl`;
  return {
    file: { filename, url: INDEX + filename, hashes: [], requiresPython, yanked: yanked ? "" : undefined },
    metadata: {
      name,
      version,
      requiresDist: [...dependencies.map((one) => parseRequirement(one)), ...optional],
      requiresPython: requiresPython === undefined ? undefined : parseSpecifiers(requiresPython),
      providesExtras: Object.keys(extras).map(parseName),
    },
  };
}
