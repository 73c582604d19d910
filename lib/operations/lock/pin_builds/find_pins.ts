import { labelOf } from "../../../build/source/pinned_source.ts";
import { KraitError } from "../../../diagnostic/error.ts";
import { selects } from "../../../distribution/types.ts";
import { assignExtras } from "../../../marker/extras.ts";
import { Marker } from "../../../marker/marker.ts";
import { simplifyPython } from "../../../marker/python.ts";
import type { HashedRequirement } from "../../../project/declared_needs.ts";
import type { BuildConstraintEntry } from "../../../project/uv_table.ts";
import { type Workspace, workspaceOf } from "../../../project/workspace.ts";
import { formatRequirement } from "../../../requirement/format.ts";
import { isStrongHash } from "../../../requirement/hash_algorithms.ts";
import type { Name } from "../../../requirement/name.ts";
import type { Resolution, ResolvedPackage } from "../../../resolver/resolution.ts";
import { withResolvedHashes } from "../../../session/metadata/file_hashes.ts";
import { needsOf } from "../../../session/resolving/needs.ts";
import { parseSpecifiers } from "../../../version/specifier.ts";
import { BuildSurvey, notPinned } from "./build_survey.ts";
import { LIKELIHOOD, lockedBuilds, type PinContext, type PossibleBuild, toolBuild } from "./builds.ts";
import { type ConstraintList, isSamePin, type Pin, RANGE_EXTRA } from "./entries.ts";
import { type KnownBuild, PinSolver } from "./solver.ts";

/** Each round follows one more level of tools that must themselves be built, or of what backends ask for. */
const MAX_ROUNDS = 20;

/** The workspace as it would be with other `build-constraint-dependencies`. */
export function withBuildConstraints(workspace: Workspace, entries: readonly BuildConstraintEntry[]): Workspace {
  const pyproject = { ...workspace.pyproject, uv: { ...workspace.pyproject.uv, buildConstraints: entries } };
  const { buildConstraints } = workspaceOf({ ...workspace, pyproject }, workspace.sourceOptions);
  return { ...workspace, buildConstraints };
}

/** The user's own constraints, with their ranges in force. */
export function ownConstraints(workspace: Workspace, { own }: ConstraintList): HashedRequirement[] {
  return withBuildConstraints(workspace, own).buildConstraints.map((one) => (
    { ...one, marker: assignExtras(one.marker, (extra) => extra === RANGE_EXTRA) }
  ));
}

/** The pins for every build that a lock may need. Earlier ones stay where they fit, unless they are to be upgraded. */
export async function findPins(context: PinContext, list: ConstraintList): Promise<Pin[]> {
  const { session, workspace } = context;
  const own = ownConstraints(workspace, list);
  // A pin is subject to the root's sources, like any constraint, so its version must be chosen from them.
  const sourced = [...workspace.pyproject.uv.sources.keys(), ...workspace.members.keys()];
  const sources = withBuildConstraints(workspace, sourced.map((requirement) => ({ requirement }))).buildConstraints;
  const limits = [...own, ...sources, ...needsOf(session).constraints];
  const kept = list.pins.filter(({ name }) => !selects(session.settings.upgrade, name));
  const [survey, locked] = [new BuildSurvey(context), lockedBuilds(context)];
  let [preferred, tools]: [readonly Pin[], readonly PossibleBuild[]] = [kept, []];
  let askedWith: readonly Pin[] | undefined;
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const builds = await survey.known([...locked, ...tools]);
    const { resolution, unserved, warnings } = await new PinSolver(context, { limits, preferred }).solve(builds);
    const served = builds.filter(({ distribution }) => !unserved.has(distribution));
    const pins = await Promise.all(resolution.packages.map((one) => pinOf(context, one, { resolution, kept })));
    const needed = pins.filter((pin) => !isHashedByUser(pin, own));
    // An earlier pin may be for what a backend has yet to ask for.
    preferred = [...pins, ...kept.filter(({ name }) => !pins.some((pin) => pin.name === name))];
    const before = describe(tools);
    tools = toolBuilds(context, resolution, served);
    if (describe(tools) !== before) {
      askedWith = undefined;
      continue;
    }
    // A backend's answer holds for as long as its own pins do.
    if (!askedWith?.every((old) => pins.some((pin) => isSamePin(old, pin)))) {
      askedWith = pins;
      if (await survey.ask(served, [...own, ...withBuildConstraints(workspace, needed).buildConstraints])) continue;
    }
    const dropped = [...unserved].map(([distribution, reason]) => notPinned(labelOf(distribution), reason));
    for (const message of [...warnings, ...dropped, ...[...survey.warnings.values()].sort()]) {
      session.reporter({ type: "warning", message });
    }
    return needed;
  }
  throw new KraitError("The build backends keep asking for other requirements, so no pins serve them", {
    hints: ["Pin the backends in `build-constraint-dependencies` yourself, and run the command again"],
  });
}

