/**
 * `session/` holds what operations share, made real from the settings. Start here, then read `resolving/needs.ts` (what
 * is needed), `resolving/resolve_needs.ts` and `installing/install_distributions.ts`.
 *
 * @module
 */
import type { BuildEnvironment, EnvironmentRequest } from "../build/context.ts";
import type { ForkServers } from "../build/pep517/fork_server.ts";
import type { Reporter } from "../diagnostic/reporter.ts";
import type { IndexClient } from "../index/client.ts";
import type { SharedWheelWork } from "../install/store/wheel_store.ts";
import type { Settings } from "../project/settings/settings.ts";
import type { WheelPrediction } from "../resolver/options.ts";
import type { HttpClient } from "../system/http/client.ts";
import type { Semaphore } from "../system/semaphore.ts";
import type { TableReader } from "../toml/table_reader.ts";
import type { SessionBase } from "./base.ts";
import type { InterpreterBuilderOptions } from "./builds/options.ts";

/**
 * What a session has in common with every session that is made from it. Each part is made by the module that first
 * needs it, so that a command which neither builds nor installs does not load that code.
 */
export interface SharedState {
  /** The workers and the running downloads of the wheel stores. */
  wheels?: SharedWheelWork;
  /** Limits how many build backends run at once. */
  buildSlots?: Semaphore;
  /** Limits how many copies of each build environment are in use, by its name. */
  environmentSlots?: Map<string, Semaphore>;
  /** The interpreters that have imported a build backend, and wait for another hook. */
  forkServers?: ForkServers;
  /** The commit that each Git reference named when it was first asked for. */
  gitCommits?: Map<string, Promise<string>>;
}

/** What every operation is given: the settings, the cache, the network and someone to report to. */
export interface Session extends SessionBase, Disposable {
  readonly state: SharedState;
  /** Is told which wheels will probably be installed, whenever this session resolves a workspace. */
  readonly wheelPrediction?: WheelPrediction;
  /** The HTTP client, made on first use. */
  http(): HttpClient;
  /** Where `indexClientOf` keeps the client of the configured indexes, and the session that configures it. */
  readonly indexSlot: { readonly base: SessionBase; client?: IndexClient };
  /** `indexClientOf`, for paths that seldom need it, and so should not load it. */
  loadIndexClient(): Promise<IndexClient>;
  /** An environment with a build's requirements. Making one takes a resolve and an install, which may need builds. */
  buildEnvironment(options: InterpreterBuilderOptions, request: EnvironmentRequest): Promise<BuildEnvironment>;
  /** A session with some settings replaced. It shares whichever clients those leave as they are. */
  withSettings(changes: Partial<Settings>): Session;
  /**
   * A session that also reads a table in the form of `[tool.uv]`, such as a script's or a tool receipt's, ahead of
   * the files. Its relative indexes start from `directory`. Earlier `withSettings` changes are not kept.
   */
  withSettingsTable(table: TableReader, directory: string): Session;
  /** A session whose operations report elsewhere. The clients go on reporting where they did. */
  withReporter(reporter: Reporter): Session;
  /** A session with a {@link wheelPrediction}. */
  withWheelPrediction(prediction: WheelPrediction): Session;
  /** Ends the connections, and releases the cache, of this session and of all that are related to it. */
  close(): void;
}
