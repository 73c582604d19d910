import { join } from "node:path";
import { which } from "../../lib/system/process.ts";
import { defaultPython } from "./python.ts";

/** Whether an experiment in an empty folder gives true. */
function works(experiment: (folder: string) => unknown): boolean {
  const folder = Deno.makeTempDirSync({ prefix: "krait-test-" });
  try {
    return Boolean(experiment(folder));
  } catch {
    return false;
  } finally {
    Deno.removeSync(folder, { recursive: true });
  }
}

const onPath = (name: string) => () => which(name, Deno.env.toObject()) !== undefined;

const PROBES = {
  git: onPath("git"),
  /** A release that can require hashes of builds. */
  uv: () =>
    works(() =>
      new TextDecoder().decode(new Deno.Command("uv", { args: ["sync", "--help"] }).outputSync().stdout).includes(
        "--require-build-hashes",
      )
    ),
  bash: onPath("bash"),
  bzip2: onPath("bzip2"),
  openssl: onPath("openssl"),
  /** A real registry, two tools that read images, and the right to run one with `chroot`. */
  "container tools": () => ["docker-registry", "skopeo", "umoci"].every((name) => onPath(name)()) && Deno.uid() === 0,
  /** The shell that `#!` lines name. */
  "/bin/sh": () => works(() => new Deno.Command("/bin/sh", { args: ["-c", ":"] }).outputSync().success),
  "symbolic links": () =>
    works((folder) => {
      Deno.symlinkSync(folder, join(folder, "link"), { type: "dir" });
      return Deno.lstatSync(join(folder, "link")).isSymlink;
    }),
  /** Permission bits, and a umask. */
  "file modes": () =>
    works((folder) => (Deno.chmodSync(folder, 0o710), (Deno.statSync(folder).mode! & 0o777) === 0o710)),
  /** Those that one process sends and another catches. */
  signals: () => works(() => (Deno.kill(Deno.pid, "SIGCONT"), true)),
  /** The C library's calls on a folder's descriptor. */
  statx: () => works(() => (Deno.dlopen("libc.so.6", { statx: { parameters: [], result: "i32" } }).close(), true)),
  "names that differ in case": () =>
    works((folder) => (Deno.mkdirSync(join(folder, "a")), Deno.mkdirSync(join(folder, "A")), true)),
  "quotes in names": () => works((folder) => (Deno.mkdirSync(join(folder, '"')), true)),
  /** A process that replaces itself, which Python has wherever it has `fork`. */
  exec: () =>
    new Deno.Command(defaultPython().executable, { args: ["-Sc", "from os import fork, execve"] }).outputSync().success,
  "cmd.exe": onPath("cmd.exe"),
};

/** Something that a test needs and a machine may lack. */
export type Facility = keyof typeof PROBES;

const found = new Map<Facility, boolean>();

/** Whether this machine has something, found by trying it and never by the system's name. */
export function has(facility: Facility): boolean {
  if (!found.has(facility)) found.set(facility, PROBES[facility]());
  return found.get(facility)!;
}

/** The options of a test that is ignored without these: `Deno.test("…", needs("git"), () => { … })`. */
export function needs(...facilities: Facility[]): { ignore: boolean } {
  return { ignore: !facilities.every(has) };
}
