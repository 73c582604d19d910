import type { Distribution, RegistryDistribution } from "../../distribution/types.ts";
import { wheelRequestFor } from "../../install/store/wheel_store.ts";
import { wheelFileOf } from "../../install/wheel/wheel_file.ts";
import { selectUnchecked } from "../../project/selection.ts";
import type { WheelPrediction } from "../../resolver/options.ts";
import { openWheelStore } from "../../session/installing/open_wheel_store.ts";
import type { Session } from "../../session/session.ts";
import { statIfExists } from "../../system/files.ts";
import type { SyncOptions } from "./options.ts";
import type { SyncPlan } from "./plan_sync.ts";

/** The largest wheel that is prefetched, and the most bytes of all of them together, since some are never used. */
const MOST_BYTES = { each: 32 * 2 ** 20, all: 256 * 2 ** 20 };

/** Downloads of the wheels that a sync will probably install. Disposing of it ends them. */
export interface WheelPrefetch extends AsyncDisposable {
  /** A session in which locking starts the downloads, as the resolver learns of the wheels. */
  readonly session: Session;
  /** Ends the downloads that turned out not to be needed. */
  keepOnly(distributions: readonly Distribution[]): void;
}

/**
 * Lets the first sync of a project, with no lock and no environment, download wheels while it resolves. They go into
 * the session's wheel store, where the install finds them. Undefined for any other sync.
 */
export function prefetchWheels(session: Session, plan: SyncPlan, options: SyncOptions): WheelPrefetch | undefined {
  const { workspace, target: { environment, tags } } = plan;
  if (plan.action !== "create" || options.dryRun || options.lock || workspace.script) return undefined;
  const { offline, systemPackages } = session.settings;
  const isFiltered = options.noInstall?.packages?.length || systemPackages?.length ||
    Object.values(options.onlyInstall ?? {}).some((value) => Array.isArray(value) ? value.length > 0 : value);
  if (offline || isFiltered || statIfExists(workspace.lockPath)) return undefined;

  const { members, extras, groups, production } = selectUnchecked(workspace, options);
  const includes: WheelPrediction["includes"] = ({ name, kind, label }) =>
    members.includes(name) && (kind === "group" ? groups.has(label!) : production && (!label || extras.has(label)));
  const store = openWheelStore(session);
  let budget = MOST_BYTES.all;
  const onWheel = (distribution: RegistryDistribution) => {
    const file = wheelFileOf(distribution)!;
    if (file.url === undefined || file.size === undefined || file.size > Math.min(MOST_BYTES.each, budget)) return;
    budget -= file.size;
    store.prefetch(wheelRequestFor(distribution, file, () => session.loadIndexClient()));
  };
  return {
    session: session.withWheelPrediction({ environment, tags, includes, onWheel }),
    keepOnly: (distributions) =>
      store.keepPrefetches(new Set(distributions.map((each) => wheelFileOf(each)?.filename))),
    [Symbol.asyncDispose]: () => store[Symbol.asyncDispose](),
  };
}
