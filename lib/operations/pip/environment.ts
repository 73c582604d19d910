import { KraitError } from "../../diagnostic/error.ts";
import {
  assertNotExternallyManaged,
  prefixEnvironment,
  type PythonEnvironment,
  targetEnvironment,
} from "../../python/environment.ts";
import { announceInterpreter, findEnvironment } from "../../session/python/find_python.ts";
import type { Session } from "../../session/session.ts";
import { realPath, statIfVisible } from "../../system/files.ts";
import { displayPath, HOST_OS, pathsOf } from "../../system/platform.ts";
import { variable } from "../../system/variables.ts";

/** Which environment a `pip` operation works on. By default: the active one, else the nearest `.venv`. */
export interface EnvironmentOptions {
  /** Pass over virtual environments. */
  readonly system?: boolean;
  /** A folder that takes packages at its top. */
  readonly target?: string;
  /** A folder that is laid out like an installation. */
  readonly prefix?: string;
  /** The user's own site-packages, on Linux. */
  readonly user?: boolean;
  /** Change an installation that belongs to the system's package manager. */
  readonly breakSystemPackages?: boolean;
  /** Insist on a virtual environment even when standing in for pip. */
  readonly requireVirtualenv?: boolean;
}

const paths = pathsOf(HOST_OS);

/** The environment to install into or remove from. It is the system's only if asked for, or when standing in for pip. */
export async function environmentToChange(session: Session, given: EnvironmentOptions): Promise<PythonEnvironment> {
  const asPip = session.sources.pipConfig !== undefined && !given.requireVirtualenv;
  const isPlaced = Boolean(given.target ?? given.prefix ?? given.user);
  const found = await findEnvironment(session, { system: given.system, fallback: isPlaced || asPip });
  // pip turns to the user's own folder where the system's cannot be written to.
  const options = asPip && !isPlaced && given.user === undefined && belongsToOthers(found)
    ? { ...given, user: true }
    : given;
  const elsewhere = isPlaced || options.user;
  const environment = relocate(session, found, options);
  if (elsewhere) announceInterpreter(session, found.interpreter);
  else announceEnvironment(session, found);
  if (!options.breakSystemPackages && (!elsewhere || options.user)) assertNotExternallyManaged(found);
  return environment;
}

/** The environment to look at, which is the system's where there is no other. */
export async function environmentToRead(session: Session, options: EnvironmentOptions): Promise<PythonEnvironment> {
  const found = await findEnvironment(session, { system: options.system, fallback: true });
  announceEnvironment(session, found);
  return relocate(session, found, options);
}

function belongsToOthers({ kind, scheme, interpreter }: PythonEnvironment): boolean {
  if (kind !== "system" || interpreter.os !== "linux" || Deno.uid() === 0) return false;
  const { uid, gid, mode } = statIfVisible(scheme.purelib) ?? {};
  return !((mode ?? 0) & (uid === Deno.uid() ? 0o200 : gid === Deno.gid() ? 0o020 : 0o002));
}

function relocate(
  session: Session,
  found: PythonEnvironment,
  { target, prefix, user }: EnvironmentOptions,
): PythonEnvironment {
  if (target !== undefined) return targetEnvironment(found.interpreter, paths.resolve(session.cwd, target));
  const root = user ? userBase(session, found) : prefix;
  return root === undefined ? found : prefixEnvironment(found.interpreter, paths.resolve(session.cwd, root));
}

function userBase({ env }: Session, { kind, interpreter }: PythonEnvironment): string {
  const home = variable(env, "HOME");
  const base = variable(env, "PYTHONUSERBASE") ?? (home && paths.join(home, ".local"));
  if (kind !== "virtual" && interpreter.os === "linux" && base) return base;
  const where = kind === "virtual" ? "in a virtual environment" : "here, as it needs Linux and a home folder";
  throw new KraitError(`pip's \`--user\` is unsupported ${where}`, {
    hints: ["Leave out `--user` to use a virtual environment, or name a folder with `--prefix`"],
  });
}

/** Names the environment, unless it is the `.venv` that anyone would expect. */
function announceEnvironment({ cwd, reporter }: Session, { root, interpreter }: PythonEnvironment): void {
  const message = `Using Python ${interpreter.version} environment at: ${displayPath(root, cwd)}`;
  const expected = realPath(root) === realPath(paths.join(cwd, ".venv"));
  reporter(expected ? { type: "debug", message } : { type: "status", message });
}
