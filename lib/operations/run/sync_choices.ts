import type { SyncOptions } from "../sync/options.ts";

/** How the script at an absolute path is synced. Its environment is its own, so nothing else stays in it. */
export function scriptSyncOptions(
  script: string,
  { locked, frozen, active, exact, noEditable, pythonPlatform }: SyncOptions,
): SyncOptions {
  return { script, locked, frozen, active, noEditable, pythonPlatform, exact: exact || !active };
}

/** The flags behind some options that mean something only in a project. */
export function projectFlags(sync: SyncOptions = {}, noSync?: boolean): string[] {
  const named = (flag: string, names: readonly string[] = []) => names.map((name) => `${flag} ${name}`);
  const { allExtras, allGroups, allPackages, locked, frozen } = sync;
  const switches = {
    "all-extras": allExtras,
    "all-groups": allGroups,
    "all-packages": allPackages,
    locked,
    frozen,
    "no-sync": noSync,
  };
  return [
    ...named("--extra", sync.extras),
    ...named("--group", sync.groups),
    ...named("--only-group", sync.onlyGroups),
    ...named("--package", sync.packages),
    ...Object.entries(switches).filter(([, isOn]) => isOn).map(([flag]) => `--${flag}`),
  ];
}
