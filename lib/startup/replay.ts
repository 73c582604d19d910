// Loading the flag tables, the settings and a TOML parser takes longer than all else that `sync`, `run` and `lock` do
// when nothing has changed. So a command that finds nothing to do records what it looked at and what came of it, and this
// module, which imports almost nothing, repeats that for as long as the same words, variables and files hold.
import { bucketFolder, Cache, cacheKey, USAGE_LOCK } from "../cache/cache.ts";
import { KRAIT_VERSION } from "../diagnostic/product.ts";
import type { Event, Reporter } from "../diagnostic/reporter.ts";
import type { OutputOptions } from "../project/settings/global_options.ts";
import { currentState } from "../system/file_state.ts";
import { superviseChild } from "../system/foreground.ts";
import { become } from "../system/unix_process.ts";
import type { Variables } from "../system/variables.ts";

/** What a command line came to, and all that this depended on. */
export interface Replay {
  /** The {@link replayKey} of the words that mattered. */
  readonly key: string;
  /** How many words mattered. Only with `launch` may more follow; they are passed on. */
  readonly words: number;
  readonly files: readonly (readonly [path: string, state: string])[];
  /** When it stops being valid, in milliseconds since 1970. */
  readonly expires?: number;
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

/** A key of all but files that a command depends on. */
export function replayKey(words: readonly string[], env: Variables): string {
  const variables = Object.entries(env).filter(([name]) => !VOLATILE.test(name)).sort();
  return cacheKey(JSON.stringify([KRAIT_VERSION, Deno.execPath(), Deno.mainModule, Deno.cwd(), words, variables]));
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
    const { key, words, files, expires = Infinity, usesCache, output, events, launch }: Replay = JSON.parse(
      Deno.readTextFileSync(replayPath(argv, env)),
    );
    if (key !== replayKey(launch ? argv.slice(0, words) : argv, env) || Date.now() > expires) return undefined;
    if (usesCache) (held = new Cache({ root: usualCacheRoot(env) })).bucket("environments");
    if (files.some(([path, state]) => currentState(path) !== state)) return undefined;
    const milliseconds = performance.now() - started;
    const report = reporterFor(output, env);
    for (const event of events) report(event.type === "summary" ? { ...event, milliseconds } : event);
    if (!launch) return 0;
    const options = { args: [...launch.args, ...argv.slice(words)], cwd: launch.cwd, env: launch.env as typeof env };
    become({ ...options, program: launch.program, sharedLock: held && `${held.root}/${USAGE_LOCK}` });
    return await superviseChild(() => new Deno.Command(launch.program, options).spawn());
  } catch {
    // There is no record, or the program does not start: the usual way either works or says why.
    return undefined;
  } finally {
    held?.close();
  }
}
