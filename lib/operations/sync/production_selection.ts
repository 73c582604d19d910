// What images and bundles take of a workspace.
import { DEV_GROUP } from "../../project/dev_group.ts";
import { memberNamed, type Workspace, type WorkspaceMember } from "../../project/workspace.ts";
import type { SyncOptions } from "./options.ts";

/** A selection to ship: nothing is editable, and the `dev` group is left out unless it is named. */
export function productionSelection(given: SyncOptions): SyncOptions {
  const wantsDev = [...given.groups ?? [], ...given.onlyGroups ?? []].includes(DEV_GROUP);
  const noGroups = [...given.noGroups ?? [], ...wantsDev ? [] : [DEV_GROUP]];
  return { ...given, noGroups, noEditable: "all", editable: false };
}

/** The members that a selection starts from. */
export function selectedMembers(workspace: Workspace, { packages, allPackages }: SyncOptions): WorkspaceMember[] {
  if (packages?.length) return [...new Set(packages)].map((name) => memberNamed(workspace, name));
  return allPackages || !workspace.current ? [...workspace.members.values()] : [workspace.current];
}

/** Those of the selected members that are no packages, and so are shipped as their files. */
export function membersShippedAsFiles(
  members: readonly WorkspaceMember[],
  { onlyGroups, noInstall = {}, onlyInstall = {} }: SyncOptions,
): WorkspaceMember[] {
  if (onlyGroups?.length || noInstall.project || noInstall.workspace || noInstall.local) return [];
  const only = onlyInstall.packages?.length ? onlyInstall.packages : undefined;
  return members.filter(({ name, source }) =>
    source.mode === "virtual" && !noInstall.packages?.includes(name) && (only?.includes(name) ?? true)
  );
}
