import type { Marker } from "../../marker/marker.ts";
import type { Name } from "../../requirement/name.ts";
import { hasArchiveExtension } from "../../requirement/source.ts";
import type { ConflictItem } from "../../requirement/types.ts";
import type { Scoped } from "../../resolver/options.ts";
import { tomlKey } from "../../toml/format.ts";
import { formatSpecifiers } from "../../version/specifier.ts";
import { packagesNamed } from "../lookup.ts";
import {
  LEGACY_REVISION,
  type Lock,
  LOCK_REVISION,
  LOCK_VERSION,
  type LockedCutoff,
  type LockedEdge,
  type LockedFile,
  type LockedGroupSettings,
  type LockedPackage,
  type LockedRequirement,
  type LockedSource,
} from "../model.ts";
import { filenameOfUrl } from "../source.ts";
import { arrayByLine, compactArray, type Field, inlineTable, quote, stringArray, tableText } from "./toml_layout.ts";

/** Stands beside a span, because releases of uv that predate spans insist on a time. */
const NO_TIMESTAMP = '"0001-01-01T00:00:00Z"';
const NO_TIMESTAMP_NOTE =
  "# This has no effect and is included for backwards compatibility when using relative exclude-newer values.";

/** The text of a `uv.lock`, laid out byte for byte as uv lays it out. */
export function formatLock(lock: Lock): string {
  const { revision } = lock;
  const conflicts = lock.conflicts.map((set) => arrayByLine(set.map(conflictTable)));
  return [
    tableText(undefined, [
      ["version", String(LOCK_VERSION)],
      ["revision", revision > 0 ? String(revision) : undefined],
      ["requires-python", quote(formatSpecifiers(lock.requiresPython, ", "))],
      ["requires-preview-features", stringArray(lock.previewFeatures ?? [])],
      ["resolution-markers", markerList(lock.forks, revision)],
      ["supported-markers", markerList(lock.environments, revision)],
      ["required-markers", markerList(lock.requiredEnvironments, revision)],
      ["conflicts", conflicts.length > 0 ? `[${conflicts.join(", ")}]` : undefined],
    ]),
    ...optionTables(lock),
    ...manifestTables(lock),
    ...lock.packages.flatMap((locked) => packageTables(locked, lock)),
  ].filter((table) => table !== "").join("\n");
}

/** A marker as a lock of some revision spells it. */
function markerText(marker: Marker, revision: number): string {
  return revision > LEGACY_REVISION ? marker.toString() : marker.toUnfactoredString();
}

function markerList(markers: readonly Marker[], revision: number): string | undefined {
  return arrayByLine(markers.map((marker) => markerText(marker, revision)).filter(Boolean).map((text) => quote(text)));
}

function markerField(marker: Marker, revision: number): Field {
  return ["marker", quote(markerText(marker, revision) || undefined)];
}

function defaultGroupsField({ defaultGroups: groups }: LockedGroupSettings): Field {
  return ["default-groups", groups && (groups === "all" ? quote(groups) : stringArray(groups) ?? "[]")];
}

function groupPythonFields({ groupPythons = new Map() }: LockedGroupSettings): Field[] {
  return byName(groupPythons, (specifiers) => quote(formatSpecifiers(specifiers)));
}

function conflictTable(item: ConflictItem): string {
  return inlineTable([["package", quote(item.package)], [item.kind, "name" in item ? quote(item.name) : undefined]]);
}

function byName<T>(entries: ReadonlyMap<Name, T>, format: (value: T) => string | undefined): Field[] {
  return [...entries].map(([name, value]) => [tomlKey(name), format(value)]);
}

