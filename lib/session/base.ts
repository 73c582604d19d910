import { Cache } from "../cache/cache.ts";
import { KraitError } from "../diagnostic/error.ts";
import { type Reporter, silentReporter } from "../diagnostic/reporter.ts";
import { assembleSettings, type SettingSources, type SettingsScope } from "../project/settings/assemble.ts";
import type { Settings } from "../project/settings/settings.ts";
import { findSettingSources } from "../project/settings/sources.ts";
import { realPath, statIfExists } from "../system/files.ts";
import { observedVariables } from "../system/observation.ts";
import { HOST_OS, pathsOf } from "../system/platform.ts";
import type { Variables } from "../system/variables.ts";

/** What an operation runs in. Everything has a default. */
export interface SessionOptions {
  /** The folder that relative paths start from. Default: that of the process. */
  readonly cwd?: string;
  /** Environment variables, for settings and for child processes. Default: those of the process. */
  readonly env?: Variables;
  /** The folder to look for the project from. Default: `UV_PROJECT`, else `cwd`. */
  readonly project?: string;
  /** A `uv.toml` to read in place of all others. */
  readonly configFile?: string;
  /** Read no settings from files. */
  readonly noConfig?: boolean;
  /** Values that replace those of variables and files. */
  readonly settings?: Partial<Settings>;
  /** Receives progress and warnings. Default: nothing does. */
  readonly reporter?: Reporter;
  /** Stops the operation. */
  readonly signal?: AbortSignal;
}

/** What only the command line passes. */
export interface Invocation {
  /** The shared flags, parsed, by property name. */
  readonly flags?: Readonly<Record<string, unknown>>;
  readonly scope?: SettingsScope;
  /** pip's own settings, where krait stands in for pip. */
  readonly pipConfig?: SettingSources["pipConfig"];
  /** Accept any `required-version`. */
  readonly anyVersion?: boolean;
}

/** A session without the network, which is quick to load and all that a command with nothing to do needs. */
export interface SessionBase {
  /** Absolute. */
  readonly cwd: string;
  readonly env: Variables;
  readonly settings: Settings;
  /** The flags and tables that `settings` came from. */
  readonly sources: SettingSources;
  readonly reporter: Reporter;
  readonly signal: AbortSignal;
  readonly cache: Cache;
}

/** Reads the settings. The caller closes the cache. */
export function openSessionBase(options: SessionOptions = {}, invocation: Invocation = {}): SessionBase {
  const { env = Deno.env.toObject(), reporter = silentReporter, signal = new AbortController().signal } = options;
  const { scope = "project", anyVersion, pipConfig } = invocation;
  const cwd = workingDirectory(options.cwd);
  const absolute = (path?: string) => path === undefined ? undefined : pathsOf(HOST_OS).resolve(cwd, path);
  const located = {
    project: absolute(options.project),
    configFile: absolute(options.configFile),
    noConfig: options.noConfig,
  };
  const found = findSettingSources({
    cwd,
    env,
    reporter,
    scope,
    anyVersion,
    flags: { ...located, ...invocation.flags },
  });
  const sources = { ...found, pipConfig };
  const settings = { ...assembleSettings(sources), ...options.settings };
  const cache = new Cache({ root: settings.cacheDirectory, noCache: settings.noCache, refresh: settings.refresh });
  return { cwd, env: observedVariables(env), settings, sources, reporter, signal, cache };
}

/** The real path of a folder to work in; by default, that of the process. */
export function workingDirectory(directory?: string): string {
  if (directory === undefined) return Deno.cwd();
  if (statIfExists(directory)?.isDirectory) return realPath(directory);
  throw new KraitError(`Cannot work in \`${directory}\`: there is no such folder`);
}
