import type { EnvironmentRequest } from "../build/context.ts";
import type { Reporter } from "../diagnostic/reporter.ts";
import type { IndexClient } from "../index/client.ts";
import type { Settings } from "../project/settings/settings.ts";
import type { PythonEnvironment } from "../python/environment.ts";
import type { HttpClient } from "../system/http/client.ts";
import type { TableReader } from "../toml/table_reader.ts";
import type { SessionBase } from "./base.ts";
import type { InterpreterBuilderOptions } from "./builds/options.ts";

/** What every operation is given: the settings, the cache, the network and someone to report to. */
export interface Session extends SessionBase, Disposable {
  /** The HTTP client, made on first use. */
  http(): HttpClient;
  /** Where `indexClientOf` keeps the client of the configured indexes, and the session that configures it. */
  readonly indexSlot: { readonly base: SessionBase; client?: IndexClient };
  /** `indexClientOf`, for paths that seldom need it, and so should not load it. */
  loadIndexClient(): Promise<IndexClient>;
  /** An environment with a build's requirements. Making one takes a resolve and an install, which may need builds. */
  buildEnvironment(options: InterpreterBuilderOptions, request: EnvironmentRequest): Promise<PythonEnvironment>;
  /** A session with some settings replaced. It shares whichever clients those leave as they are. */
  withSettings(changes: Partial<Settings>): Session;
  /**
   * A session that also reads a table in the form of `[tool.uv]`, such as a script's or a tool receipt's, ahead of
   * the files. Its relative indexes start from `directory`. Earlier `withSettings` changes are not kept.
   */
  withSettingsTable(table: TableReader, directory: string): Session;
  /** A session whose operations report elsewhere. The clients go on reporting where they did. */
  withReporter(reporter: Reporter): Session;
  /** Ends the connections, and releases the cache, of this session and of all that are related to it. */
  close(): void;
}
