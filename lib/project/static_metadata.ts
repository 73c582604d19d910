import { KraitError } from "../diagnostic/error.ts";
import type { PackageMetadata } from "../distribution/types.ts";
import { extraMarker } from "../marker/extras.ts";
import { resolvePath } from "../requirement/portable_path.ts";
import type { Requirement } from "../requirement/types.ts";
import type { Version } from "../version/version.ts";
import { layoutAround } from "./discovery.ts";
import { parseEntry, type Pyproject, readPyproject } from "./pyproject.ts";
import { checkSourceScopes, lowerGroups, lowerPublished, type SourceContext, type SourceOptions } from "./sources.ts";
import type { Workspace, WorkspaceMember } from "./workspace.ts";

/** How to read a source tree's metadata. */
export interface TreeOptions extends SourceOptions {
  /** The workspace at hand. Its members are not read again, and its source options are the default. */
  readonly workspace?: Workspace;
}

/** What a pyproject.toml says of a project whose version may be left to its build backend. */
export type StaticRequirements = Omit<PackageMetadata, "version"> & { readonly version?: Version };

const byFolder = new WeakMap<Workspace["members"], Map<string, WorkspaceMember>>();

function memberAt({ members }: Workspace, directory: string): WorkspaceMember | undefined {
  if (!byFolder.has(members)) byFolder.set(members, new Map([...members.values()].map((one) => [one.root, one])));
  return byFolder.get(members)!.get(directory);
}

/** The file in a source tree and the workspace that its sources come from; `undefined` if it has no pyproject.toml. */
export function sourceContext(directory: string, options: TreeOptions = {}): SourceContext | undefined {
  const { workspace, ...given } = options;
  const settings = { ...workspace?.sourceOptions, ...given };
  const folder = resolvePath(directory, ".");
  const member = workspace && memberAt(workspace, folder);
  if (member) return { ...settings, pyproject: member.pyproject, layout: workspace };
  const pyproject = readPyproject(folder);
  if (!pyproject) return undefined;
  const layout = settings.noSources === "all"
    ? { root: folder, pyproject, members: new Map() }
    : layoutAround(pyproject, { ceiling: settings.git?.checkout, skipMissingMembers: true });
  return { ...settings, pyproject, layout };
}

/** A source tree's metadata, with sources and groups applied; `undefined` where only a build can tell. */
export function readStaticMetadata(directory: string, options: TreeOptions = {}): PackageMetadata | undefined {
  const found = readStaticRequirements(directory, options);
  return found?.version && { ...found, version: found.version };
}

/** Like {@link readStaticMetadata}, but also answers where the version alone is dynamic. */
export function readStaticRequirements(directory: string, options: TreeOptions = {}): StaticRequirements | undefined {
  const context = sourceContext(directory, options);
  const declared = context && declaredMetadata(context.pyproject, context);
  return declared && withSources(declared, context);
}

/** A file's `[project]` table as metadata, without sources or groups, as for an sdist; `undefined` if dynamic. */
export function declaredMetadata(file: Pyproject, { variables }: SourceOptions = {}): StaticRequirements | undefined {
  const { project } = file;
  if (
    !project || ["dependencies", "optional-dependencies", "requires-python"].some((key) => project.dynamic.has(key))
  ) {
    return undefined;
  }
  // Poetry projects may keep their dependencies in Poetry's own table without marking them dynamic.
  if (!project.dependencies && file.hasPoetryTable) return undefined;
  const requiresDist: Requirement[] = (project.dependencies ?? [])
    .map((text) => parseEntry(text, file, "project.dependencies", variables));
  for (const [extra, texts] of project.optionalDependencies) {
    for (const text of texts) {
      const requirement = parseEntry(text, file, `project.optional-dependencies.${extra}`, variables);
      requiresDist.push({ ...requirement, marker: requirement.marker.and(extraMarker(extra)) });
    }
  }
  const dynamicVersion = project.dynamic.has("version");
  if (!project.version && !dynamicVersion) {
    throw new KraitError(`\`${file.path}\` has a \`[project]\` table, but \`project.version\` is not set`, {
      hints: ['Add `version = "0.1.0"`, or list "version" in `project.dynamic`'],
    });
  }
  const { name, requiresPython, optionalDependencies } = project;
  const version = dynamicVersion ? undefined : project.version;
  return {
    name,
    version,
    requiresDist,
    requiresPython,
    providesExtras: [...optionalDependencies.keys()],
    dynamicVersion,
  };
}

/** Adds a source tree's sources and groups to the metadata that its build backend gave. */
export function applySources(metadata: PackageMetadata, directory: string, options: TreeOptions = {}): PackageMetadata {
  const context = sourceContext(directory, options);
  const dynamicVersion = context?.pyproject.project?.dynamic.has("version") ?? false;
  return { ...(context ? withSources(metadata, context) : metadata), dynamicVersion };
}

function withSources<T extends StaticRequirements>(metadata: T, context: SourceContext): T {
  checkSourceScopes(context, metadata.requiresDist);
  return {
    ...metadata,
    requiresDist: metadata.requiresDist.flatMap((requirement) => lowerPublished(requirement, context)),
    dependencyGroups: lowerGroups(context),
  };
}
