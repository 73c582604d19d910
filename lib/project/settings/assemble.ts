import { KraitError } from "../../diagnostic/error.ts";
import type { PackageSelection } from "../../distribution/types.ts";
import type { Name } from "../../requirement/name.ts";
import { userCacheDirectory } from "../../system/directories.ts";
import { HOST_OS, pathsOf } from "../../system/platform.ts";
import { mergeConfigSettings, type PipSelector } from "./build_types.ts";
import { ALL_SETTINGS } from "./groups.ts";
import { indexesAndMirrors, indexUploadLimits } from "./index_settings.ts";
import type { Values } from "./option.ts";
import { type Layers, resolveOptions } from "./precedence.ts";
import { reportPreviews } from "./preview.ts";
import type { BuildSettings, IndexSettings, PythonSettings, ResolverSettings, Settings } from "./settings.ts";

/** Which interface settings are for. `pip` adds `[tool.uv.pip]`; `tool` leaves out the project's files. */
export type SettingsScope = "project" | "pip" | "tool";

/** All that {@link Settings} are made from. */
export interface SettingSources extends Layers {
  readonly scope: SettingsScope;
  readonly projectDirectory: string;
  readonly noConfig: boolean;
}

type Raw = Values<typeof ALL_SETTINGS>;

/** Works out the settings, folding the several spellings of each into one value. */
export function assembleSettings(sources: SettingSources): Settings {
  const raw = resolveOptions(ALL_SETTINGS, sources);
  if (raw.refresh && raw.offline) {
    throw new KraitError("`--refresh` cannot be used with `--offline`, `UV_OFFLINE` or the `offline` setting", {
      hints: ["Pass `--no-offline` to use the network for this command"],
    });
  }
  reportPreviews(raw, sources.reporter);
  const index = indexSettings(raw, sources);
  const resolver = resolverSettings(raw, index);
  const reinstall = selection(raw.reinstall, raw.reinstallPackage);
  const refresh = unite([selection(raw.refresh, raw.refreshPackage), resolver.upgrade, reinstall]);
  return {
    projectDirectory: sources.projectDirectory,
    noConfig: sources.noConfig,
    cacheDirectory: pathsOf(HOST_OS).join(raw.cacheDir ?? userCacheDirectory(sources.env), "krait"),
    noCache: raw.noCache ?? false,
    refresh: raw.offline ? undefined : refresh,
    offline: raw.offline ?? false,
    insecureHosts: raw.insecureHosts,
    certificateFile: raw.certificateFile,
    keyringProvider: raw.keyringProvider,
    timeoutSeconds: raw.timeoutSeconds,
    retries: raw.retries,
    httpProxy: raw.proxy ?? raw.httpProxy,
    httpsProxy: raw.proxy ?? raw.httpsProxy,
    noProxy: raw.noProxy.length > 0 ? raw.noProxy : undefined,
    concurrentDownloads: raw.concurrentDownloads,
    ...index,
    ...resolver,
    ...buildSettings(raw),
    ...pythonSettings(raw),
    reinstall,
    systemPackages: raw.systemPackages,
    linkMode: raw.linkMode,
    compileBytecode: !raw.noCompile && (raw.compileBytecode ?? false),
    installerMetadata: !raw.noInstallerMetadata,
    concurrentInstalls: raw.concurrentInstalls,
    addBounds: raw.addBounds,
    publishUrl: raw.publishUrl,
    checkUrl: raw.checkUrl,
    trustedPublishing: raw.trustedPublishing,
    tasks: firstOfEach(raw.tasks.map((task) => [task.name, task])),
    releaseUrl: raw.releaseUrl,
  };
}

function indexSettings(raw: Raw, sources: SettingSources): IndexSettings {
  return {
    ...indexesAndMirrors(raw, sources),
    findLinks: [...new Set(raw.findLinks.map(({ url }) => url))],
    findLinksAsGiven: new Map(raw.findLinks.map(({ url, given }) => [url, given])),
    noIndex: raw.noIndex ?? false,
    indexStrategy: raw.indexStrategy,
    torchBackend: raw.torchBackend,
    useTorchIndex: sources.scope !== "project",
    torchIndexUrl: raw.torchIndexUrl,
  };
}

