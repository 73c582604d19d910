import { KraitError } from "../../diagnostic/error.ts";
import { traceFailure } from "../../distribution/package_failure.ts";
import type { Distribution } from "../../distribution/types.ts";
import { filesAtHand } from "../../index/local_copy.ts";
import { findMember } from "../../lock/lookup.ts";
import { lockedDistribution } from "../../lock/selection/distributions.ts";
import { selectionLinks } from "../../lock/selection/links.ts";
import { selectPackages } from "../../lock/selection/select_packages.ts";
import { Marker } from "../../marker/marker.ts";
import { mergeNeeds } from "../../project/declared_needs.ts";
import type { Interpreter } from "../../python/interpreter.ts";
import { formatRequirement } from "../../requirement/format.ts";
import { relativePath } from "../../requirement/portable_path.ts";
import type { DirectSource, Requirement } from "../../requirement/types.ts";
import { distributionsOf } from "../../resolver/resolution.ts";
import { targetFor } from "../../session/python/target_machine.ts";
import type { Needs } from "../../session/resolving/needs.ts";
import { resolveNeeds } from "../../session/resolving/resolve_needs.ts";
import type { Session } from "../../session/session.ts";
import { noteUntracked } from "../../system/observation.ts";
import { isInside } from "../../system/platform.ts";
import { allowsPython } from "../../version/requires_python.ts";
import { formatSpecifiers, parseSpecifiers, satisfies } from "../../version/specifier.ts";
import { findToolInterpreter, type ToolContents } from "./request.ts";
import { openToolLock, type ToolLock } from "./tool_lock.ts";

/**
 * What a tool's own lock installs, without its groups, and what the other requirements add to that. If the user named
 * no Python and the lock does not cover `usual`, another is found.
 */
export async function lockedContents(given: Session, needs: Needs, usual: Interpreter): Promise<ToolContents> {
  noteUntracked("a tool's lock");
  const [tool, ...added] = needs.requirements;
  const project = await openToolLock(given, tool, usual);
  const { session, workspace, lock } = project;
  const interpreter = session.settings.python || allowsPython(lock.requiresPython, usual.version)
    ? usual
    : await findToolInterpreter(session, formatSpecifiers(lock.requiresPython));
  const { environment, tags } = targetFor(interpreter, {}, session.env);
  checkExtras(project, tool);
  const choice = { members: [tool.name], extras: new Set(tool.extras), groups: new Set([]), production: true };
  const selection = { ...choice, environment };
  const files = {
    ...session.settings,
    root: workspace.root,
    tags,
    environment,
    isAtHand: filesAtHand(session.settings),
  };
  const locked = selectPackages(lock, selection)
    // The tool is built even if its project is no package, as it is without `--locked`.
    .filter(({ name, source }) => source.kind !== "virtual" || name === tool.name)
    .map((one) => lockedDistribution(one, files))
    .map((one) => one.kind === "direct" ? { ...one, source: placed(one, tool, project) } : one);
  for (const limit of needs.constraints.filter(({ marker }) => marker.evaluate(environment))) checkLimit(limit, locked);
  const more = added.length > 0 ? await addedTo(locked, { ...needs, requirements: added }, project, interpreter) : [];
  return {
    session,
    interpreter,
    distributions: [...locked, ...more],
    building: { workspace, buildConstraints: needs.buildConstraints },
    blame: (error) => {
      throw traceFailure(error, () => selectionLinks(lock, selection));
    },
  };
}

function checkExtras({ lock }: ToolLock, { name, extras }: Requirement): void {
  const { metadata, optionalDependencies } = findMember(lock, name)!;
  const known = [...new Set([...metadata.providesExtras, ...optionalDependencies.keys()])];
  const unknown = extras.find((extra) => !known.includes(extra));
  // Revision 0 does not record an extra that needs nothing.
  if (unknown === undefined || lock.revision === 0) return;
  throw new KraitError(`The lock of \`${name}\` has no extra \`${unknown}\``, {
    hints: known.length > 0 ? [`Its extras are: ${known.join(", ")}`] : [],
  });
}

/** A path in a checkout stands for that part of the commit. A folder is editable only if the tool is. */
function placed(
  { name, source }: Distribution & { kind: "direct" },
  tool: Requirement,
  { git }: ToolLock,
): DirectSource {
  if (name === tool.name) return git?.source ?? tool.source!;
  if (!("path" in source)) return source;
  if (!git) {
    const isEditable = tool.source?.kind === "directory" && tool.source.mode === "editable";
    return source.kind === "directory" && !isEditable ? { ...source, mode: "regular" } : source;
  }
  if (!isInside(source.path, git.checkout)) {
    throw new KraitError(`The lock of \`${tool.name}\` takes \`${name}\` from a path outside its repository`);
  }
  const path = relativePath(git.checkout, source.path).replace(/^\.$/, "") || undefined;
  const commit = { ...git.source, given: undefined, subdirectory: undefined };
  return source.kind === "path" ? { ...commit, archive: path } : { ...commit, subdirectory: path };
}

function checkLimit(limit: Requirement, locked: readonly Distribution[]): void {
  const version = locked.find(({ name }) => name === limit.name)?.version;
  if (!version || satisfies(version, limit.specifiers)) return;
  throw new KraitError(
    `The tool's lock has \`${limit.name}==${version}\`, which \`${formatRequirement(limit)}\` rules out`,
    { hints: ["Drop that limit, or install the tool without `--locked`"], exitCode: 1 },
  );
}

/** Resolves more packages around the locked ones, which cannot move. */
async function addedTo(
  locked: readonly Distribution[],
  needs: Needs,
  { session, workspace }: ToolLock,
  interpreter: Interpreter,
): Promise<Distribution[]> {
  const pins = locked.map((one): Requirement => ({
    name: one.name,
    extras: [],
    marker: Marker.TRUE,
    ...one.kind === "direct"
      ? { specifiers: [], source: one.source }
      : { specifiers: parseSpecifiers(`==${one.version}`), index: one.index },
  }));
  // A plugin depends on the tool, whose requirements the lock met only under the project's overrides.
  const { overrides, scopedOverrides, excludes, scopedExcludes } = workspace;
  const merged = mergeNeeds(needs, { constraints: pins, overrides, scopedOverrides, excludes, scopedExcludes });
  const all = { ...needs, ...merged, statedMetadata: session.settings.dependencyMetadata };
  const resolution = await resolveNeeds(session, all, { interpreter }).catch((cause: unknown) => {
    if (!(cause instanceof KraitError)) throw cause;
    const message = "Failed to add packages beside those that the tool's lock pins";
    throw new KraitError(message, { cause, exitCode: cause.exitCode });
  });
  return distributionsOf(resolution).filter(({ name }) => !locked.some((one) => one.name === name));
}
