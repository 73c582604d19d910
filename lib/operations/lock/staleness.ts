import { searchOrder } from "../../index/search_order.ts";
import { flattenSelfReferences, type LockHeader, lockMetadata } from "../../lock/declared.ts";
import { changed, headerStaleness, indexStaleness, packageStaleness, type Staleness } from "../../lock/freshness.ts";
import { findMember, isSourceTree } from "../../lock/lookup.ts";
import type { Lock, LockedPackage } from "../../lock/model.ts";
import { directSource } from "../../lock/source.ts";
import type { Settings } from "../../project/settings/settings.ts";
import { readStaticRequirements, type StaticRequirements } from "../../project/static_metadata.ts";
import type { Workspace } from "../../project/workspace.ts";
import type { DirectorySource, PathSource } from "../../requirement/types.ts";
import type { MetadataProvider } from "../../resolver/provider.ts";
import { statIfExists } from "../../system/files.ts";

/** What a lock is judged against. */
export interface FreshnessInputs {
  readonly workspace: Workspace;
  readonly settings: Settings;
  /** What a lock made now would record. */
  readonly header: LockHeader;
  /** Gives the means to read an archive or ask a build backend. Not called where all metadata is static. */
  provider(): Promise<MetadataProvider>;
}

/** Why a lock does not satisfy a workspace, or `undefined` if it does. Nothing is resolved and no index is asked. */
export async function stalenessOf(lock: Lock, inputs: FreshnessInputs): Promise<Staleness | undefined> {
  const { workspace, settings, header } = inputs;
  const indexes = configuredIndexes(settings);
  const general = headerStaleness(lock, header, workspace.root) ?? memberStaleness(lock, workspace) ??
    (indexes && indexStaleness(lock, indexes, workspace.root));
  if (general) return general;
  const local = lock.packages.filter(({ source }) => isSourceTree(source) || source.kind === "path");
  // Members come first: one that no longer needs a package spares building that package.
  const rank = ({ name }: LockedPackage) => workspace.members.has(name) ? 0 : 1;
  for (const locked of local.sort((left, right) => rank(left) - rank(right))) {
    const staleness = await localStaleness(locked, lock, inputs);
    if (staleness) return staleness;
  }
  return undefined;
}

/** With none configured, a lock may be from any index. One that another has replaced, as the default or by name, is out. */
function configuredIndexes({ indexes, findLinks, noIndex }: Settings): string[] | undefined {
  if (indexes.length === 0 && findLinks.length === 0 && !noIndex) return undefined;
  const inForce = [...searchOrder(indexes), ...indexes.filter(({ explicit }) => explicit)];
  const usable = noIndex ? inForce.filter(({ format }) => format === "flat") : inForce;
  return [...usable.map(({ url }) => url), ...findLinks];
}

function memberStaleness(lock: Lock, { members, root }: Workspace): Staleness | undefined {
  for (const { name, source } of members.values()) {
    const entry = findMember(lock, name);
    if (!entry) return changed(`addition of the workspace member \`${name}\``);
    const locked = directSource(entry.source, root) as DirectorySource;
    if (locked.path !== source.path) return changed(`change in the folder of \`${name}\``);
    if (locked.mode !== source.mode) return changed(`change in how \`${name}\` is installed`);
  }
  return undefined;
}

async function localStaleness(
  locked: LockedPackage,
  lock: Lock,
  inputs: FreshnessInputs,
): Promise<Staleness | undefined> {
  const { workspace, settings } = inputs;
  const { root } = workspace;
  const source = directSource(locked.source, root) as DirectorySource | PathSource;
  if (!statIfExists(source.path)) return changed(`removal of \`${locked.source.location}\``);
  const judge = (metadata: StaticRequirements) => {
    if (metadata.name !== locked.name) return changed(`change in the name of \`${locked.name}\``);
    const version = source.kind === "directory" && metadata.dynamicVersion ? undefined : metadata.version;
    return packageStaleness(locked, { ...lockMetadata(metadata, root), version }, { lock, root });
  };
  const isOverridden = settings.dependencyMetadata.some(({ name }) => name === locked.name);
  const declared = source.kind === "directory" && !isOverridden && readStaticRequirements(source.path, { workspace });
  if (declared) {
    const staleness = judge(declared);
    if (!staleness || !declared.dynamicVersion) return staleness;
    // With a dynamic version the lock has what the backend said, and some backends write recursive extras out.
    if (!judge({ ...declared, requiresDist: flattenSelfReferences(declared) })) return undefined;
  }
  const provider = await inputs.provider();
  return judge((await provider.direct!(locked.name, source)).metadata);
}
