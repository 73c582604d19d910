import { KraitError } from "../diagnostic/error.ts";
import { type PackageSelection, selects } from "../distribution/types.ts";
import { extrasIn } from "../marker/extras.ts";
import { Marker } from "../marker/marker.ts";
import type { Name } from "../requirement/name.ts";
import { relativePath, resolvePath } from "../requirement/portable_path.ts";
import { hasArchiveExtension, parseSource, withoutCredentials } from "../requirement/source.ts";
import type { DirectSource, GitSource, Requirement } from "../requirement/types.ts";
import { statIfVisible } from "../system/files.ts";
import type { Variables } from "../system/variables.ts";
import { flattenGroups } from "./dependency_groups.ts";
import { findLayout, type Layout } from "./discovery.ts";
import { parseEntry, type Pyproject, readForeignPyproject } from "./pyproject.ts";
import type { SourceEntry } from "./source_table.ts";

/** What decides how `[tool.uv.sources]` is applied. */
export interface SourceOptions {
  /** The packages whose sources are ignored. */
  readonly noSources?: PackageSelection;
  /** Indexes from the command line, which a source may name, ahead of those in the files. */
  readonly indexes?: readonly { readonly name?: string; readonly url: string }[];
  /** For `${NAME}` in a requirement's URL. */
  readonly variables?: Variables;
  /** The checkout that the project is in, so that paths within it become sources in the same commit. */
  readonly git?: { readonly source: GitSource; readonly checkout: string };
}

/** The file that some requirements are from, and its workspace. */
export interface SourceContext extends SourceOptions {
  readonly pyproject: Pyproject;
  readonly layout: Layout;
  /** Let a requirement name a member without a workspace source. */
  readonly anyMember?: boolean;
}

/** The list that a requirement is in. */
export interface Scope {
  readonly extra?: Name;
  readonly group?: Name;
}

/** Parses the list at `key` and applies sources to it. */
export function lowerRequirements(
  texts: readonly string[],
  context: SourceContext,
  scope: Scope & { readonly key: string },
): Requirement[] {
  return texts.flatMap((text) =>
    lowerRequirement(parseEntry(text, context.pyproject, scope.key, context.variables), context, scope)
  );
}

/** A file's dependency groups, with includes written out and sources applied. */
export function lowerGroups(context: SourceContext): Map<Name, Requirement[]> {
  // A file's groups are parsed once, for any session, and so without its variables.
  const expanded = (requirement: Requirement) => {
    const given = requirement.source?.given;
    if (!given?.includes("${")) return requirement;
    return {
      ...requirement,
      source: parseSource(given, { base: context.pyproject.directory, variables: context.variables }),
    };
  };
  return new Map(
    [...flattenGroups(context.pyproject)].map(([group, { requirements }]) => [
      group,
      requirements.flatMap((requirement) => lowerRequirement(expanded(requirement), context, { group })),
    ]),
  );
}

/** Applies sources to a requirement from a package's metadata, whose marker tells which extra it is in. */
export function lowerPublished(requirement: Requirement, context: SourceContext): Requirement[] {
  const extras = [...extrasIn(requirement.marker)] as Name[];
  return lowerRequirement(requirement, context, extras.length === 1 ? { extra: extras[0] } : {});
}

/** One requirement for each source that applies, and one for the environments that no source covers. */
export function lowerRequirement(given: Requirement, context: SourceContext, scope: Scope = {}): Requirement[] {
  const requirement = given.source && context.git ? { ...given, source: withinCheckout(given.source, context) } : given;
  const { name } = requirement;
  if (selects(context.noSources, name)) return [requirement];
  const file = context.pyproject.uv.sources.has(name) ? context.pyproject : context.layout.pyproject;
  const entries = (file.uv.sources.get(name) ?? []).filter(({ extra, group }) =>
    (!extra || extra === scope.extra) && (!group || group === scope.group)
  );
  checkMemberSources(name, entries, context);
  if (entries.length === 0) return [requirement];
  const covered = entries.reduce((total, entry) => total.or(entry.marker), Marker.FALSE);
  return [
    ...entries.map((entry) => ({
      ...withEntry(requirement, { entry, file }, context),
      marker: requirement.marker.and(entry.marker),
    })),
    { ...requirement, marker: requirement.marker.and(covered.not()) },
  ].filter(({ marker }) => !marker.isFalse);
}

function checkMemberSources(name: Name, entries: readonly SourceEntry[], context: SourceContext): void {
  const { pyproject, layout } = context;
  if (!layout.members.has(name) || name === pyproject.project?.name || context.anyMember) return;
  const other = entries.find((entry) => entry.kind !== "workspace");
  if (entries.length && !other) return;
  const fault = other ? "has another kind of source" : "is missing an entry";
  throw entryError(pyproject, `\`${name}\` is included as a workspace member, but ${fault} in \`tool.uv.sources\``, [
    `Write \`${name} = { workspace = true }\` under \`[tool.uv.sources]\``,
  ]);
}

