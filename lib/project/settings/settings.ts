import type { AllowedBuilds, PackageSelection } from "../../distribution/types.ts";
import type { IndexDefinition, IndexMirror, IndexOptions } from "../../index/types.ts";
import type { LockedCutoff } from "../../lock/model.ts";
import type { Name } from "../../requirement/name.ts";
import type { ResolverPolicy } from "../../resolver/options.ts";
import type { ConfigSettings, DeclaredMetadata, ExtraBuildDependency } from "./build_types.ts";
import type { GivenIndex } from "./index_types.ts";
import type { UpgradeRequest } from "./resolver_options.ts";
import type { TaskDefinition } from "./task.ts";

/** How to reach the network. */
export interface NetworkSettings {
  readonly offline: boolean;
  readonly insecureHosts: readonly string[];
  readonly certificateFile?: string;
  readonly keyringProvider?: "disabled" | "subprocess";
  readonly timeoutSeconds?: number;
  readonly retries?: number;
  readonly httpProxy?: string;
  readonly httpsProxy?: string;
  readonly noProxy?: readonly string[];
  readonly concurrentDownloads?: number;
}

/** Where packages are looked for. */
export interface IndexSettings extends IndexOptions {
  /** In order of priority. The first that is `default` replaces PyPI. */
  readonly indexes: readonly IndexDefinition[];
  /** Those of `--default-index` and `--index`, or of their variables, which `add` writes to the project. */
  readonly givenIndexes: readonly GivenIndex[];
  readonly findLinks: readonly string[];
  /** Each of `findLinks` as it was typed, by its URL. */
  readonly findLinksAsGiven: ReadonlyMap<string, string>;
  readonly noIndex: boolean;
  readonly mirrors: readonly IndexMirror[];
  /** `auto`, or a backend such as `cu128`. */
  readonly torchBackend?: string;
  /** Whether PyTorch's packages come from `torchBackend`'s index. Not so for projects, whose lock is universal. */
  readonly useTorchIndex: boolean;
  readonly torchIndexUrl?: string;
}

/** How versions are chosen. A mode is absent unless it was set. */
export interface ResolverSettings extends ResolverPolicy {
  /** `excludeNewer` as a lock records it. */
  readonly lockedExcludeNewer?: LockedCutoff;
  readonly lockedExcludeNewerPackages: ReadonlyMap<Name, LockedCutoff | false>;
  /** The packages whose locked or installed versions are not preferred. */
  readonly upgrade?: PackageSelection;
  /** Each `--upgrade-package`; one with a range is also a constraint. */
  readonly upgradeRequests: readonly UpgradeRequest[];
  readonly upgradeGroups: readonly Name[];
  readonly noSources?: PackageSelection;
  readonly dependencyMetadata: readonly DeclaredMetadata[];
}

/** How source distributions are built. */
export interface BuildSettings {
  readonly configSettings: ConfigSettings;
  readonly configSettingsPackages: ReadonlyMap<Name, ConfigSettings>;
  readonly noBuildIsolation?: PackageSelection;
  /** Whether each build requirement must have a hash among the build constraints. */
  readonly requireBuildHashes?: boolean;
  /** Unless it is set, any package's build code may run. */
  readonly allowBuilds?: AllowedBuilds;
  readonly extraBuildDependencies: ReadonlyMap<Name, readonly ExtraBuildDependency[]>;
  readonly extraBuildVariables: ReadonlyMap<Name, Readonly<Record<string, string>>>;
  /** One for each core, unless set. */
  readonly concurrentBuilds?: number;
}

/** How packages are installed. */
export interface InstallerSettings {
  readonly reinstall?: PackageSelection;
  /** The best that the file system allows, unless set. */
  readonly linkMode?: "clone" | "copy" | "hardlink" | "symlink";
  /** The packages that a project's environment takes from its base interpreter, if that has them. */
  readonly systemPackages?: readonly Name[];
  readonly compileBytecode: boolean;
  /** Whether to write `INSTALLER`, `REQUESTED` and `direct_url.json`. */
  readonly installerMetadata: boolean;
  /** One for each core, unless set. */
  readonly concurrentInstalls?: number;
}

/** Which Python is used. */
export interface PythonSettings {
  /** The request of `--python` or `UV_PYTHON`, as typed. */
  readonly python?: string;
  /** The architecture of the requests that name none. */
  readonly pythonArch?: string;
  /** Whether to pass over the Pythons in Windows' registry. */
  readonly pythonNoRegistry?: boolean;
  readonly pythonPreference: "only-managed" | "managed" | "system" | "only-system";
  readonly pythonDownloads: "automatic" | "manual" | "never";
  readonly pythonInstallMirror?: string;
  readonly pypyInstallMirror?: string;
  readonly pythonDownloadsJsonUrl?: string;
}

/** Everything that flags, variables and files have set, for one operation. */
export interface Settings
  extends NetworkSettings, IndexSettings, ResolverSettings, BuildSettings, InstallerSettings, PythonSettings {
  /** Where the search for the project starts: `--project`, or else the working directory. Absolute. */
  readonly projectDirectory: string;
  /** `--no-config`, under which `.python-version` files are not read either. */
  readonly noConfig: boolean;
  /** krait's own cache folder. Absolute. */
  readonly cacheDirectory: string;
  readonly noCache: boolean;
  /** The packages whose cache entries are checked again, which includes those being upgraded or reinstalled. */
  readonly refresh?: PackageSelection;
  readonly addBounds?: "lower" | "major" | "minor" | "exact";
  readonly publishUrl?: string;
  readonly checkUrl?: string;
  readonly trustedPublishing?: "automatic" | "always" | "never";
  /** The tasks of the current project, its workspace's root and the user, the first of each name. */
  readonly tasks: ReadonlyMap<string, TaskDefinition>;
  readonly releaseUrl?: string;
}
