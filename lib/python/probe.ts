import { cacheKey } from "../cache/cache.ts";
import {
  dirtyReason,
  type Fingerprint,
  fingerprintOf,
  type NamedValues,
  readRecord,
  variableValues,
} from "../cache/fingerprint.ts";
import { KraitError } from "../diagnostic/error.ts";
import { fileError, lstatIfExists, realPath, statIfVisible, writeJsonIfPossible } from "../system/files.ts";
import { dirname, resolve } from "../system/path.ts";
import { isInside } from "../system/platform.ts";
import { capture } from "../system/process.ts";
import type { PythonContext } from "./context.ts";
import { type Interpreter, type InterpreterFacts, interpreterFrom, inVirtualEnvironment } from "./interpreter.ts";
import { PROBE_PREFIX, PROBE_SCRIPT } from "./probe_script.ts";
import { resolvePyenvShim } from "./pyenv.ts";
import { virtualRootOf } from "./pyvenv.ts";

/** An interpreter that does not answer within this time counts as broken. */
export const PROBE_TIMEOUT_MS = 60_000;
/** Changes whenever the probe's answer does. */
const PROBE_FORMAT = 3;
/** Variables that change what an interpreter says of itself even under `-I`, as cross builds use them. */
const TELLING_VARIABLES = [
  "_PYTHON_HOST_PLATFORM",
  "_PYTHON_PROJECT_BASE",
  "_PYTHON_SYSCONFIGDATA_NAME",
  "_PYTHON_SYSCONFIGDATA_PATH",
  "__PYVENV_LAUNCHER__",
  "PYTHONEXECUTABLE",
  "DEB_PYTHON_INSTALL_LAYOUT",
  "RPM_BUILD_ROOT",
];
/** As many links as Linux follows. */
const MOST_LINKS = 40;

/** Describes the interpreter at an absolute path. Once it is cached, no process is started. */
export async function probeInterpreter(path: string, context: PythonContext): Promise<Interpreter> {
  const executable = resolvePyenvShim(path, context) ?? path;
  const info = statIfVisible(executable);
  if (!info) throw missingInterpreter(executable);
  const root = virtualRootOf(executable);
  const base = root && linkTargetOutside(executable, root);
  if (root && base) {
    const derived = inVirtualEnvironment(await probeInterpreter(base, context), root, executable);
    if (!derived.refusedGlibc?.length && !manylinuxModuleOf(derived)) return derived;
  }

  const entry = context.cache.bucket("interpreters", `${cacheKey(executable)}.json`);
  const values = { ...inputsOf(executable, info, root), ...variableValues(context.env, TELLING_VARIABLES) };
  const withModule = (facts: InterpreterFacts) => ({ ...values, "the module `_manylinux`": manylinuxModuleOf(facts) });
  const cached = readRecord<{ fingerprint: Fingerprint; facts: InterpreterFacts }>(entry);
  const reason = dirtyReason(cached?.fingerprint, cached ? withModule(cached.facts) : {});
  if (!reason) return interpreterFrom(cached!.facts);
  context.reporter({ type: "debug", message: `Querying the interpreter at ${executable}: ${reason}` });
  const facts = await runProbe(executable, context);
  // A wrapper, such as a version manager's shim, may start another interpreter next time.
  if (realPath(facts.executable) === realPath(executable)) {
    writeJsonIfPossible(entry, { fingerprint: fingerprintOf(withModule(facts)), facts });
  }
  return interpreterFrom(facts);
}

function missingInterpreter(path: string): KraitError {
  const isLink = lstatIfExists(path)?.isSymlink;
  return new KraitError(
    isLink ? `Broken link at \`${path}\`: its Python interpreter was removed` : `No interpreter found at \`${path}\``,
    { hints: virtualRootOf(path) ? ["Recreate the environment with `krait venv --clear`"] : [] },
  );
}

/** The interpreter that a virtual environment's executable links to; its answer tells the environment's too. */
function linkTargetOutside(executable: string, root: string): string | undefined {
  let path = executable;
  for (let hops = 0; hops < MOST_LINKS && isInside(path, root); hops++) {
    if (!lstatIfExists(path)?.isSymlink) return undefined;
    path = resolve(dirname(path), Deno.readLinkSync(path));
  }
  return isInside(path, root) || !statIfVisible(path) ? undefined : path;
}

/** Covers the system too: an upgrade, or a cache shared between containers, changes the kernel and libc. */
function inputsOf(executable: string, info: Deno.FileInfo, root: string | undefined): NamedValues {
  // Without the time of the last change of status, which a container's every start may renew.
  const state = (file?: Deno.FileInfo) => file && [file.size, file.mtime?.getTime(), file.ino];
  const mayAsk = Deno.permissions.querySync({ name: "sys", kind: "osRelease" }).state === "granted";
  return {
    "krait's probe": PROBE_FORMAT,
    "the executable": [executable, realPath(executable), state(info)],
    "`pyvenv.cfg`": state(root ? statIfVisible(resolve(root, "pyvenv.cfg")) : undefined),
    "the system": [state(statIfVisible("/etc/os-release")), mayAsk && Deno.osRelease()],
  };
}

/** Stands for an installed `_manylinux` module, which may come and go with a package; empty if there is none. */
function manylinuxModuleOf({ libc, scheme }: InterpreterFacts): string {
  if (libc?.name !== "gnu") return "";
  const stem = `${scheme.purelib}/_manylinux`;
  const info = statIfVisible(`${stem}.py`) ?? statIfVisible(`${stem}/__init__.py`);
  return info ? `|${info.size}:${info.mtime?.getTime()}` : "";
}

async function runProbe(executable: string, context: PythonContext): Promise<InterpreterFacts> {
  const failure = (cause: unknown) =>
    new KraitError(`Failed to inspect the Python interpreter at \`${executable}\``, { cause });
  const timeout = AbortSignal.timeout(PROBE_TIMEOUT_MS);
  const result = await capture(executable, ["-I", "-B", "-W", "ignore", "-c", PROBE_SCRIPT], {
    cwd: context.cwd,
    // Without this, macOS tells a Python built with an old SDK that it is version 10.16.
    env: { ...context.env, SYSTEM_VERSION_COMPAT: "0" },
    signal: context.signal ? AbortSignal.any([context.signal, timeout]) : timeout,
  }).catch((error: unknown) => {
    context.signal?.throwIfAborted();
    throw failure(timeout.aborted ? new KraitError("It did not answer") : fileError("run", executable, error));
  });
  const tooOld = () => failure(new KraitError("It is too old: Python 3.6 or newer is needed"));
  if (/Unknown option: -I/.test(result.stderr)) throw tooOld();
  const answer = result.stdout.split("\n").find((line) => line.startsWith(PROBE_PREFIX));
  if (!result.success || !answer) {
    const how = result.success ? "It does not answer as Python does" : `It exited with status ${result.code}`;
    throw failure(new KraitError(`${how}\n${result.stderr.slice(-2000)}`.trim()));
  }
  const facts: InterpreterFacts = JSON.parse(answer.slice(PROBE_PREFIX.length));
  if (/^3\.[0-5]$/.test(facts.markers.python_version)) throw tooOld();
  return facts;
}
