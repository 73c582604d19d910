import { KraitError } from "../../diagnostic/error.ts";
import { selects } from "../../distribution/types.ts";
import { findMirror } from "../../index/mirror.ts";
import type { LockHeader } from "../../lock/declared.ts";
import { changedFiles } from "../../lock/diff/changed_files.ts";
import { isEquivalent } from "../../lock/diff/equivalence.ts";
import { conflictsIdentity, type Staleness } from "../../lock/freshness.ts";
import { lockFromResolution } from "../../lock/from_resolution.ts";
import { findMember } from "../../lock/lookup.ts";
import { pinsOfConflict } from "../../lock/merge.ts";
import { LEGACY_REVISION, type Lock } from "../../lock/model.ts";
import { bindingPinsOf, commitsOf } from "../../lock/pins.ts";
import { reachOf } from "../../lock/selection/select_packages.ts";
import { indexKey } from "../../lock/source.ts";
import type { Settings } from "../../project/settings/settings.ts";
import type { Workspace } from "../../project/workspace.ts";
import type { Interpreter } from "../../python/interpreter.ts";
import { isAbsolutePath } from "../../requirement/portable_path.ts";
import { NoSolutionError } from "../../resolver/no_solution.ts";
import type { MetadataProvider } from "../../resolver/provider.ts";
import type { Resolution } from "../../resolver/resolution.ts";
import { indexClientOf } from "../../session/index_access.ts";
import { withLockedCommits } from "../../session/metadata/create_provider.ts";
import { SettledPages } from "../../session/metadata/settled_provider.ts";
import { resolveRequirements } from "../../session/resolving/resolve_requirements.ts";
import type { Session } from "../../session/session.ts";
import { type Carryover, carryoverOf, resolverInputsOf, type Steering, withoutUpgrades } from "./carryover.ts";

/** What a new lock is made from. */
export interface Relock {
  readonly workspace: Workspace;
  readonly header: LockHeader;
  readonly interpreter: Interpreter;
  readonly provider: MetadataProvider;
  readonly previous?: Lock;
  /** How much of `previous` to start from. */
  readonly keep: Staleness["keep"];
  /** Whether `previous` is up to date and nothing is to be upgraded, so that only the indexes can change it. */
  readonly isRecheck?: boolean;
  /** The text of a lock that has git's conflict marks, to start from in place of `previous`. */
  readonly conflicted?: string;
  /** Whether the workspace differs from its files, so that no fix to them could be vouched for. */
  readonly isTrial?: boolean;
  readonly steering?: Steering;
}

/** Resolves a workspace, keeping what it can of an earlier lock: that very lock, if the result means the same. */
export async function resolveLock(session: Session, relock: Relock): Promise<Lock> {
  const { workspace, header, previous } = relock;
  const carryover = withoutUpgrades(inheritance(relock), workspace, session.settings);
  const resolution = await resolveSparingly(session, relock, carryover);
  const lock = lockFromResolution(resolution, {
    root: workspace.root,
    header: previous ? inOrderOf(previous, header) : header,
    absoluteIndexes: absoluteIndexes(session.settings),
  });
  checkMembersInstall(lock);
  if (previous) checkMirroredHashes(session.settings, previous, lock);
  const staysInForm = previous && (previous.revision > LEGACY_REVISION || lock.revision === LEGACY_REVISION);
  return staysInForm && isEquivalent(previous, lock) ? previous : lock;
}

/** A member that needs what it is declared to conflict with could never be installed. */
function checkMembersInstall(lock: Lock): void {
  for (const { kind, package: name } of lock.conflicts.flat()) {
    if (kind !== "project" || !findMember(lock, name)) continue;
    try {
      reachOf(lock, { members: [name], extras: new Set(), groups: new Set(), production: true });
    } catch (cause) {
      if (!(cause instanceof KraitError)) throw cause;
      throw new KraitError(
        `\`${name}\` can never be installed, as it depends on what it is declared to conflict with`,
        {
          cause: new KraitError(cause.message),
          hints: ["Remove the dependency, or the entry in `tool.uv.conflicts`"],
          exitCode: 1,
        },
      );
    }
  }
}

