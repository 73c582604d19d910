import type { Cache } from "../cache/cache.ts";
import type { Reporter } from "../diagnostic/reporter.ts";
import type { AllowedBuilds, BuildPolicy, RegistryDistribution } from "../distribution/types.ts";
import type { CopySettings } from "../index/local_copy.ts";
import type { PythonEnvironment } from "../python/environment.ts";
import type { Interpreter } from "../python/interpreter.ts";
import type { Name } from "../requirement/name.ts";
import type { Eventually } from "../resolver/provider.ts";
import type { HttpClient } from "../system/http/client.ts";
import type { Semaphore } from "../system/semaphore.ts";
import type { Variables } from "../system/variables.ts";
import type { ForkServers } from "./pep517/fork_server.ts";
import type { SourceFiles } from "./source_files.ts";

/** What fetching a source needs. */
export interface FetchContext {
  readonly cache: Cache;
  readonly http: HttpClient;
  /** Where files may be taken from in place of the network. */
  readonly copies: CopySettings;
  readonly env: Variables;
  readonly reporter: Reporter;
  readonly signal?: AbortSignal;
  /** The commit that each Git reference named when it was first asked for, so that one run sees one commit of each. */
  readonly gitCommits: Map<string, Promise<string>>;
  /** The URL to download a file on an index from. */
  locate(distribution: RegistryDistribution): Eventually<string>;
}

/** The settings that apply to the build of one package. */
export interface PackageBuildSettings {
  /** What the backend's hooks get as `config_settings`. */
  readonly configSettings: Readonly<Record<string, string | readonly string[]>>;
  /** Environment variables for the backend. */
  readonly variables: Variables;
  /** Whether it gets an environment of its own. */
  readonly isolated: boolean;
  /** Stands for all that shapes the result, extra build dependencies included; empty for the defaults. */
  readonly key: string;
}

/** What a build environment must hold. */
export interface EnvironmentRequest {
  /** The package to build, where its name is known. */
  readonly name?: Name;
  /** Tells the source from any other, so that a cycle of build requirements is seen. */
  readonly identity: string;
  /** Names the source in messages. */
  readonly label: string;
  /** Requirements, as the project and its backend wrote them. */
  readonly requirements: readonly string[];
  /** Where they are written, for messages. */
  readonly origin: string;
  /** The source tree whose `[tool.uv.sources]` apply to them. */
  readonly tree?: string;
}

/** The state of each source tree, as it was when first asked for. */
export interface TreeStates {
  /** The key of its build files or its `cache-keys`. */
  key(directory: string): string;
  /** Its other files, which count unless it is built as editable. */
  files(directory: string): SourceFiles;
}

/** Lends `work` an environment that holds a build's requirements, that nothing else uses, and that no build has changed. */
export type BuildEnvironment = <T>(work: (environment: PythonEnvironment) => Promise<T>) => Promise<T>;

/** What building needs. The layers above supply the environments, as that takes a resolve and an install. */
export interface BuildContext extends FetchContext {
  readonly interpreter: Interpreter;
  /** Says which packages must not be built. */
  readonly policy: BuildPolicy;
  /** The only packages from elsewhere whose build code may run, if that is limited. */
  readonly allowed?: AllowedBuilds;
  /** Limits how many backends run at once. */
  readonly slots: Semaphore;
  readonly forkServers: ForkServers;
  /** The settings for a package. */
  settingsFor(name: Name | undefined): PackageBuildSettings;
  readonly trees: TreeStates;
  /** Stands for the build constraints; empty if there are none. */
  readonly constraintsKey: string;
  /** Resolves the requirements and the package's extra build dependencies, for environments that hold them. */
  isolatedEnvironment(request: EnvironmentRequest): Promise<BuildEnvironment>;
  /** The environment for builds without isolation. */
  readonly sharedEnvironment: PythonEnvironment;
}
