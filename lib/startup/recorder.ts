import { fingerprintOf } from "../cache/fingerprint.ts";
import type { Event, Reporter } from "../diagnostic/reporter.ts";
import type { OutputOptions } from "../project/settings/global_options.ts";
import type { SessionBase } from "../session/base.ts";
import { writeJsonIfPossible } from "../system/files.ts";
import type { Launch } from "../system/launch.ts";
import { Observation } from "../system/observation.ts";
import { HOST_OS, pathsOf } from "../system/platform.ts";
import { findReplay, type Replay, replayPath, replayValues, usualCacheRoot } from "./replay.ts";

/** Collects what a command looks at and reports, until it is stopped, so that it can be replayed. */
export class Recorder {
  readonly #observation = new Observation();
  #events?: Event[] = [];

  constructor(private readonly argv: readonly string[], private readonly output: OutputOptions) {}

  /** With `-v`, which is never replayed, says why the same command line without it would not be either. */
  explain({ env, reporter }: SessionBase): void {
    if (!this.output.verbose || !this.#events) return;
    const found = findReplay(this.argv.filter((word) => !/^-v+$|^--verbose$/.test(word)), env);
    reporter({ type: "debug", message: `Not replaying: ${typeof found === "string" ? found : "`-v` was given"}` });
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
    this.#observation[Symbol.dispose]();
    this.#events = undefined;
  }

  /** Saves the record. The last `passed` words of the command line are the program's own, and are not kept. */
  save({ env, cache }: SessionBase, launch?: Launch, passed = 0): void {
    const { argv, output } = this;
    const events = this.#events;
    this.stop();
    const isUsualCache = !cache.isTemporary && pathsOf(HOST_OS).normalize(usualCacheRoot(env)) === cache.root;
    if (!events || output.verbose || !isUsualCache || this.#observation.untracked) return;
    const changes = Object.entries(launch?.env ?? {}).filter(([name, value]) => env[name] !== value);
    const usesCache = [...launch?.args ?? [], ...changes.filter(([name]) => name !== "UV").flat()].some((text) =>
      text?.includes(cache.root)
    );
    const words = argv.length - passed;
    const record: Replay = {
      fingerprint: fingerprintOf(replayValues(argv.slice(0, words), env), this.#observation),
      words,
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
    writeJsonIfPossible(replayPath(argv, env), record);
  }
}
