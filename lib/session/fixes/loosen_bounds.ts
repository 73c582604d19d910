import type { PackageMetadata } from "../../distribution/types.ts";
import { isCap, withMovedBounds } from "../../project/bounds.ts";
import { compareText } from "../../requirement/name.ts";
import type { Requirement } from "../../requirement/types.ts";
import type { BlamedRequirement, Explanation } from "../../resolver/no_solution.ts";
import { whenReady } from "../../resolver/provider.ts";
import type { ResolvedPackage } from "../../resolver/resolution.ts";
import { lowerCut, upperCut } from "../../version/requires_python.ts";
import {
  formatSpecifier,
  formatSpecifiers,
  parseSpecifiers,
  satisfies,
  type Specifier,
  type Specifiers,
  specifiersToRange,
} from "../../version/specifier.ts";
import { compareVersions, type Version } from "../../version/version.ts";
import type { Outcome, Trials } from "../resolving/trials.ts";
import { describeLoosening, isSameBound } from "./declarations.ts";
import type { Fix } from "./fix.ts";

/** The most bounds to try. Each takes a bisection of its package's versions. */
const MAX_BOUNDS = 6;

/** Loosens each of the user's own bounds that a failure rests on, alone, to the nearest version that works. */
export async function* loosenBounds(trials: Trials, { blamed }: Explanation): AsyncGenerator<Fix> {
  // Caps come first: moving up is what most people want, and is quicker to try than walking down.
  const keyOf = ({ requirement: { name, specifiers }, owner, imposed }: BlamedRequirement) =>
    `${specifiers.some(isCap) ? 0 : 1} ${name} ${formatSpecifiers(specifiers)} ${owner?.package} ${imposed}`;
  const bounded = blamed.filter(({ requirement }) => requirement.specifiers.length > 0);
  const bounds = [...new Map(bounded.map((one) => [keyOf(one), one]))];
  for (const [, bound] of bounds.sort(([left], [right]) => compareText(left, right)).slice(0, MAX_BOUNDS)) {
    const specifiers = await leastLoosening(trials, bound);
    // A search that was cut short has found a loosening, but not the least.
    if (specifiers && !trials.ranOutOfTime) yield describeLoosening(trials, bound, specifiers);
  }
}

async function leastLoosening(trials: Trials, bound: BlamedRequirement): Promise<Specifiers | undefined> {
  const { name, specifiers: old } = bound.requirement;
  const works = async (specifiers: Specifiers) => Boolean((await solveWith(trials, bound, specifiers)).resolution);
  const { resolution } = await solveWith(trials, bound, []);
  if (!resolution) return undefined;
  const chosen = resolution.packages.filter((one) => one.name === name);
  for (const versions of directions(old, await versionsOf(trials, bound.requirement, chosen))) {
    const guess = versions.findLastIndex((version) => chosen.some((one) => one.version.equals(version)));
    const nearest = await firstThatWorks(versions, guess, (version) => works(widened(old, version)));
    if (!nearest) continue;
    const styled = restyled(old, nearest);
    return await works(styled) ? styled : widened(old, nearest);
  }
  return [];
}

/** Bisects, since a wider range has every solution of a narrower one. The position `guess` is often the answer. */
async function firstThatWorks(
  versions: readonly Version[],
  guess: number,
  works: (version: Version) => Promise<boolean>,
): Promise<Version | undefined> {
  const probes = guess < 0 ? [versions.length - 1] : [guess, guess - 1];
  let [low, high] = [0, versions.length];
  while (low < high) {
    const position = probes.find((probe) => low <= probe && probe < high) ?? (low + high) >>> 1;
    if (await works(versions[position])) high = position;
    else low = position + 1;
  }
  return versions[high];
}

