import { KraitError } from "../diagnostic/error.ts";
import { memoized } from "../diagnostic/memo.ts";
import { pythonMarker } from "../marker/python.ts";
import { compareText, type Name } from "../requirement/name.ts";
import type { Requirement } from "../requirement/types.ts";
import type { Specifiers } from "../version/specifier.ts";
import { DEV_GROUP } from "./dev_group.ts";
import { parseEntry, type Pyproject } from "./pyproject.ts";

/** A dependency group with the groups that it includes written out. */
export interface FlatGroup {
  /** Each marker is limited to the `requires-python` of the groups that the requirement came through. */
  readonly requirements: readonly Requirement[];
  /** Its own `requires-python` and that of every group it includes. */
  readonly requiresPython: Specifiers;
  /** The groups that it includes, directly or not. */
  readonly includes: ReadonlySet<Name>;
}

/** The names of a file's groups, counting `tool.uv.dev-dependencies` as `dev`. */
export function groupNames({ dependencyGroups, uv }: Pyproject): Name[] {
  return [...new Set([...dependencyGroups.keys(), ...(uv.devDependencies ? [DEV_GROUP] : [])])].sort(compareText);
}

/** The groups that are on unless a command says otherwise; an error if the file names one that it does not have. */
export function defaultGroupsOf(file: Pyproject): "all" | readonly Name[] {
  const { defaultGroups } = file.uv;
  const missing = defaultGroups !== "all" && defaultGroups?.find((name) => !groupNames(file).includes(name));
  if (!missing) return defaultGroups ?? [DEV_GROUP];
  throw new KraitError(
    `Default group \`${missing}\` (from \`tool.uv.default-groups\`) is not defined in the project's \`dependency-groups\` table`,
    { hints: [`Define the group in \`${file.path}\`, or take it out of \`default-groups\``] },
  );
}

/** A file's groups, sorted by name, before sources are applied. */
export const flattenGroups = memoized((file: Pyproject): ReadonlyMap<Name, FlatGroup> => {
  const groups = new Map<Name, FlatGroup>();
  for (const name of file.uv.groupPythons.keys()) {
    if (file.dependencyGroups.has(name)) continue;
    throw malformed(file, `Failed to find group \`${name}\` specified in \`[tool.uv.dependency-groups]\``);
  }
  for (const name of file.dependencyGroups.keys()) flatten(file, [name], groups);
  if (file.uv.devDependencies) {
    // Added last, since the legacy list cannot be included by another group.
    const dev = groups.get(DEV_GROUP) ?? { requirements: [], requiresPython: [], includes: new Set() };
    const legacy = file.uv.devDependencies.map((text) => parseEntry(text, file, "tool.uv.dev-dependencies"));
    groups.set(DEV_GROUP, { ...dev, requirements: [...dev.requirements, ...legacy] });
  }
  return new Map([...groups].sort(([a], [b]) => compareText(a, b)));
});

function flatten(file: Pyproject, chain: readonly Name[], done: Map<Name, FlatGroup>): FlatGroup {
  const name = chain.at(-1)!;
  const known = done.get(name);
  if (known) return known;
  const own = file.uv.groupPythons.get(name) ?? [];
  // Sets, so that a group included along many paths counts once.
  const requirements = new Set<Requirement>();
  const requiresPython = new Set(own);
  const includes = new Set<Name>();
  for (const entry of file.dependencyGroups.get(name)!) {
    if (typeof entry === "string") {
      requirements.add(parseEntry(entry, file, `dependency-groups.${name}`));
      continue;
    }
    checkInclude(file, chain, entry.include);
    const inner = flatten(file, [...chain, entry.include], done);
    for (const requirement of inner.requirements) requirements.add(requirement);
    for (const specifier of inner.requiresPython) requiresPython.add(specifier);
    for (const included of [entry.include, ...inner.includes]) includes.add(included);
  }
  const limit = own.length ? pythonMarker(own) : undefined;
  const limited = [...requirements].map((requirement) =>
    !limit || requirement.marker.implies(limit)
      ? requirement
      : { ...requirement, marker: requirement.marker.and(limit) }
  );
  const group = { requirements: limited, requiresPython: [...requiresPython], includes };
  done.set(name, group);
  return group;
}

function checkInclude(file: Pyproject, chain: readonly Name[], included: Name): void {
  if (chain.includes(included)) {
    const cycle = [...chain.slice(chain.indexOf(included)), included].map((name) => `\`${name}\``).join(" -> ");
    throw malformed(file, `Detected a cycle in \`dependency-groups\`: ${cycle}`);
  }
  if (file.dependencyGroups.has(included)) return;
  const hints = included === DEV_GROUP && file.uv.devDependencies
    ? ["A group cannot include `tool.uv.dev-dependencies`: move that list to `dependency-groups.dev`"]
    : [];
  throw malformed(file, `Failed to find group \`${included}\` included by \`${chain.at(-1)}\``, hints);
}

function malformed(file: Pyproject, reason: string, hints: readonly string[] = []): KraitError {
  return new KraitError(`\`${file.path}\` has malformed dependency groups`, { cause: new KraitError(reason), hints });
}
