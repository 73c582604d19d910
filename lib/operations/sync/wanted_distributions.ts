import { withEditability } from "../../distribution/editability.ts";
import { traceFailure } from "../../distribution/package_failure.ts";
import type { TagRanking } from "../../distribution/tags.ts";
import type { Distribution } from "../../distribution/types.ts";
import { filesAtHand } from "../../index/local_copy.ts";
import { lockedMembers } from "../../lock/lookup.ts";
import type { Lock } from "../../lock/model.ts";
import { lockedDistributions } from "../../lock/selection/distributions.ts";
import { selectionLinks } from "../../lock/selection/links.ts";
import { selectPackages } from "../../lock/selection/select_packages.ts";
import type { MarkerEnvironment } from "../../marker/environment.ts";
import type { Pyproject } from "../../project/pyproject.ts";
import type { Workspace } from "../../project/workspace.ts";
import type { Name } from "../../requirement/name.ts";
import type { SessionBase } from "../../session/base.ts";
import { packageFilter, selectionIn } from "../lock/package_filter.ts";
import type { SyncOptions } from "./options.ts";

/** A lock, and the machine to install it on. */
export interface SelectionRequest {
  readonly workspace: Workspace;
  readonly lock: Lock;
  readonly environment: MarkerEnvironment;
  readonly tags: TagRanking;
  /** Whether it is another machine than this one, which errors then say. */
  readonly isForTarget?: boolean;
  /** Packages that the environment gets in another way, or does not need because of that. */
  readonly omit?: ReadonlySet<Name>;
}

/** What a sync installs from a lock. It needs only a description of the machine, and no interpreter. */
export function distributionsToSync(
  { settings, reporter }: SessionBase,
  target: SelectionRequest,
  options: SyncOptions,
): Distribution[] {
  const { workspace, lock, environment, tags, isForTarget } = target;
  const members = new Set(lockedMembers(lock).map(({ name }) => name));
  const passes = packageFilter(lock, workspace, { ...options, omit: options.noInstall, only: options.onlyInstall });
  const packages = selectPackages(lock, { ...selectionIn(lock, workspace, options), environment }).filter((locked) =>
    passes(locked) && !target.omit?.has(locked.name)
  );
  for (const { name, source } of packages) {
    if (source.kind !== "virtual" || !hasScripts(workspace.members.get(name)?.pyproject)) continue;
    const message = `Skipping the \`project.scripts\` of \`${name}\`, as it is not a package. ` +
      "To install them, add a `[build-system]` table or set `tool.uv.package = true`.";
    reporter({ type: "warning", message });
  }
  const { noBuild, noBinary } = settings;
  return lockedDistributions(packages, {
    root: workspace.root,
    tags,
    environment,
    isForTarget,
    noBuild,
    noBinary,
    isAtHand: filesAtHand(settings),
  })
    .map((distribution) => withEditability(distribution, options, members));
}

/** A handler for the failure of work on those distributions. It throws the error again, with who needs the package. */
export function blameLockedDependents(
  { workspace, lock, environment }: SelectionRequest,
  options: SyncOptions,
): (error: unknown) => never {
  return (error) => {
    throw traceFailure(error, () => selectionLinks(lock, { ...selectionIn(lock, workspace, options), environment }));
  };
}

function hasScripts(pyproject: Pyproject | undefined): boolean {
  const project = pyproject?.document.table("project");
  return ["scripts", "gui-scripts"].some((key) => project?.table(key)?.keys().length);
}
