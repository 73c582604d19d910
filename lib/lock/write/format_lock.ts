import type { Marker } from "../../marker/marker.ts";
import type { Name } from "../../requirement/name.ts";
import type { ConflictItem } from "../../requirement/types.ts";
import type { Scoped } from "../../resolver/options.ts";
import { tomlKey } from "../../toml/format.ts";
import { formatSpecifiers } from "../../version/specifier.ts";
import { packagesNamed } from "../lookup.ts";
import {
  type Lock,
  LOCK_VERSION,
  type LockedCutoff,
  type LockedEdge,
  type LockedFile,
  type LockedOptions,
  type LockedPackage,
  type LockedRequirement,
  type LockedSource,
  type LockManifest,
} from "../model.ts";
import { arrayByLine, compactArray, type Field, inlineTable, quote, stringArray, tableText } from "./toml_layout.ts";

/** Stands beside a span, because releases of uv that predate spans insist on a time. */
const NO_TIMESTAMP = '"0001-01-01T00:00:00Z"';
const NO_TIMESTAMP_NOTE =
  "# This has no effect and is included for backwards compatibility when using relative exclude-newer values.";

/** The text of a `uv.lock`, laid out byte for byte as uv lays it out. */
export function formatLock(lock: Lock): string {
  const conflicts = lock.conflicts.map((set) => arrayByLine(set.map(conflictTable)));
  return [
    tableText(undefined, [
      ["version", String(LOCK_VERSION)],
      ["revision", lock.revision > 0 ? String(lock.revision) : undefined],
      ["requires-python", quote(formatSpecifiers(lock.requiresPython, ", "))],
      ["resolution-markers", markerList(lock.forks)],
      ["supported-markers", markerList(lock.environments)],
      ["required-markers", markerList(lock.requiredEnvironments)],
      ["conflicts", conflicts.length > 0 ? `[${conflicts.join(", ")}]` : undefined],
    ]),
    ...optionTables(lock.options),
    ...manifestTables(lock.manifest),
    ...lock.packages.flatMap((locked) => packageTables(locked, lock)),
  ].filter((table) => table !== "").join("\n");
}

function markerList(markers: readonly Marker[]): string | undefined {
  return arrayByLine(markers.filter((marker) => !marker.isTrue).map((marker) => quote(marker.toString())));
}

function markerField(marker: Marker): Field {
  return ["marker", marker.isTrue ? undefined : quote(marker.toString())];
}

function conflictTable(item: ConflictItem): string {
  return inlineTable([["package", quote(item.package)], [item.kind, "name" in item ? quote(item.name) : undefined]]);
}

function byName<T>(entries: ReadonlyMap<Name, T>, format: (value: T) => string | undefined): Field[] {
  return [...entries].map(([name, value]) => [tomlKey(name), format(value)]);
}

function optionTables(options: LockedOptions): string[] {
  const cutoff = options.excludeNewer;
  const cutoffFields: Field[] = cutoff && "span" in cutoff
    ? [["exclude-newer", `${NO_TIMESTAMP} ${NO_TIMESTAMP_NOTE}`], ["exclude-newer-span", quote(cutoff.span)]]
    : [["exclude-newer", quote(cutoff?.timestamp)]];
  const fields: Field[] = [
    ["resolution-mode", quote(options.resolution)],
    ["prerelease-mode", quote(options.prerelease)],
    ["fork-strategy", quote(options.forkStrategy)],
    ...cutoffFields,
  ];
  return withParent("[options]", fields, [
    tableText("[options.prerelease-package]", byName(options.prereleasePackages, quote)),
    tableText("[options.exclude-newer-package]", byName(options.excludeNewerPackages, packageCutoff)),
  ]);
}

function packageCutoff(cutoff: LockedCutoff | false): string {
  if (cutoff === false) return "false";
  if ("timestamp" in cutoff) return quote(cutoff.timestamp);
  return inlineTable([["timestamp", NO_TIMESTAMP], ["span", quote(cutoff.span)]]);
}

/** A table and those within it. Its header is written when any of them has content. */
function withParent(header: string, fields: readonly Field[], children: readonly string[]): string[] {
  return [tableText(header, fields) || (children.some(Boolean) ? `${header}\n` : ""), ...children];
}

