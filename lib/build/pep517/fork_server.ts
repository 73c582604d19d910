import { HOST_OS } from "../../system/platform.ts";
import { type Captured, type CaptureOptions, killTree, spawn } from "../../system/process.ts";
import type { Variables } from "../../system/variables.ts";
import type { BuildSystem } from "./build_system.ts";
import { FORKING_SCRIPT } from "./hook_script.ts";

/**
 * The backends whose import neither reads the working folder nor starts a thread, with the packages of which that is
 * true too. setuptools does read it, so each of its hooks gets an interpreter of its own, as any other backend's does.
 */
const FORKABLE: Readonly<Record<string, readonly string[]>> = {
  "hatchling.build": ["hatchling", "editables", "packaging", "pathspec", "pluggy", "tomli", "trove_classifiers"],
  "flit_core.buildapi": ["flit_core"],
  "poetry.core.masonry.api": ["poetry"],
  "pdm.backend": ["pdm"],
};
const STANDARD_PACKAGES = ["email", "encodings", "importlib", "tomllib", "zipfile"];
/** How long a server waits for another hook. */
const IDLE_MS = 500;

/** One call of a hook. */
export interface HookCall extends Pick<CaptureOptions, "signal" | "onOutput"> {
  readonly python: string;
  readonly backend: string;
  readonly env: Variables;
  /** The project's folder. */
  readonly cwd: string;
  /** The file that says which hook to call, and with what. */
  readonly request: string;
}

/** Whether a backend may be imported once, and forked for each hook. On macOS, a fork cannot use system frameworks. */
export function canFork({ backend, backendPath }: BuildSystem, env: Variables): boolean {
  // A relative entry in `backend-path` or `PYTHONPATH` would mean another folder for each project.
  return HOST_OS === "linux" && backendPath.length === 0 && Object.hasOwn(FORKABLE, backend) && !env.PYTHONPATH;
}

/** Interpreters that have imported a backend and have never seen a project, so that a hook need only fork one. */
export class ForkServers {
  readonly #idle = new Set<ForkServer>();

  /** Calls a hook in a fork of an idle interpreter that fits, or else of a new one. */
  call(call: HookCall): Promise<Captured> {
    const key = JSON.stringify([call.python, call.backend, call.env]);
    return ([...this.#idle].find((server) => server.key === key) ?? new ForkServer(key, call, this.#idle)).call(call);
  }
}

/** An interpreter that takes one hook at a time, and ends when none has come for a while. */
class ForkServer {
  readonly #endMark = crypto.randomUUID();
  readonly #child: Deno.ChildProcess;
  readonly #input: WritableStreamDefaultWriter<Uint8Array>;
  readonly #readers: Record<"stdout" | "stderr", ReadableStreamDefaultReader<string>>;
  #timer?: ReturnType<typeof setTimeout>;

  constructor(readonly key: string, { python, backend, env }: HookCall, private readonly idle: Set<ForkServer>) {
    const args = ["-c", FORKING_SCRIPT, this.#endMark, backend, ...FORKABLE[backend], ...STANDARD_PACKAGES];
    this.#child = spawn(python, args, { cwd: "/", env, stdin: "piped", stdout: "piped", stderr: "piped" });
    this.#input = this.#child.stdin.getWriter();
    const readerOf = (stream: "stdout" | "stderr") =>
      this.#child[stream].pipeThrough(new TextDecoderStream()).getReader();
    this.#readers = { stdout: readerOf("stdout"), stderr: readerOf("stderr") };
  }

  async call({ cwd, request, signal, onOutput }: HookCall): Promise<Captured> {
    this.idle.delete(this);
    clearTimeout(this.#timer);
    const abort = () => (killTree(this.#child.pid), this.#end());
    signal?.addEventListener("abort", abort);
    try {
      if (signal?.aborted) abort();
      // The write fails if the interpreter has ended, and then its output tells why.
      this.#input.write(new TextEncoder().encode(`${JSON.stringify([cwd, request])}\n`)).catch(() => {});
      const [stdout, stderr] = await Promise.all([
        this.#collect("stdout", onOutput),
        this.#collect("stderr", onOutput),
      ]);
      signal?.throwIfAborted();
      if (stderr.code === undefined) this.#end();
      else {
        this.idle.add(this);
        this.#timer = setTimeout(() => this.#end(), IDLE_MS);
      }
      const code = stderr.code ?? ((await this.#child.status).code || 1);
      return { success: code === 0, code, stdout: stdout.text, stderr: stderr.text };
    } finally {
      signal?.removeEventListener("abort", abort);
    }
  }

  /** One hook's part of a stream, and its exit code unless the stream ended first. */
  async #collect(
    stream: "stdout" | "stderr",
    onOutput: HookCall["onOutput"],
  ): Promise<{ text: string; code?: number }> {
    const ending = new RegExp(`${this.#endMark} (\\d+)\\n`);
    let text = "", pending = "";
    for (;;) {
      const { done, value = "" } = await this.#readers[stream].read();
      const end = ending.exec(pending += value);
      // An unfinished last line is held back, since it may be the first half of the end mark.
      const ready = pending.slice(0, end?.index ?? (done ? undefined : pending.lastIndexOf("\n") + 1));
      if (ready) onOutput?.(ready, stream);
      text += ready;
      pending = pending.slice(ready.length);
      if (end || done) return { text, code: end ? Number(end[1]) : undefined };
    }
  }

  #end(): void {
    this.idle.delete(this);
    this.#input.close().catch(() => {});
    for (const reader of Object.values(this.#readers)) reader.cancel().catch(() => {});
  }
}