/** A source and the file that declares it. */
interface Declared {
  readonly entry: SourceEntry;
  readonly file: Pyproject;
}

function withEntry(requirement: Requirement, { entry, file }: Declared, context: SourceContext): Requirement {
  const { name, extras, marker, specifiers } = requirement;
  if (entry.kind === "index") {
    const owner = context.pyproject.project?.name;
    const item = entry.extra ?? entry.group;
    const conflict = owner && item
      ? { kind: entry.extra ? "extra" : "group", package: owner, name: item } as const
      : undefined;
    return { name, extras, marker, specifiers, index: indexUrl(name, entry.index, context), conflict };
  }
  const source = entry.kind === "remote"
    ? entry.source
    : entry.kind === "path"
    ? localSource(entry, file)
    : workspaceSource(name, entry, file, context);
  return { name, extras, marker, specifiers: [], source: withinCheckout(source, context) };
}

function indexUrl(name: Name, index: string, { indexes = [], pyproject, layout }: SourceContext): string {
  const found = [...indexes, ...pyproject.uv.indexes, ...layout.pyproject.uv.indexes].find((one) => one.name === index);
  if (found) return withoutCredentials(found.url);
  throw entryError(pyproject, `Package \`${name}\` references an undeclared index: \`${index}\``, [
    `Add a \`[[tool.uv.index]]\` table with \`name = "${index}"\` and its \`url\` to this file or the workspace root's`,
  ]);
}

function localSource(entry: SourceEntry & { kind: "path" }, file: Pyproject): DirectSource {
  const path = resolvePath(file.directory, entry.path);
  const given = entry.given;
  if (!(statIfVisible(path)?.isDirectory ?? !hasArchiveExtension(path))) {
    if (!hasArchiveExtension(path)) {
      throw entryError(file, `The source \`${given}\` is not a folder, a wheel or a source archive`);
    }
    if (!entry.editable && entry.package !== false) return { kind: "path", path, given };
    const key = entry.editable ? "editable = true" : "package = false";
    throw entryError(file, `\`${key}\` needs a folder, but \`${given}\` is a file`);
  }
  if (entry.editable) return { kind: "directory", path, given, mode: "editable" };
  const isPackage = entry.package ?? readForeignPyproject(path)?.uv.package ?? true;
  return { kind: "directory", path, given, mode: isPackage ? "regular" : "virtual" };
}

function workspaceSource(
  name: Name,
  { root, editable }: SourceEntry & { kind: "workspace" },
  file: Pyproject,
  context: SourceContext,
): DirectSource {
  const layout = root === undefined ? context.layout : findLayout(resolvePath(file.directory, root));
  const member = layout?.members.get(name);
  if (member && (layout!.root === context.layout.root || member.pyproject.uv.package === false)) return member.source;
  // Its own workspace does not know that something depends on it, which makes it a package.
  if (member) return { ...member.source, mode: editable === false ? "regular" : "editable" };
  throw entryError(file, `\`${name}\` references a workspace in \`tool.uv.sources\`, but is not a workspace member`, [
    "Add its folder to `tool.uv.workspace.members`, or give it a `path` source",
  ]);
}

function withinCheckout(source: DirectSource, { git }: SourceContext): DirectSource {
  if (!git || !("path" in source)) return source;
  const subdirectory = relativePath(git.checkout, source.path);
  // A path that leads outside is an error only once it is needed, which that of an unused extra never is.
  const repository = { ...git.source, given: undefined };
  if (source.kind === "path") return { ...repository, subdirectory: undefined, archive: subdirectory };
  return { ...repository, subdirectory: ["", "."].includes(subdirectory) ? undefined : subdirectory };
}

/** Fails if a source is limited to an extra or a group that does not exist or does not list its package. */
export function checkSourceScopes({ pyproject, noSources }: SourceContext, published: readonly Requirement[]): void {
  for (const [name, entries] of pyproject.uv.sources) {
    if (selects(noSources, name)) continue;
    for (const { extra, group } of entries) {
      const listed = extra
        ? published.filter(({ marker }) => [...extrasIn(marker)].includes(extra))
        : group && flattenGroups(pyproject).get(group)?.requirements;
      if (!(extra ?? group) || listed?.some((requirement) => requirement.name === name)) continue;
      const [kind, table] = extra ? ["extra", "project.optional-dependencies"] : ["group", "dependency-groups"];
      throw entryError(
        pyproject,
        `Source entry for \`${name}\` only applies to ${kind} \`${extra ?? group}\`, ` +
          `but \`${name}\` was not found under \`${table}.${extra ?? group}\``,
        [`Add \`${name}\` to that list, or remove \`${kind}\` from the source`],
      );
    }
  }
}

function entryError(file: Pyproject, reason: string, hints: readonly string[] = []): KraitError {
  return new KraitError(`Failed to apply \`tool.uv.sources\` in \`${file.path}\``, {
    cause: new KraitError(reason),
    hints,
  });
}