function optionTables({ options }: Lock): string[] {
  const { excludeNewer: cutoff, minimumLibc: libc } = options;
  const cutoffFields: Field[] = cutoff && "span" in cutoff
    ? [["exclude-newer", `${NO_TIMESTAMP} ${NO_TIMESTAMP_NOTE}`], ["exclude-newer-span", quote(cutoff.span)]]
    : [["exclude-newer", quote(cutoff?.timestamp)]];
  const fields: Field[] = [
    ["resolution-mode", quote(options.resolution)],
    ["prerelease-mode", quote(options.prerelease)],
    ["fork-strategy", quote(options.forkStrategy)],
    ["minimum-libc-version", libc && inlineTable([["glibc", quote(libc.glibc)], ["musl", quote(libc.musl)]])],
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

function manifestTables({ manifest, revision }: Lock): string[] {
  const table = (requirement: LockedRequirement) => requirementTable(requirement, revision);
  const list = (requirements: readonly LockedRequirement[]) => requirementList(requirements, revision);
  const overrides = [
    ...manifest.scopedOverrides.map((scope) => scopedTable(scope, table)),
    ...manifest.overrides.map(table),
  ];
  const excludes = [
    ...manifest.scopedExcludes.map((scope) => scopedTable(scope, quote)),
    ...manifest.excludes.map((name) => quote(name)),
  ];
  const fields: Field[] = [
    ["members", arrayByLine(manifest.members.map((name) => quote(name)))],
    defaultGroupsField(manifest),
    ["requirements", list(manifest.requirements)],
    ["constraints", list(manifest.constraints)],
    ["overrides", compactArray(overrides)],
    ["excludes", compactArray(excludes)],
    ["build-constraints", list(manifest.buildConstraints)],
  ];
  const isLegacy = revision <= LEGACY_REVISION;
  const groups = byName(manifest.dependencyGroups, (group) => list(group) ?? (isLegacy ? undefined : "[]"));
  const inner = [
    tableText("[manifest.dependency-groups]", groups),
    tableText("[manifest.group-requires-python]", groupPythonFields(manifest)),
    ...manifest.dependencyMetadata.map((entry) =>
      tableText("[[manifest.dependency-metadata]]", [
        ["name", quote(entry.name)],
        ["version", quote(entry.version)],
        ["requires-dist", stringArray(entry.requiresDist)],
        ["requires-python", quote(entry.requiresPython)],
        ["provides-extras", stringArray(entry.providesExtras)],
      ])
    ),
  ];
  return isLegacy ? withParent("[manifest]", fields, inner) : [tableText("[manifest]", fields), ...inner];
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

function requirementList(requirements: readonly LockedRequirement[], revision: number): string | undefined {
  return compactArray(requirements.map((requirement) => requirementTable(requirement, revision)));
}

/** One requirement as a lock of some revision writes it. */
export function requirementTable(requirement: LockedRequirement, revision: number = LOCK_REVISION): string {
  const { name, extras, marker, specifiers, source, index, conflict, hashes = [] } = requirement;
  return inlineTable([
    ["name", quote(name)],
    ["extras", stringArray(extras)],
    markerField(marker, revision),
    ["specifier", specifiers.length > 0 ? quote(formatSpecifiers(specifiers)) : undefined],
    ["index", quote(index)],
    ["conflict", conflict && conflictTable(conflict)],
    ...source ? sourceFields(source) : [],
    ["hashes", stringArray(hashes)],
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
    markerField(marker, lock.revision),
  ]);
}

function fileTable({ filename, url, path, hash, size, uploadTime }: LockedFile, isWheel: boolean): string {
  // An index may name a file apart from its URL.
  const tellsName = (url: string) =>
    isWheel ? filenameOfUrl(url).endsWith(".whl") : hasArchiveExtension(filenameOfUrl(url));
  const isNamed = url === undefined ? !isWheel || path !== undefined : url.endsWith(filename) || tellsName(url);
  // The form that thousands of lines have.
  if (isNamed && url && path === undefined && hash && size !== undefined && uploadTime) {
    return `{ url = ${quote(url)}, hash = ${quote(hash)}, size = ${size}, upload-time = ${quote(uploadTime)} }`;
  }
  return inlineTable([
    ["url", quote(url)],
    ["path", quote(path)],
    ["filename", isNamed ? undefined : quote(filename)],
    ["hash", quote(hash)],
    ["size", size?.toString()],
    ["upload-time", quote(uploadTime)],
  ]);
}

function packageTables(locked: LockedPackage, lock: Lock): string[] {
  const { revision } = lock;
  const edgeList = (edges: readonly LockedEdge[]) => arrayByLine(edges.map((edge) => edgeTable(edge, lock)));
  const edgeLists = (lists: LockedPackage["groupDependencies"]) => byName(lists, (edges) => edgeList(edges) ?? "[]");
  const { requiresDist, providesExtras, dependencyGroups } = locked.metadata;
  const metadata: Field[] = [
    ["requires-dist", requirementList(requiresDist, revision)],
    ["provides-extras", stringArray(providesExtras)],
  ];
  return [
    tableText("[[package]]", [
      ["name", quote(locked.name)],
      ...identityFields(locked),
      defaultGroupsField(locked),
      ["resolution-markers", markerList(locked.forks, revision)],
      ["dependencies", edgeList(locked.dependencies)],
      ["sdist", locked.sdist && fileTable(locked.sdist, false)],
      ["wheels", arrayByLine(locked.wheels.map((wheel) => fileTable(wheel, true)))],
    ]),
    tableText("[package.optional-dependencies]", edgeLists(locked.optionalDependencies)),
    tableText("[package.dev-dependencies]", edgeLists(locked.groupDependencies)),
    tableText("[package.group-requires-python]", groupPythonFields(locked)),
    ...withParent("[package.metadata]", metadata, [
      tableText(
        "[package.metadata.requires-dev]",
        byName(dependencyGroups, (list) => requirementList(list, revision) ?? "[]"),
      ),
    ]),
  ];
}
