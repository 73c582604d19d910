// What Deno has no call for, through the C library. Without the `ffi` permission, all of this does nothing.
import { readOrEmpty } from "./file_state.ts";
import { isGranted, nativeLibrary } from "./native_library.ts";
import type { Variables } from "./variables.ts";

const SYMBOLS = {
  execvp: { parameters: ["buffer", "buffer"], result: "i32" },
  signal: { parameters: ["i32", "usize"], result: "usize" },
  sigaction: { parameters: ["i32", "pointer", "buffer"], result: "i32" },
  open: { parameters: ["buffer", "i32"], result: "i32" },
  flock: { parameters: ["i32", "i32"], result: "i32" },
  close: { parameters: ["i32"], result: "i32" },
} as const;

// Linux and macOS share these values.
const SIGNALS: Readonly<Record<string, number>> = {
  SIGHUP: 1,
  SIGINT: 2,
  SIGQUIT: 3,
  SIGALRM: 14,
  SIGTERM: 15,
};
const SIGPIPE = 13;
const [SIG_DFL, SIG_IGN] = [0n, 1n];
const [O_RDONLY, LOCK_SH] = [0, 1];
const libc = nativeLibrary({ linux: "libc.so.6", darwin: "/usr/lib/libSystem.B.dylib" }, SYMBOLS);

let ignored: string[] | undefined;

/** Linux tells this sooner than the C library can be opened. */
function ignoredSignals(): string[] {
  const names = Object.keys(SIGNALS);
  const status = Deno.build.os === "linux" && isGranted("read") ? readOrEmpty("/proc/self/status") : "";
  const mask = /^SigIgn:\s*(\w+)/m.exec(status)?.[1];
  if (mask) return names.filter((name) => parseInt(mask.slice(-4), 16) & 1 << SIGNALS[name] - 1);
  // A `struct sigaction` starts with its handler.
  const action = new BigUint64Array(32);
  return names.filter((name) => libc()?.sigaction(SIGNALS[name], null, action) === 0 && action[0] === SIG_IGN);
}

/** Listens for a signal, unless the process was started with it ignored, as by `nohup`. Gives whether it does. */
export function listenUnlessIgnored(signal: Deno.Signal, listener: () => void): boolean {
  ignored ??= ignoredSignals();
  if (ignored.includes(signal)) return false;
  Deno.addSignalListener(signal, listener);
  // With its first listener, Deno takes other signals over too.
  for (const name of ignored) libc()?.signal(SIGNALS[name], SIG_IGN);
  return true;
}

/** A program to become. */
export interface Successor {
  readonly program: string;
  readonly args: readonly string[];
  readonly cwd: string;
  /** The variables that differ from this process's; `undefined` removes one. The rest keep their very bytes. */
  readonly env: Variables;
  /** A file on which it inherits a shared lock. */
  readonly sharedLock?: string;
}

/** Turns this process into a program. If that cannot be done, it returns with nothing changed. */
export function become({ program, args, cwd, env, sharedLock }: Successor): void {
  const c = libc();
  if (!c || !isGranted("run") || [program, ...args].some((word) => word.includes("\0"))) return;
  const encoder = new TextEncoder();
  const words = [program, ...args].map((word) => encoder.encode(`${word}\0`));
  const pointers = BigUint64Array.from([
    ...words.map((word) => Deno.UnsafePointer.value(Deno.UnsafePointer.of(word))),
    0n,
  ]);
  const assign = (values: Successor["env"]) => {
    for (const [name, value] of Object.entries(values)) {
      value === undefined ? Deno.env.delete(name) : Deno.env.set(name, value);
    }
  };
  const before = {
    cwd: Deno.cwd(),
    env: Object.fromEntries(Object.keys(env).map((name) => [name, Deno.env.get(name)])),
  };
  // Deno's own files all close when the program starts.
  const lock = sharedLock === undefined ? -1 : c.open(encoder.encode(`${sharedLock}\0`), O_RDONLY);
  if (lock >= 0) c.flock(lock, LOCK_SH);
  // Deno ignores SIGPIPE, which would keep `program | head` from ending.
  const onPipe = c.signal(SIGPIPE, SIG_DFL);
  try {
    Deno.chdir(cwd);
    assign(env);
    c.execvp(words[0], pointers);
  } catch {
    // Starting it as a child either works or says why not.
  }
  c.signal(SIGPIPE, onPipe);
  if (lock >= 0) c.close(lock);
  assign(before.env);
  Deno.chdir(before.cwd);
}

/** What turns this process's variables into `env`. Those that are not UTF-8 are in neither, and so stay. */
export function changesTo(env: Variables): Variables {
  const own = Deno.env.toObject();
  const names = Object.keys({ ...own, ...env }).filter((name) => own[name] !== env[name]);
  return Object.fromEntries(names.map((name) => [name, env[name]]));
}