/** Resolves with other specifiers wherever the bound's owner has this bound. */
function solveWith(trials: Trials, bound: BlamedRequirement, specifiers: Specifiers): Promise<Outcome> {
  const { provider, problem: { request } } = trials;
  const { owner, imposed } = bound;
  const change = (list: readonly Requirement[] = []) =>
    list.map((one) => isSameBound(one, bound.requirement) ? { ...one, specifiers } : one);
  if (imposed === "constraint") return trials.solve({ constraints: change(request.constraints) });
  if (imposed === "override") {
    const scoped = request.scopedOverrides?.map((scope) => ({ ...scope, dependencies: change(scope.dependencies) }));
    return trials.solve({ overrides: change(request.overrides), scopedOverrides: scoped });
  }
  if (!owner) return trials.solve({ requirements: change(request.requirements) });
  const edit = (metadata: PackageMetadata): PackageMetadata => ({
    ...metadata,
    requiresDist: change(metadata.requiresDist),
    dependencyGroups: new Map([...metadata.dependencyGroups ?? []].map(([group, list]) => [group, change(list)])),
  });
  return trials.solve({
    provider: {
      ...provider,
      direct: (name, source) =>
        whenReady(
          provider.direct!(name, source),
          (found) => name === owner.package ? { ...found, metadata: edit(found.metadata) } : found,
        ),
    },
  });
}

/** The versions worth naming in a bound, in ascending order: releases that are not yanked, and those of a solution. */
async function versionsOf(
  trials: Trials,
  { name, index }: Requirement,
  chosen: readonly ResolvedPackage[],
): Promise<Version[]> {
  const versions = chosen.map(({ version }) => version);
  // The name of a package at a path is nothing to ask an index about.
  const isPublished = chosen.some(({ distribution }) => distribution?.kind === "registry");
  for (const listing of isPublished ? (await trials.provider.versions(name, index)).listings : []) {
    for (let position = 0; position < listing.length; position++) {
      const version = listing.versionAt(position);
      if (version.isPrerelease || listing.filesAt(position).every(({ yanked }) => yanked !== undefined)) continue;
      versions.push(version);
    }
  }
  return [...new Map(versions.map((version) => [version.key, version])).values()].sort(compareVersions);
}

/** The ways out of a bound, each nearest first: upwards, downwards, and to a version that `!=` excludes. */
function directions(specifiers: Specifiers, versions: readonly Version[]): Version[][] {
  const [exclusions, limits] = [true, false].map((is) =>
    specifiers.filter(({ operator }) => (operator === "!=") === is)
  );
  const isAbove = (version: Version) => limits.some((clause) => isAboveClause(version, clause));
  const allowed = versions.filter((version) => satisfies(version, exclusions));
  return [
    allowed.filter(isAbove),
    allowed.filter((version) => !isAbove(version) && !satisfies(version, limits)).reverse(),
    ...exclusions.map((clause) => versions.filter((one) => satisfies(one, limits) && !satisfies(one, [clause]))),
  ];
}

function isAboveClause(version: Version, clause: Specifier): boolean {
  const end = upperCut(specifiersToRange([clause]));
  return end !== undefined && end.key <= version.key;
}

/** Specifiers that admit what these do, one more version, and all between. */
function widened(specifiers: Specifiers, version: Version): Specifiers {
  const plain = version.withoutLocal();
  const clauses = specifiers.flatMap((clause) => {
    const range = specifiersToRange([clause]);
    if (range.contains(version)) return [formatSpecifier(clause)];
    if (clause.operator === "!=") return [];
    const [from, to] = [lowerCut(range), upperCut(range)];
    return isAboveClause(version, clause)
      ? [...from ? [`>=${from.version.withoutLocal()}`] : [], `<=${plain}`]
      : [`>=${plain}`, ...to ? [`${to.above ? "<=" : "<"}${to.version.withoutLocal()}`] : []];
  });
  return parseSpecifiers(clauses.join(","));
}

/** Specifiers moved to admit a version, each in its own style: a pin stays a pin, and `<2` becomes `<3`. */
function restyled(specifiers: Specifiers, version: Version): Specifiers {
  const kept = specifiers.flatMap((clause) => /^[>!]/.test(clause.operator) ? widened([clause], version) : [clause]);
  return parseSpecifiers(withMovedBounds(formatSpecifiers(kept), { lowest: version, highest: version }, false));
}
