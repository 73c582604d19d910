import { parseName } from "../requirement/name.ts";
import type { SyncOptions as Selection } from "../operations/sync/options.ts";
import type { SyncOptions } from "./project_options.ts";

/** What images and bundles take of the options of `sync`. */
export type ProductionOptions = Omit<SyncOptions, "script" | "locked" | "dryRun" | "noEditable" | "inexact">;

/** The keys of {@link ProductionOptions}. */
export const PRODUCTION_KEYS: readonly (keyof ProductionOptions)[] = [
  ...["cwd", "project", "env", "settings", "noConfig", "frozen", "reporter", "signal", "noInstallProject"] as const,
  ...["packages", "allPackages", "extras", "allExtras", "groups", "allGroups", "noDefaultGroups"] as const,
];

/** What those options select. */
export function productionChoices(options: ProductionOptions): Selection {
  const { frozen, allPackages, allExtras, allGroups, noDefaultGroups } = options;
  const [packages, extras, groups] = [options.packages, options.extras, options.groups].map((names) =>
    names?.map(parseName)
  );
  const noInstall = { project: options.noInstallProject };
  return { frozen, packages, allPackages, extras, allExtras, groups, allGroups, noDefaultGroups, noInstall };
}