/** A mirror's word must not replace a hash that the lock has from the index itself. */
function checkMirroredHashes({ mirrors, indexes, upgradeRequests }: Settings, previous: Lock, lock: Lock): void {
  if (mirrors.length === 0) return;
  for (const { owner: { name, source }, filename, before, after } of changedFiles(previous.packages, lock.packages)) {
    const isMirrored = source.kind === "registry" && findMirror(source.location, { mirrors, indexes });
    if (!isMirrored || upgradeRequests.some((request) => request.name === name)) continue;
    throw new KraitError(`The mirror's \`${filename}\` is not the file that is locked`, {
      cause: new KraitError(`The lock has ${before}, and the mirror ${after}`),
      hints: [`If you trust the mirror's file, run \`krait lock --upgrade-package ${name}\``],
      exitCode: 1,
    });
  }
}

function inheritance({ previous, keep, conflicted, isRecheck }: Relock): Carryover {
  if (previous && isRecheck) return { ...carryoverOf(previous), pins: bindingPinsOf(previous) };
  if (previous && keep !== "nothing") return { ...carryoverOf(previous), ...keep === "versions" && { forks: [] } };
  const pins = conflicted === undefined ? [] : pinsOfConflict(conflicted);
  // Pins come highest first, and of two for one reference the last would win.
  return { pins, forks: [], commits: commitsOf(pins.toReversed()) };
}

/** Resolves without asking the index about what stays as it is, and again, asking, about whatever did not. */
async function resolveSparingly(session: Session, relock: Relock, carryover: Carryover): Promise<Resolution> {
  const { workspace, header: { requiresPython, revision }, interpreter, previous } = relock;
  const { offline, noCache, refresh } = session.settings;
  const inputs = resolverInputsOf(session, {
    steering: relock.steering,
    workspace,
    requiresPython,
    carryover,
    revision,
  });
  const provider = withLockedCommits(relock.provider, carryover.commits);
  const settled = carryover.pins.map(({ name }) => name).filter((name) => !selects(refresh, name));
  if (previous && settled.length > 0 && !offline && !noCache) {
    const cached = indexClientOf(session.withSettings({ offline: true }));
    const scoped = workspace.scopedOverrides.map(({ dependencies }) => dependencies);
    const demands = [inputs.requirements, inputs.constraints, inputs.overrides, ...scoped].flatMap((list) =>
      list ?? []
    );
    const pages = new SettledPages({ lock: previous, root: workspace.root, settled, demands, cached });
    for (;;) {
      const warnings: string[] = [];
      // What an attempt that is thrown away has to say may not hold.
      const attempt = session.withReporter((event) =>
        event.type === "warning" ? warnings.push(event.message) : session.reporter(event)
      );
      const resolution = await resolveRequirements(attempt, {
        ...inputs,
        interpreter,
        provider: pages.around(provider),
      })
        .catch((error: unknown) => error instanceof NoSolutionError ? undefined : Promise.reject(error));
      if (!resolution) break;
      if (pages.unsettle(resolution)) continue;
      for (const message of warnings) session.reporter({ type: "warning", message });
      return resolution;
    }
  }
  const request = { ...inputs, interpreter, provider };
  return await resolveRequirements(session, request).catch(async (error: unknown) => {
    if (!(error instanceof NoSolutionError) || relock.isTrial) throw error;
    const { suggestFixes } = await import("../../session/fixes/suggest.ts");
    throw await suggestFixes(session, error, { request, workspace, commits: carryover.commits });
  });
}

/** uv writes some lists in the order of a hash. Keeping that order spares the file a needless change. */
function inOrderOf(previous: Lock, header: LockHeader): LockHeader {
  const isSame = conflictsIdentity(previous.conflicts) === conflictsIdentity(header.conflicts);
  const keepOrder = <K, V>(old: ReadonlyMap<K, V>, now: ReadonlyMap<K, V>) =>
    new Map([...[...old].filter(([key]) => now.has(key)), ...now]);
  const { options } = header;
  return {
    ...header,
    conflicts: isSame ? previous.conflicts : header.conflicts,
    options: {
      ...options,
      prereleasePackages: keepOrder(previous.options.prereleasePackages, options.prereleasePackages),
      excludeNewerPackages: keepOrder(previous.options.excludeNewerPackages, options.excludeNewerPackages),
    },
  };
}

function absoluteIndexes({ indexes, findLinksAsGiven }: Settings): Set<string> {
  const spellings = [
    ...indexes.map((index) => [index.url, "given" in index ? String(index.given) : index.url]),
    ...findLinksAsGiven,
  ];
  const absolute = spellings.filter(([, given]) => isAbsolutePath(given) || given.startsWith("file:"));
  return new Set(absolute.map(([url]) => indexKey(url)));
}
