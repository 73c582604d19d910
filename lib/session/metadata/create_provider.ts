import { isWheel } from "../../distribution/filename.ts";
import type { PackageMetadata, RegistryDistribution } from "../../distribution/types.ts";
import { once } from "../../index/context.ts";
import { referenceKey } from "../../lock/pins.ts";
import type { Name } from "../../requirement/name.ts";
import type { DirectSource } from "../../requirement/types.ts";
import type { DirectMetadata, Eventually, MetadataProvider, UnusableMetadata } from "../../resolver/provider.ts";
import { lazyBuildContext } from "../builds/lazy_builder.ts";
import type { BuilderOptions } from "../builds/options.ts";
import { indexClientOf } from "../index_access.ts";
import type { Session } from "../session.ts";
import type { MetadataLookup } from "./from_source.ts";
import { declaredFor, staticTreeMetadata } from "./known.ts";

/** How to get metadata. */
export interface MetadataProviderOptions extends BuilderOptions {
  /** What each package's source archive must match before any of its code runs, as `algorithm:hex`. */
  readonly hashes?: ReadonlyMap<Name, readonly string[]>;
  /** Whether a wheel at a URL or a path is read whole to learn its hash, as a lock needs. True unless given. */
  readonly hashWheels?: boolean;
}

/** A provider that admits URLs and paths, and can tell what package is at one. */
export interface SourceMetadataProvider extends Required<MetadataProvider> {
  /** The name of the package at a URL or a path. */
  nameOf(source: DirectSource): Promise<Name>;
}

/** Makes the provider of one operation. Wheels on an index and static source trees need no further module. */
export function createMetadataProvider(session: Session, options: MetadataProviderOptions): SourceMetadataProvider {
  const lookup: MetadataLookup = { session, options, context: lazyBuildContext(session, options) };
  const load = () => import("./from_source.ts");
  const archives = new Map<string, Eventually<PackageMetadata | UnusableMetadata>>();
  const directs = new Map<string, Eventually<DirectMetadata>>();
  const ofArchive = async (one: RegistryDistribution) => (await load()).registrySourceMetadata(lookup, one);
  const ofSource = (name: Name, source: DirectSource): Eventually<DirectMetadata> => {
    const metadata = source.kind === "directory"
      ? staticTreeMetadata(session, source.path, { ...options, name })
      : undefined;
    if (metadata?.name === name) return { metadata, source, hashes: [] };
    return load().then((module) => module.directMetadata(lookup, name, source));
  };
  return {
    versions: (name, index) => indexClientOf(session).versions(name, index),
    metadata(distribution) {
      const { name, version, file } = distribution;
      return declaredFor(session, name, version) ??
        (isWheel(file.filename)
          ? indexClientOf(session).wheelMetadata(distribution)
          : once(archives, file.url, () => ofArchive(distribution)));
    },
    direct: (name, source) => once(directs, `${name} ${JSON.stringify(source)}`, () => ofSource(name, source)),
    nameOf: async (source) => (await load()).nameAt(lookup, source),
  };
}

/** A provider for which each git reference in `commits`, by `referenceKey`, stays at its locked commit. */
export function withLockedCommits(provider: MetadataProvider, commits: ReadonlyMap<string, string>): MetadataProvider {
  return {
    versions: (name, index) => provider.versions(name, index),
    metadata: (distribution) => provider.metadata(distribution),
    direct: (name, source) =>
      provider.direct!(
        name,
        source.kind === "git" ? { ...source, commit: source.commit ?? commits.get(referenceKey(source)) } : source,
      ),
  };
}
