import { KraitError } from "../diagnostic/error.ts";
import { parseName } from "../requirement/name.ts";
import { checkOptions } from "./known_options.ts";
import type { LockOptions } from "./project_options.ts";

/** What {@link affectedMembers} takes. */
export interface AffectedOptions extends Omit<LockOptions, "script" | "dryRun"> {
  /** A git revision. The working tree is compared with the merge base of that and `HEAD`. */
  readonly base: string;
}

/** A member that a change affects. */
export interface AffectedMember {
  /** Its normalized name. */
  readonly name: string;
  /** Its folder: absolute, with forward slashes. */
  readonly root: string;
  /** One reason why, in words that may change between releases. */
  readonly reason: string;
}

/** What {@link pruneWorkspace} takes. */
export interface PruneOptions extends Omit<LockOptions, "script" | "dryRun"> {
  /** The members to keep, with those that they use. Default: the current one. */
  readonly packages?: readonly string[];
  /** A folder that is new, empty, or holds an earlier prune. */
  readonly output: string | URL;
  /** Leave out the members' sources. */
  readonly manifestsOnly?: boolean;
}

/** What {@link pruneWorkspace} wrote. */
export interface PruneResult {
  /** The folder: absolute, with forward slashes. */
  readonly output: string;
  /** The members that it has, sorted. */
  readonly members: readonly string[];
  /** Its files, as sorted paths within it. */
  readonly files: readonly string[];
}

const SHARED_KEYS = [
  "cwd",
  "project",
  "env",
  "settings",
  "noConfig",
  "locked",
  "frozen",
  "reporter",
  "signal",
] as const;
const AFFECTED_KEYS: readonly (keyof AffectedOptions)[] = [...SHARED_KEYS, "base"];
const PRUNE_KEYS: readonly (keyof PruneOptions)[] = [...SHARED_KEYS, "packages", "output", "manifestsOnly"];

/**
 * The members of a workspace that a change affects, sorted by name, as `krait workspace list --affected` gives them.
 *
 * @example
 * ```ts
 * import { affectedMembers } from "@krait/krait";
 *
 * async function toDeploy(project: string): Promise<string[]> {
 *   return (await affectedMembers({ project, base: "origin/main" })).map(({ name }) => name);
 * }
 * ```
 */
export async function affectedMembers(options: AffectedOptions): Promise<AffectedMember[]> {
  checkOptions("affectedMembers", options, AFFECTED_KEYS);
  const { base, locked, frozen } = options;
  if (typeof base !== "string") throw new KraitError("`affectedMembers` needs a git revision as its `base`");
  const { runOperation } = await import("./run_operation.ts");
  return await runOperation(options, async (session) => {
    const { affectedMembers } = await import("../operations/workspace/affected.ts");
    const { openWorkspace } = await import("../session/workspace/open_workspace.ts");
    const members = await affectedMembers(session, openWorkspace(session), { base, locked, frozen });
    return members.map(({ name, root, reason }) => ({ name, root, reason }));
  });
}

/**
 * Writes some members, and what they use, as a workspace of their own, as `krait workspace prune` does.
 *
 * @example
 * ```ts
 * import { pruneWorkspace } from "@krait/krait";
 *
 * async function buildContext(project: string, service: string): Promise<string> {
 *   return (await pruneWorkspace({ project, packages: [service], output: `out/${service}`, locked: true })).output;
 * }
 * ```
 */
export async function pruneWorkspace(options: PruneOptions): Promise<PruneResult> {
  checkOptions("pruneWorkspace", options, PRUNE_KEYS);
  const { locked, frozen, manifestsOnly } = options;
  const { pathOf, runOperation } = await import("./run_operation.ts");
  const folder = pathOf(options.output);
  if (!folder) throw new KraitError("`pruneWorkspace` needs a folder as its `output`");
  return await runOperation(options, async (session) => {
    const { pruneWorkspace } = await import("../operations/workspace/prune.ts");
    const mode = frozen ? "frozen" : locked ? "locked" : "write";
    const packages = options.packages?.map(parseName);
    const { output, members, files } = await pruneWorkspace(session, {
      packages,
      output: folder,
      manifestsOnly,
      mode,
      flag: mode,
    });
    return { output, members, files };
  });
}
