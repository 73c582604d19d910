import { nextTurn } from "../diagnostic/next_turn.ts";
import { concatenate } from "./bytes.ts";
import { background } from "./foreground.ts";
import type { Launch } from "./launch.ts";
import { HOST_OS } from "./platform.ts";
import { childrenOf, killTree, sendSignal, spawn } from "./process.ts";

/**
 * Receives some whole lines of a program's output, without their line ends. It gives `false` once nobody reads that
 * stream, and the program's pipe is then closed, as it would be in a shell's pipeline.
 */
export type LineListener = (lines: readonly Uint8Array[], stream: "stdout" | "stderr") => boolean;

/** How long interrupted programs may take to clean up before they are killed. */
const GRACE_MILLISECONDS = 2000;
/** How long output is waited for once a program has ended, since one that it left running may hold the pipes. */
const LINGER = { turns: 25, milliseconds: 20 };
const [LINE_FEED, CARRIAGE_RETURN] = [10, 13];
const HAS_GROUPS = HOST_OS !== "windows";

/** Runs programs side by side, each in a process group of its own, so that an abort ends all that they started. */
export class ProcessGroups implements Disposable {
  /** The leader of each group that may still have a process, and whether the leader itself still runs. */
  readonly #leaders = new Map<number, boolean>();
  /** Every process that was below a leader at the abort, since one may have left its group. */
  readonly #descendants = new Set<number>();
  #timer?: ReturnType<typeof setTimeout>;

  /** Starts to listen for `signal`. */
  constructor(private readonly signal: AbortSignal) {
    signal.addEventListener("abort", this.#interrupt);
    // A second Ctrl-C exits at once.
    addEventListener("unload", this.#kill);
    background.graceMilliseconds += GRACE_MILLISECONDS;
  }

  /** Runs a program without stdin, and gives its exit code. */
  async run(launch: Launch, onLines: LineListener): Promise<number> {
    this.signal.throwIfAborted();
    const streams = { stdin: "null", stdout: "piped", stderr: "piped" } as const;
    const child = spawn(launch.program, launch.args, { ...launch, ...streams, inherits: true, detached: HAS_GROUPS });
    this.#leaders.set(child.pid, true);
    const readers = [child.stdout.getReader(), child.stderr.getReader()];
    const reading = Promise.all(
      readers.map((reader, at) => readLines(reader, (lines) => onLines(lines, at ? "stderr" : "stdout"))),
    );
    const { code } = await child.status;
    this.#leaders.set(child.pid, false);
    if (!await endsSoon(reading)) await Promise.all(readers.map((reader) => reader.cancel()));
    await reading;
    // The number of a group that is gone may be given to a stranger.
    if (!hasProcesses(child.pid)) this.#leaders.delete(child.pid);
    return code;
  }

  /** After an abort, kills whatever is left. Otherwise what a program left running goes on, as under a shell. */
  [Symbol.dispose](): void {
    if (this.signal.aborted) this.#kill();
    clearTimeout(this.#timer);
    this.signal.removeEventListener("abort", this.#interrupt);
    removeEventListener("unload", this.#kill);
    background.graceMilliseconds -= GRACE_MILLISECONDS;
  }

  readonly #interrupt = () => {
    // On Windows, they share the console, which has sent them the Ctrl-C.
    for (const [leader, isRunning] of HAS_GROUPS ? this.#leaders : []) {
      const below = new Set(isRunning ? childrenOf(leader) : []);
      for (const pid of below) {
        this.#descendants.add(pid);
        for (const child of childrenOf(pid)) below.add(child);
      }
      sendSignal(-leader, background.signal);
    }
    this.#timer = setTimeout(this.#kill, GRACE_MILLISECONDS);
  };

  readonly #kill = () => {
    for (const [leader, isRunning] of this.#leaders) {
      if (isRunning) killTree(leader);
      if (HAS_GROUPS) sendSignal(-leader, "SIGKILL");
    }
    for (const pid of this.#descendants) killTree(pid);
    this.#descendants.clear();
  };
}

function hasProcesses(group: number): boolean {
  try {
    // The signal that does a running process no harm.
    if (HAS_GROUPS) Deno.kill(-group, "SIGCONT");
    return HAS_GROUPS;
  } catch {
    return false;
  }
}

/** Waits in several turns, so that time spent blocked on a slow terminal does not cut off output that is ready. */
async function endsSoon(work: Promise<unknown>): Promise<boolean> {
  for (let turn = 0; turn < LINGER.turns; turn++) {
    const { promise, resolve } = Promise.withResolvers<false>();
    const timer = setTimeout(resolve, LINGER.milliseconds, false);
    const hasEnded = await Promise.race([work.then(() => true), promise]).finally(() => clearTimeout(timer));
    if (hasEnded) return true;
  }
  return false;
}

/** A line also ends at a lone carriage return, as a progress bar writes it, and at the end of the stream. */
async function readLines(
  reader: ReadableStreamDefaultReader<Uint8Array>,
  onLines: (lines: readonly Uint8Array[]) => boolean,
): Promise<void> {
  let pending: Uint8Array[] = [];
  let previous: number | undefined;
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const bytes = chunk.value, lines = [];
    let start = 0;
    for (let at = 0; at < bytes.length; previous = bytes[at++]) {
      if (bytes[at] !== LINE_FEED && bytes[at] !== CARRIAGE_RETURN) continue;
      if (previous !== CARRIAGE_RETURN || at > start) lines.push(concatenate([...pending, bytes.subarray(start, at)]));
      [pending, start] = [[], at + 1];
    }
    if (start < bytes.length) pending.push(bytes.subarray(start));
    if (lines.length > 0 && !onLines(lines)) return await reader.cancel();
    // A pipe that is always full is read without a pause, in which Ctrl-C could be handled.
    await nextTurn();
  }
  if (pending.length > 0) onLines([concatenate(pending)]);
}
