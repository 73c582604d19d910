import type { Event, Reporter } from "../diagnostic/reporter.ts";
import type { OutputOptions } from "../project/settings/global_options.ts";
import type { SessionBase } from "../session/base.ts";
import { isSettled, tryStat, type Watch, watchFiles } from "../system/file_state.ts";
import { writeAtomic } from "../system/files.ts";
import type { Launch } from "../system/launch.ts";
import { HOST_OS, pathsOf } from "../system/platform.ts";
import { type Replay, replayKey, replayPath, usualCacheRoot } from "./replay.ts";

/** Collects what a command looks at and reports, until it is stopped, so that it can be replayed. */
export class Recorder {
  readonly #watch: Watch = { files: new Map() };
  readonly #startedAt = Date.now();
  #events?: Event[] = [];

  constructor(private readonly argv: readonly string[], private readonly output: OutputOptions) {
    watchFiles(this.#watch);
  }

  /** A reporter that also collects. */
  tap(reporter: Reporter): Reporter {
    return (event) => {
      if (event.type !== "debug") this.#events?.push(event);
      reporter(event);
    };
  }

  /** Ends the collecting; nothing can be saved afterwards. */
  stop(): void {
    watchFiles(undefined);
    this.#events = undefined;
  }

  /** Saves the record. The last `passed` words of the command line are the program's own, and are not kept. */
  save({ env, cache }: SessionBase, launch?: Launch, passed = 0): void {
    const { argv, output } = this;
    const events = this.#events;
    this.stop();
    const isUsualCache = !cache.isTemporary && pathsOf(HOST_OS).normalize(usualCacheRoot(env)) === cache.root;
    if (!events || output.verbose || !isUsualCache) return;
    // A program is launched on the word of a stamp, which has made its own checks.
    if (!launch && !this.#canVouch()) return;
    const changes = Object.entries(launch?.env ?? {}).filter(([name, value]) => env[name] !== value);
    const usesCache = [...launch?.args ?? [], ...changes.filter(([name]) => name !== "UV").flat()].some((text) =>
      text?.includes(cache.root)
    );
    const words = argv.length - passed;
    const record: Replay = {
      key: replayKey(argv.slice(0, words), env),
      words,
      files: [...this.#watch.files],
      expires: launch?.validUntil === Infinity ? undefined : launch?.validUntil,
      usesCache,
      output,
      events,
      launch: launch && {
        program: launch.program,
        args: launch.args.slice(0, launch.args.length - passed),
        cwd: launch.cwd,
        env: Object.fromEntries(changes),
      },
    };
    try {
      writeAtomic(replayPath(argv, env), JSON.stringify(record));
    } catch {
      // A read-only cache costs speed only.
    }
  }

  /** Whether any change to what the command saw is sure to show in the state of its files. */
  #canVouch(): boolean {
    const { files, ranProgram } = this.#watch;
    return !ranProgram && [...files.keys()].map(tryStat).every((info) => !info || isSettled(info, this.#startedAt));
  }
}