function resolverSettings(raw: Raw, index: IndexSettings): ResolverSettings {
  const all = raw.excludeNewer || undefined;
  const cutoffs = [...firstOfEach(raw.excludeNewerPackage)];
  const packages = new Map(cutoffs.map(([name, cutoff]) => [name, cutoff ? cutoff.time : null]));
  const indexes = indexUploadLimits(index.indexes);
  return {
    resolution: raw.resolution,
    prerelease: raw.pre ? "allow" : raw.prerelease,
    prereleasePackages: firstOfEach(raw.prereleasePackage),
    forkStrategy: raw.forkStrategy,
    indexStrategy: raw.indexStrategy,
    excludeNewer: all || packages.size + indexes.size > 0 ? { all: all?.time, packages, indexes } : undefined,
    lockedExcludeNewer: all?.recorded,
    lockedExcludeNewerPackages: new Map(cutoffs.map(([name, cutoff]) => [name, cutoff && cutoff.recorded])),
    preferBinary: raw.preferBinary,
    noBuild: unite([selection(raw.noBuild, raw.noBuildPackage), pipSelection(raw.onlyBinary)]),
    noBinary: unite([selection(raw.noBinary, raw.noBinaryPackage), pipSelection(raw.pipNoBinary)]),
    upgrade: selection(raw.upgrade, raw.upgradePackage.map(({ name }) => name)),
    upgradeRequests: raw.upgradePackage,
    upgradeGroups: raw.upgradeGroups,
    noSources: selection(raw.noSources, raw.noSourcesPackage),
    dependencyMetadata: raw.dependencyMetadata,
  };
}

function buildSettings(raw: Raw): BuildSettings {
  const byPackage = [...Map.groupBy(raw.configSettingsPackage, ([name]) => name)];
  return {
    configSettings: mergeConfigSettings(raw.configSettings),
    configSettingsPackages: new Map(
      byPackage.map(([name, all]) => [name, mergeConfigSettings(all.map(([, one]) => one))]),
    ),
    noBuildIsolation: selection(raw.noBuildIsolation, raw.noBuildIsolationPackage),
    requireBuildHashes: raw.requireBuildHashes,
    allowBuilds: raw.allowBuilds,
    extraBuildDependencies: firstOfEach(raw.extraBuildDependencies),
    extraBuildVariables: firstOfEach(raw.extraBuildVariables),
    concurrentBuilds: raw.concurrentBuilds,
  };
}

function pythonSettings(raw: Raw): PythonSettings {
  const { pythonDownloads = "automatic" } = raw;
  const never = raw.noPythonDownloads ?? ["never", "false", "0"].includes(pythonDownloads);
  return {
    python: raw.python || undefined,
    pythonArch: raw.pythonArch,
    pythonNoRegistry: raw.pythonNoRegistry,
    pythonPreference: raw.managedPython ? "only-managed" : raw.noManagedPython ? "only-system" : raw.pythonPreference,
    pythonDownloads: never
      ? "never"
      : pythonDownloads === "manual" && raw.noPythonDownloads === undefined
      ? "manual"
      : "automatic",
    pythonInstallMirror: raw.pythonInstallMirror,
    pypyInstallMirror: raw.pypyInstallMirror,
    pythonDownloadsJsonUrl: raw.pythonDownloadsJsonUrl,
  };
}

function selection(all: boolean | undefined, names: readonly Name[]): PackageSelection | undefined {
  return all ? "all" : names.length > 0 ? new Set(names) : undefined;
}

/** The packages that pip's `--no-binary` or `--only-binary` select; `:none:` forgets those before it. */
export function pipSelection(words: readonly PipSelector[]): PackageSelection | undefined {
  const live = words.slice(words.lastIndexOf(":none:") + 1);
  return selection(live.includes(":all:"), live as Name[]);
}

/** The packages that any of several selections include. */
export function unite(selections: readonly (PackageSelection | undefined)[]): PackageSelection | undefined {
  return selection(selections.includes("all"), selections.flatMap((one) => typeof one === "object" ? [...one] : []));
}

function firstOfEach<K, V>(entries: readonly (readonly [K, V])[]): Map<K, V> {
  const map = new Map<K, V>();
  for (const [key, value] of entries) if (!map.has(key)) map.set(key, value);
  return map;
}
