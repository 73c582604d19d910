import { fileURLToPath } from "node:url";
import { KraitError } from "../diagnostic/error.ts";
import { ALL_SETTINGS } from "../project/settings/groups.ts";
import type { Option } from "../project/settings/option.ts";
import { openSessionBase, workingDirectory } from "../session/base.ts";
import { connectSession } from "../session/open.ts";
import type { Session } from "../session/session.ts";
import { checkOptions } from "./known_options.ts";
import type { LockOptions, Settings } from "./project_options.ts";

const SETTING_KEYS: readonly (keyof Settings & keyof typeof ALL_SETTINGS)[] = [
  ...["index", "defaultIndex", "findLinks", "noIndex", "offline", "cacheDir", "noCache", "refresh"] as const,
  ...["python", "noPythonDownloads", "upgrade", "upgradePackage", "resolution", "prerelease", "forkStrategy"] as const,
  ...["excludeNewer", "noSources", "noBuild", "reinstall", "linkMode", "compileBytecode", "torchBackend"] as const,
];

/** Runs `work` in a new session. Anything that it leaves running, such as prefetches, is stopped and reports no more. */
export async function runOperation<T>(
  options: LockOptions,
  work: (session: Session, script?: string) => Promise<T>,
): Promise<T> {
  const { env, noConfig, signal, settings = {} } = options;
  if (options.locked && options.frozen) throw new KraitError("`locked` cannot be used with `frozen`");
  signal?.throwIfAborted();
  const cwd = workingDirectory(pathOf(options.cwd));
  const end = new AbortController();
  const base = openSessionBase({
    ...{ cwd, env, noConfig, project: pathOf(options.project) },
    reporter: (event) => void (end.signal.aborted || options.reporter?.(event)),
    signal: signal ? AbortSignal.any([signal, end.signal]) : end.signal,
  }, { flags: flagsOf(settings, cwd) });
  using session = connectSession(base);
  try {
    return await work(session, pathOf(options.script));
  } catch (error) {
    signal?.throwIfAborted();
    throw error;
  } finally {
    end.abort();
  }
}

/** A path that a caller may have given as a `file:` URL. */
export function pathOf(path: string | URL | undefined): string | undefined {
  return path instanceof URL ? fileURLToPath(path) : path;
}

/** Reads each setting as its flag would be read. */
function flagsOf(settings: Settings, cwd: string): Record<string, unknown> {
  checkOptions("settings", settings, SETTING_KEYS);
  const given = SETTING_KEYS.filter((key) => settings[key] !== undefined);
  return Object.fromEntries(given.map((key) => {
    const { kind, type }: Option = ALL_SETTINGS[key];
    const read = (value: unknown) => {
      if (kind === "toggle" && typeof value === "boolean") return value;
      if (type && typeof value === "string") return type.fromText(value, { cwd, directory: cwd });
      throw new KraitError(`expected a ${kind === "toggle" ? "boolean" : "string"}`);
    };
    try {
      return [key, kind === "list" ? [settings[key]].flat().map(read) : read(settings[key])];
    } catch (cause) {
      throw cause instanceof KraitError ? new KraitError(`Invalid \`settings.${key}\`: ${cause.message}`) : cause;
    }
  }));
}