function describe(builds: readonly PossibleBuild[]): string {
  return String(builds.map(({ distribution, likelihood }) => [labelOf(distribution), likelihood]));
}

/** The build requirements that must be built in turn. None is more likely than the builds that need it. */
function toolBuilds(context: PinContext, { packages }: Resolution, builds: readonly KnownBuild[]): PossibleBuild[] {
  const reachedAt = (likelihood: number) => {
    const needing = builds.filter((build) => build.likelihood >= likelihood);
    const names = new Set<Name>(needing.flatMap(({ requirements }) => requirements.map(({ name }) => name)));
    for (const name of names) {
      for (const { dependencies, optionalDependencies } of packages.filter((one) => one.name === name)) {
        for (const { target } of [dependencies, ...optionalDependencies.values()].flat()) names.add(target.name);
      }
    }
    return names;
  };
  const [certain, common] = [reachedAt(LIKELIHOOD.certain), reachedAt(LIKELIHOOD.common)];
  return packages.flatMap((one) => {
    const build = toolBuild(context, one);
    const most = certain.has(one.name)
      ? LIKELIHOOD.certain
      : common.has(one.name)
      ? LIKELIHOOD.common
      : LIKELIHOOD.rare;
    return build ? { ...build, likelihood: Math.min(build.likelihood, most) } : [];
  });
}

async function pinOf(
  { session, lock, workspace }: PinContext,
  resolved: ResolvedPackage,
  { resolution, kept }: { resolution: Resolution; kept: readonly Pin[] },
): Promise<Pin> {
  const { name, version, distribution } = resolved;
  // A constraint requires nothing, so only a tool with several versions needs markers.
  const isAlone = resolution.packages.every((other) => other === resolved || other.name !== name);
  const marker = isAlone ? Marker.TRUE : simplifyPython(resolved.marker, lock.requiresPython);
  const direct = distribution?.kind === "direct" ? distribution : undefined;
  const source = workspace.pyproject.uv.sources.has(name) ? undefined : direct?.source;
  const specifiers = parseSpecifiers(`==${version}`);
  const pin = {
    name,
    version,
    marker,
    requirement: formatRequirement({ name, extras: [], specifiers, marker, source }),
  };
  // Hashes that were pinned once are not taken from the index again: that is what they guard against.
  const earlier = kept.find((old) =>
    old.requirement === pin.requirement || old.name === name && old.version?.equals(version)
  );
  if (earlier?.hashes) return { ...pin, hashes: earlier.hashes };
  if (direct) return { ...pin, hashes: direct.hashes.slice(0, 1) };
  const strong = resolved.files.map((file) => ({ ...file, hashes: file.hashes.filter(isStrongHash) }));
  const { files } = await withResolvedHashes(session, { ...resolved, files: strong }, () => true);
  const best = (hashes: readonly string[]) => hashes.find((hash) => hash.startsWith("sha256:")) ?? hashes[0];
  return { ...pin, hashes: [...new Set(files.map(({ hashes }) => best(hashes)))].sort() };
}

function isHashedByUser({ name, marker }: Pin, own: readonly HashedRequirement[]): boolean {
  const isExact = ({ source, specifiers }: HashedRequirement) => source || specifiers[0]?.operator.startsWith("==");
  const hashed = own.filter((one) => one.name === name && one.hashes && isExact(one));
  return hashed.length > 0 && marker.implies(Marker.any(hashed.map((one) => one.marker)));
}
