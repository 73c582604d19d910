import { KraitError } from "../../diagnostic/error.ts";
import type { PackageMetadata } from "../../distribution/types.ts";
import { assignExtras } from "../../marker/extras.ts";
import { Marker } from "../../marker/marker.ts";
import { lowerGroups, type SourceOptions } from "../../project/sources.ts";
import { sourceContext } from "../../project/static_metadata.ts";
import { displayLocation } from "../../requirement/file/read.ts";
import { type Name, parseName } from "../../requirement/name.ts";
import { resolvePath } from "../../requirement/portable_path.ts";
import type { Requirement } from "../../requirement/types.ts";
import { fileNameOf } from "./input_files.ts";

/** A dependency group, and the file to take it from. */
export interface GroupRequest {
  /** As typed; `pyproject.toml` in the project's folder unless given. */
  readonly path?: string;
  readonly name: Name;
}

/** Reads `[path:]name`, as `--group` takes it. */
export function parseGroupRequest(text: string): GroupRequest {
  const colon = text.lastIndexOf(":");
  const path = colon < 0 ? undefined : text.slice(0, colon);
  if (path !== undefined && fileNameOf(path) !== "pyproject.toml") {
    throw new KraitError(`The \`--group\` path is required to end in 'pyproject.toml'; got: ${path}`);
  }
  return { path, name: parseName(text.slice(colon + 1)) };
}

/** The requirements of a group, with sources applied. No file is searched for above the one that is named. */
export function groupRequirements(
  request: GroupRequest & { readonly path: string },
  base: string,
  options: SourceOptions,
): Requirement[] {
  const shown = displayLocation(request.path, base);
  const context = sourceContext(resolvePath(base, `${request.path}/..`), options);
  if (!context) {
    throw new KraitError(`Failed to read dependency groups from: ${shown}`, {
      cause: new KraitError(`No pyproject.toml found at: ${resolvePath(base, request.path)}`),
    });
  }
  const groups = lowerGroups(context);
  const requirements = groups.get(request.name);
  if (!requirements) {
    throw new KraitError(`The dependency group '${request.name}' was not found in the project: ${shown}`, {
      hints: groups.size > 0 ? [`Its groups are: ${[...groups.keys()].join(", ")}`] : [],
    });
  }
  const owner = context.pyproject.project?.name;
  const origin = `${owner ? `${owner} ` : ""}(${shown}:${request.name})`;
  return requirements.map((requirement) => ({ ...requirement, origin }));
}

/** What a project needs with some extras on, without the project itself: `name[extra]` within it is written out. */
export function projectRequirements(
  { name, requiresDist }: Pick<PackageMetadata, "name" | "requiresDist">,
  extras: readonly Name[],
): Requirement[] {
  const found = new Map<Requirement, Marker>();
  const reached = new Map<Name | undefined, Marker>();
  const pending = [undefined, ...extras].map((extra): [Name | undefined, Marker] => [extra, Marker.TRUE]);
  for (const [extra, where] of pending) {
    const before = reached.get(extra) ?? Marker.FALSE;
    if (where.implies(before)) continue;
    reached.set(extra, before.or(where));
    for (const requirement of requiresDist) {
      const marker = assignExtras(requirement.marker, (other) => other === extra).and(where);
      if (marker.isFalse) continue;
      if (requirement.name !== name) found.set(requirement, marker.or(found.get(requirement) ?? Marker.FALSE));
      else for (const inner of requirement.extras) pending.push([inner, marker]);
    }
  }
  return [...found].map(([requirement, marker]) => ({ ...requirement, marker }));
}

/** The packages that {@link groupRequirements} found in any of some groups. */
export function namesInGroups(requirements: readonly Requirement[], groups: readonly Name[]): Name[] {
  return requirements.filter(({ origin }) => groups.some((group) => origin?.endsWith(`.toml:${group})`)))
    .map(({ name }) => name);
}
