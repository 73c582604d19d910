import { ignoringFailure, KraitError } from "../diagnostic/error.ts";
import { fileError, statIfVisible } from "./files.ts";
import { superviseChild } from "./foreground.ts";
import { noteUntracked } from "./observation.ts";
import { join, resolve } from "./path.ts";
import { HOST_OS, type OperatingSystem } from "./platform.ts";
import { changesTo } from "./unix_process.ts";
import { searchPath, variable, type Variables } from "./variables.ts";

/** Where and with what a program runs. */
export interface ProcessOptions {
  readonly cwd?: string;
  /** The program's whole environment; without it, that of this process. Its `PATH` finds the program. */
  readonly env?: Variables;
  /** Whether Windows gets the arguments without quoting, as `cmd.exe` needs. */
  readonly windowsRawArguments?: boolean;
}

/** How {@link capture} runs a program. */
export interface CaptureOptions extends ProcessOptions {
  /** Kills the program and what it started. */
  readonly signal?: AbortSignal;
  /** What the program reads from stdin; nothing by default. */
  readonly input?: string | Uint8Array;
  /** Receives output as it arrives. */
  readonly onOutput?: (text: string, stream: "stdout" | "stderr") => void;
}

/** How a program ended, and what it wrote. */
export interface Captured {
  readonly success: boolean;
  /** 128 plus the signal's number if a signal ended it. */
  readonly code: number;
  readonly stdout: string;
  readonly stderr: string;
}

/** Whether `path` is a file that may be run. */
export function isExecutable(path: string, os: OperatingSystem = HOST_OS): boolean {
  const info = statIfVisible(path);
  return info !== undefined && info.isFile && (os === "windows" || ((info.mode ?? 0o111) & 0o111) !== 0);
}

/** The first program called `name` on the `PATH` of `env`. */
export function which(name: string, env: Variables, os: OperatingSystem = HOST_OS): string | undefined {
  const endings = os === "windows"
    ? (variable(env, "PATHEXT", os) ?? ".COM;.EXE;.BAT;.CMD").toLowerCase().split(";").filter(Boolean)
    : [""];
  const names = endings.some((ending) => name.toLowerCase().endsWith(ending)) ? [name] : endings.map((e) => name + e);
  for (const folder of searchPath(env, os)) {
    const found = names.map((file) => join(folder, file)).find((path) => isExecutable(path, os));
    if (found) return found;
  }
  return undefined;
}

/** Starts a program, with an error that a user can act on if that fails. */
export function spawn(
  command: string,
  args: readonly string[],
  options: ProcessOptions & Pick<Deno.CommandOptions, "stdin" | "stdout" | "stderr" | "detached"> & {
    readonly inherits?: boolean;
  },
): Deno.ChildProcess {
  const { cwd, env, stdin, stdout, stderr, detached, windowsRawArguments, inherits } = options;
  const isPath = command.includes("/") || (HOST_OS === "windows" && command.includes("\\"));
  const program = isPath && cwd ? resolve(cwd, command) : command;
  const defined = Object.entries(env ?? {}).filter((entry): entry is [string, string] => entry[1] !== undefined);
  // Clearing would lose the variables that are not UTF-8, which Deno does not show.
  const variables = env &&
    { clearEnv: !inherits || Object.values(changesTo(env)).includes(undefined), env: Object.fromEntries(defined) };
  noteUntracked(`the program \`${command}\``);
  try {
    const streams = { stdin, stdout, stderr };
    return new Deno.Command(program, { args: [...args], cwd, detached, windowsRawArguments, ...streams, ...variables })
      .spawn();
  } catch (error) {
    const isRefused = error instanceof Deno.errors.NotFound || error instanceof Deno.errors.PermissionDenied;
    if (!isRefused) throw fileError("spawn", command, error);
    const unusable = !(error instanceof Deno.errors.NotFound) || (isPath && statIfVisible(program) !== undefined);
    const cause = unusable ? "It is not executable, or the interpreter on its `#!` line is missing" : undefined;
    throw new KraitError(`Failed to spawn: \`${command}\``, {
      cause: new KraitError(cause ?? "No such file or directory (os error 2)"),
    });
  }
}

/** Runs a program to its end and collects its output. A status other than 0 is not an error. */
export async function capture(
  command: string,
  args: readonly string[],
  options: CaptureOptions = {},
): Promise<Captured> {
  const { signal, input, onOutput } = options;
  signal?.throwIfAborted();
  const stdin = input === undefined ? "null" : "piped";
  const child = spawn(command, args, { ...options, stdin, stdout: "piped", stderr: "piped" });
  const readers = { stdout: child.stdout.getReader(), stderr: child.stderr.getReader() };
  const collect = async (stream: "stdout" | "stderr") => {
    const decoder = new TextDecoder();
    let all = "";
    for (let chunk = await readers[stream].read(); !chunk.done; chunk = await readers[stream].read()) {
      const text = decoder.decode(chunk.value, { stream: true });
      onOutput?.(text, stream);
      all += text;
    }
    return all + decoder.decode();
  };
  const abort = () => {
    killTree(child.pid);
    for (const reader of Object.values(readers)) reader.cancel().catch(() => {});
  };
  signal?.addEventListener("abort", abort);
  try {
    const feeding = input === undefined ? undefined : feed(child, input);
    const [stdout, stderr, status] = await Promise.all([collect("stdout"), collect("stderr"), child.status, feeding]);
    signal?.throwIfAborted();
    return { success: status.success, code: status.code, stdout, stderr };
  } finally {
    signal?.removeEventListener("abort", abort);
  }
}

async function feed(child: Deno.ChildProcess, input: string | Uint8Array): Promise<void> {
  // A program may end without reading; its status tells the rest.
  await ReadableStream.from([typeof input === "string" ? new TextEncoder().encode(input) : input])
    .pipeTo(child.stdin).catch(() => {});
}

/** Kills a process and all below it, such as a build backend's compilers. */
export function killTree(pid: number): void {
  if (HOST_OS === "windows") outputOf("taskkill", ["/F", "/T", "/PID", String(pid)]);
  else {
    // Stopped first, so that it starts nothing while its children are listed.
    sendSignal(pid, "SIGSTOP");
    childrenOf(pid).forEach(killTree);
  }
  sendSignal(pid, "SIGKILL");
}

/** The processes that one has started, on Unix. */
export function childrenOf(pid: number): number[] {
  let listing: string;
  try {
    const threads = [...Deno.readDirSync(`/proc/${pid}/task`)];
    listing = threads.map(({ name }) => Deno.readTextFileSync(`/proc/${pid}/task/${name}/children`)).join(" ");
  } catch {
    listing = outputOf("pgrep", ["-P", String(pid)]);
  }
  return listing.match(/\d+/g)?.map(Number) ?? [];
}

function outputOf(command: string, args: string[]): string {
  return ignoringFailure(() => new TextDecoder().decode(new Deno.Command(command, { args }).outputSync().stdout)) ?? "";
}

/** Sends a signal to a process, or by a negative number to a group, unless that has ended. */
export function sendSignal(pid: number, signal: Deno.Signal): void {
  ignoringFailure(() => Deno.kill(pid, signal));
}

/** Runs a program on this process's stdin, stdout and stderr, passes signals on, and returns its exit code. */
export function runInForeground(
  command: string,
  args: readonly string[],
  options: ProcessOptions = {},
): Promise<number> {
  return superviseChild(() =>
    spawn(command, args, { ...options, inherits: true, stdin: "inherit", stdout: "inherit", stderr: "inherit" })
  );
}
