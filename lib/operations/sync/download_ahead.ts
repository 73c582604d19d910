import type { RegistryDistribution } from "../../distribution/types.ts";
import { wheelRequestFor, WheelStore } from "../../install/store/wheel_store.ts";
import { wheelFileOf } from "../../install/wheel/wheel_file.ts";
import { selectUnchecked } from "../../project/selection.ts";
import type { Workspace } from "../../project/workspace.ts";
import type { Forecast } from "../../resolver/options.ts";
import type { Session } from "../../session/session.ts";
import type { SyncOptions } from "./options.ts";

/** The largest wheel that is downloaded on a guess, and the most bytes of all guesses together. */
export const MAX_GUESSED_BYTES = { each: 32 * 2 ** 20, all: 256 * 2 ** 20 };

/** Wheels that are being downloaded while the lock is made. */
export interface DownloadsAhead extends AsyncDisposable {
  /** For the resolver. */
  readonly forecast: Forecast;
  /** For the installer, which takes over the downloads that it needs and ends the others. */
  readonly store: WheelStore;
}

/** Gets ready to download the wheels that a new environment will probably need; nothing if they cannot be foreseen. */
export function downloadAhead(
  session: Session,
  { workspace, ...machine }: { workspace: Workspace } & Pick<Forecast, "environment" | "tags">,
  options: SyncOptions,
): DownloadsAhead | undefined {
  const { offline, systemPackages, concurrentInstalls: threads } = session.settings;
  const isFiltered = options.noInstall?.packages?.length || systemPackages?.length ||
    Object.values(options.onlyInstall ?? {}).some((value) => Array.isArray(value) ? value.length > 0 : value);
  if (offline || isFiltered || options.dryRun || workspace.script) return undefined;
  const { members, extras, groups, production } = selectUnchecked(workspace, options);
  const store = new WheelStore({ ...session, threads });
  let budget = MAX_GUESSED_BYTES.all;
  const onWheel = (distribution: RegistryDistribution) => {
    const file = wheelFileOf(distribution)!;
    if (file.url === undefined || file.size === undefined || file.size > Math.min(MAX_GUESSED_BYTES.each, budget)) {
      return;
    }
    budget -= file.size;
    store.fetchAhead(wheelRequestFor(distribution, file, () => session.loadIndexClient()));
  };
  const includes: Forecast["includes"] = ({ name, kind, label }) =>
    members.includes(name) && (kind === "group" ? groups.has(label!) : production && (!label || extras.has(label)));
  return { store, forecast: { ...machine, includes, onWheel }, [Symbol.asyncDispose]: () => store.close() };
}
