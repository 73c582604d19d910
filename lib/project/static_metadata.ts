import { KraitError, unlessFaulty } from "../diagnostic/error.ts";
import { memoized } from "../diagnostic/memo.ts";
import type { PackageMetadata } from "../distribution/types.ts";
import { extraMarker } from "../marker/extras.ts";
import { resolvePath } from "../requirement/portable_path.ts";
import type { Requirement } from "../requirement/types.ts";
import type { Version } from "../version/version.ts";
import { isInsideAnotherProject, layoutAround } from "./discovery.ts";
import { parseEntry, type Pyproject, readForeignPyproject } from "./pyproject.ts";
import { checkSourceScopes, lowerGroups, lowerPublished, type SourceContext, type SourceOptions } from "./sources.ts";
import type { Workspace } from "./workspace.ts";

/** How to read a source tree's metadata. */
export interface TreeOptions extends SourceOptions {
  /** The workspace at hand. Its members are not read again, and its source options are the default. */
  readonly workspace?: Workspace;
}

/** What a pyproject.toml says of a project whose version may be left to its build backend. */
export type StaticRequirements = Omit<PackageMetadata, "version"> & { readonly version?: Version };

const membersByFolder = memoized((members: Workspace["members"]) =>
  new Map([...members.values()].map((one) => [one.root, one]))
);

/** The file in a source tree and the workspace that its sources come from; `undefined` if it has no pyproject.toml. */
export function sourceContext(directory: string, options: TreeOptions = {}): SourceContext | undefined {
  const { workspace, ...given } = options;
  const settings = { ...workspace?.sourceOptions, ...given };
  const folder = resolvePath(directory, ".");
  const member = workspace && membersByFolder(workspace.members).get(folder);
  const pyproject = member?.pyproject ?? readForeignPyproject(folder);
  if (!pyproject) return undefined;
  const alone = { root: folder, pyproject, members: new Map() };
  const needsWorkspace = [...pyproject.uv.sources.values()].flat().some(({ kind }) => kind === "workspace");
  // A member within another project is on its own when krait or uv is run in it, and its sources are read that way.
  if (member) {
    return {
      ...settings,
      pyproject,
      layout: !needsWorkspace && isInsideAnotherProject(member, workspace) ? alone : workspace,
    };
  }
  if (settings.noSources === "all") return { ...settings, pyproject, layout: alone };
  const layout = layoutAround(pyproject, { ceiling: settings.git?.checkout, skipMissingMembers: true });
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

/** A field that Hatch fills in, such as `{root:uri}`. */
const HATCH_FIELD = /(?<!\$)\{(?:root|home|env)[:}]/;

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
  const texts = [project.dependencies ?? [], ...project.optionalDependencies.values()].flat();
  if (texts.some((text) => HATCH_FIELD.test(text))) return undefined;
  const read = (): Requirement[] => [
    ...(project.dependencies ?? []).map((text) => parseEntry(text, file, "project.dependencies", variables)),
    ...[...project.optionalDependencies].flatMap(([extra, list]) =>
      list.map((text) => parseEntry(text, file, `project.optional-dependencies.${extra}`, variables))
        .map((requirement) => ({ ...requirement, marker: requirement.marker.and(extraMarker(extra)) }))
    ),
  ];
  // Another project's backend may understand what is no standard requirement.
  const requiresDist = file.isForeign && file.hasBuildSystem ? unlessFaulty(read) : read();
  if (!requiresDist) return undefined;

  const dynamicVersion = project.dynamic.has("version");
  if (!project.version && !dynamicVersion && file.isForeign && file.hasBuildSystem) return undefined;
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
  // A backend reports a neighbour by its absolute URL, which a lock keeps only if the user wrote it so.
  const written = JSON.stringify(context?.pyproject.document.raw.project ?? "");
  const requiresDist = metadata.requiresDist.map((requirement) => {
    const { source } = requirement;
    const isReported = source && "path" in source && !written.includes(source.given ?? source.path);
    return isReported ? { ...requirement, source: { ...source, given: undefined } } : requirement;
  });
  const portable = { ...metadata, requiresDist };
  return { ...(context ? withSources(portable, context) : portable), dynamicVersion };
}

function withSources<T extends StaticRequirements>(metadata: T, context: SourceContext): T {
  const { isForeign } = context.pyproject;
  if (!isForeign) checkSourceScopes(context, metadata.requiresDist);
  // Groups are no part of a package. A lock records those of a folder all the same, where they can be read.
  const groups = () => context.git ? undefined : lowerGroups(context);
  return {
    ...metadata,
    requiresDist: metadata.requiresDist.flatMap((requirement) => lowerPublished(requirement, context)),
    dependencyGroups: (isForeign ? unlessFaulty(groups) : groups()) ?? new Map(),
  };
}