function manifestTables(manifest: LockManifest): string[] {
  const overrides = [
    ...manifest.scopedOverrides.map((scope) => scopedTable(scope, requirementTable)),
    ...manifest.overrides.map(requirementTable),
  ];
  const excludes = [
    ...manifest.scopedExcludes.map((scope) => scopedTable(scope, quote)),
    ...manifest.excludes.map((name) => quote(name)),
  ];
  const fields: Field[] = [
    ["members", arrayByLine(manifest.members.map((name) => quote(name)))],
    ["requirements", requirementList(manifest.requirements)],
    ["constraints", requirementList(manifest.constraints)],
    ["overrides", compactArray(overrides)],
    ["excludes", compactArray(excludes)],
    ["build-constraints", requirementList(manifest.buildConstraints)],
  ];
  return withParent("[manifest]", fields, [
    tableText("[manifest.dependency-groups]", byName(manifest.dependencyGroups, requirementList)),
    ...manifest.dependencyMetadata.map((entry) =>
      tableText("[[manifest.dependency-metadata]]", [
        ["name", quote(entry.name)],
        ["version", quote(entry.version)],
        ["requires-dist", stringArray(entry.requiresDist)],
        ["requires-python", quote(entry.requiresPython)],
        ["provides-extras", stringArray(entry.providesExtras)],
      ])
    ),
  ]);
}

function scopedTable<T>({ package: { name, version }, dependencies }: Scoped<T>, format: (item: T) => string): string {
  return inlineTable([
    ["package", inlineTable([["name", quote(name)], ["version", quote(version?.toString())]])],
    ["dependencies", `[${dependencies.map((item) => format(item)).join(", ")}]`],
  ]);
}

function sourceFields({ kind, location, subdirectory }: LockedSource): Field[] {
  return [[kind, quote(location)], ["subdirectory", quote(subdirectory)]];
}

function requirementList(requirements: readonly LockedRequirement[]): string | undefined {
  return compactArray(requirements.map(requirementTable));
}

/** One requirement as the lock writes it. */
export function requirementTable(requirement: LockedRequirement): string {
  const { name, extras, marker, specifiers, source, index, conflict } = requirement;
  return inlineTable([
    ["name", quote(name)],
    ["extras", stringArray(extras)],
    markerField(marker),
    ["specifier", specifiers.length > 0 ? quote(formatSpecifiers(specifiers)) : undefined],
    ["index", quote(index)],
    ["conflict", conflict && conflictTable(conflict)],
    ...source ? sourceFields(source) : [],
  ]);
}

function identityFields({ version, source }: LockedPackage): Field[] {
  return [["version", quote(version?.toString())], ["source", inlineTable(sourceFields(source))]];
}

function edgeTable({ target, extras, marker }: LockedEdge, lock: Lock): string {
  return inlineTable([
    ["name", quote(target.name)],
    ...packagesNamed(lock, target.name).length > 1 ? identityFields(target) : [],
    ["extra", stringArray(extras)],
    markerField(marker),
  ]);
}

function fileTable({ filename, url, path, hash, size, uploadTime }: LockedFile, isWheel: boolean): string {
  // The form that thousands of lines have.
  if (url && path === undefined && hash && size !== undefined && uploadTime) {
    return `{ url = ${quote(url)}, hash = ${quote(hash)}, size = ${size}, upload-time = ${quote(uploadTime)} }`;
  }
  return inlineTable([
    ["url", quote(url)],
    ["path", quote(path)],
    ["filename", isWheel && url === undefined && path === undefined ? quote(filename) : undefined],
    ["hash", quote(hash)],
    ["size", size?.toString()],
    ["upload-time", quote(uploadTime)],
  ]);
}

function packageTables(locked: LockedPackage, lock: Lock): string[] {
  const edgeList = (edges: readonly LockedEdge[]) => arrayByLine(edges.map((edge) => edgeTable(edge, lock)));
  const { requiresDist, providesExtras, dependencyGroups } = locked.metadata;
  const metadata: Field[] = [
    ["requires-dist", requirementList(requiresDist)],
    ["provides-extras", stringArray(providesExtras)],
  ];
  return [
    tableText("[[package]]", [
      ["name", quote(locked.name)],
      ...identityFields(locked),
      ["resolution-markers", markerList(locked.forks)],
      ["dependencies", edgeList(locked.dependencies)],
      ["sdist", locked.sdist && fileTable(locked.sdist, false)],
      ["wheels", arrayByLine(locked.wheels.map((wheel) => fileTable(wheel, true)))],
    ]),
    tableText("[package.optional-dependencies]", byName(locked.optionalDependencies, edgeList)),
    tableText("[package.dev-dependencies]", byName(locked.groupDependencies, edgeList)),
    ...withParent("[package.metadata]", metadata, [
      tableText("[package.metadata.requires-dev]", byName(dependencyGroups, (list) => requirementList(list) ?? "[]")),
    ]),
  ];
}
