/**
 * `startup/` holds all that exists only to start fast. Start reading here, then in `stamp.ts`.
 *
 * When nothing has changed, loading the flag tables, the settings and a TOML parser takes longer than all else that
 * `sync`, `run` and `lock` do. So a command that finds nothing to do records its fingerprint and its outcome, and this
 * module, which imports almost nothing, repeats that outcome for as long as the fingerprint holds.
 *
 * @module
 */
import { bucketFolder, Cache, cacheKey, USAGE_LOCK } from "../cache/cache.ts";
import { dirtyReason, type Fingerprint, type NamedValues, readRecord, variableValues } from "../cache/fingerprint.ts";
import { KRAIT_VERSION } from "../diagnostic/product.ts";
import type { Event, Reporter } from "../diagnostic/reporter.ts";
import type { OutputOptions } from "../project/settings/global_options.ts";
import { tryStat } from "../system/file_state.ts";
import { superviseChild } from "../system/foreground.ts";
import { become } from "../system/unix_process.ts";
import type { Variables } from "../system/variables.ts";

/** What a command line came to, and all that this depended on. */
export interface Replay {
  readonly fingerprint: Fingerprint;
  /** How many words mattered. Only with `launch` may more follow; they are passed on. */
  readonly words: number;
  /** Whether the program lives in the cache, which must then be held against pruning. */
  readonly usesCache?: boolean;
  readonly output: OutputOptions;
  readonly events: readonly Event[];
  /** The program to start. `env` has only the variables that were changed for it. */
  readonly launch?: { program: string; args: readonly string[]; cwd: string; env: Variables };
}

/** Makes the reporter that prints a replay's events. */
export type ReporterMaker = (output: OutputOptions, env: Variables) => Reporter;

/** Variables that a shell changes from one command to the next. */
const VOLATILE = /^(_|OLDPWD|SHLVL)$/;

/** All but the files that a command depends on. */
export function replayValues(words: readonly string[], env: Variables): NamedValues {
  return {
    "krait itself": [KRAIT_VERSION, Deno.execPath(), Deno.mainModule],
    "the command line": [Deno.cwd(), words],
    ...variableValues(env, Object.keys(env).filter((name) => !VOLATILE.test(name))),
  };
}

/** The record of a command line if it still holds, or else the reason why it cannot be replayed. */
export function findReplay(argv: readonly string[], env: Variables): Replay | string {
  const record = readRecord<Replay>(replayPath(argv, env));
  return dirtyReason(
    record?.fingerprint,
    record ? replayValues(record.launch ? argv.slice(0, record.words) : argv, env) : {},
  ) ??
    record!;
}

/** Where the cache is, if no flag or file has moved it. Nothing is recorded where it is elsewhere. */
export function usualCacheRoot(env: Variables): string {
  const user = Deno.build.os === "windows" ? env.LOCALAPPDATA : env.XDG_CACHE_HOME;
  return `${env.UV_CACHE_DIR || user || `${env.HOME}/.cache`}/krait`;
}

/** The file of a command line's record. Lines that differ only after the first word that follows the command share it. */
export function replayPath(argv: readonly string[], env: Variables): string {
  const end = argv.findIndex((word, position) => position > (argv[0] === "tool" ? 1 : 0) && !word.startsWith("-"));
  const name = cacheKey([Deno.cwd(), ...argv.slice(0, end < 0 ? undefined : end + 1)].join("\0"));
  return `${usualCacheRoot(env)}/${bucketFolder("environments")}/${name}.replay`;
}

/** Repeats what the same command line did before and gives the exit code, if nothing that it depended on has changed. */
export async function replay(argv: readonly string[], reporterFor: ReporterMaker): Promise<number | undefined> {
  if (!argv.some((word) => word === "sync" || word === "run" || word === "lock")) return undefined;
  let held: Cache | undefined;
  try {
    const started = performance.now();
    const env = Deno.env.toObject();
    const record = findReplay(argv, env);
    if (typeof record === "string") return undefined;
    const { words, usesCache, output, events, launch } = record;
    if (usesCache) {
      (held = new Cache({ root: usualCacheRoot(env) })).bucket("environments");
      // Pruning removes the record with the environment, and may have done so before the cache was held.
      if (!tryStat(replayPath(argv, env))) return undefined;
    }
    const milliseconds = performance.now() - started;
    const report = reporterFor(output, env);
    for (const event of events) report(event.type === "summary" ? { ...event, milliseconds } : event);
    if (!launch) return 0;
    const options = { args: [...launch.args, ...argv.slice(words)], cwd: launch.cwd, env: launch.env as typeof env };
    become({ ...options, program: launch.program, sharedLock: held && `${held.root}/${USAGE_LOCK}` });
    return await superviseChild(() => new Deno.Command(launch.program, options).spawn());
  } catch {
    // The program does not start: the usual way either works or says why.
    return undefined;
  } finally {
    held?.close();
  }
}
