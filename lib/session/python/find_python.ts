import { KraitError } from "../../diagnostic/error.ts";
import { describeSearch, type DiscoveryOptions, findPython, isManaged } from "../../python/discovery.ts";
import { environmentOf, type PythonEnvironment } from "../../python/environment.ts";
import type { Interpreter } from "../../python/interpreter.ts";
import { implementationName } from "../../python/key.ts";
import {
  DEFAULT_REQUEST,
  excludesRequest,
  parsePythonRequest,
  type PythonRequest,
  requestFromRange,
} from "../../python/request.ts";
import { findVersionFile, type VersionFile, type VersionFileSearch } from "../../python/version_file.ts";
import { displayPath } from "../../system/platform.ts";
import type { Specifiers } from "../../version/specifier.ts";
import type { Session } from "../session.ts";

/** What decides which Python is wanted. The first of these that is there wins. */
export interface PythonChoiceOptions extends VersionFileSearch {
  /** `--python` unless given. */
  readonly request?: string | PythonRequest;
  /** Whether to use the global pin even without a `directory` to look for `.python-version` in. */
  readonly globalPin?: boolean;
  readonly requiresPython?: Specifiers;
}

/** The Python that is wanted, and why. */
export interface PythonChoice {
  readonly request: PythonRequest;
  readonly origin: "user" | "default" | VersionFile;
}

/** How to look for an interpreter. */
export interface FindInterpreterOptions extends PythonChoiceOptions, Pick<DiscoveryOptions, "environments"> {
  /** Whether a missing Python may be downloaded, if the settings allow. True unless given. */
  readonly download?: boolean;
}

/** Picks the request from `--python`, a version file or `requires-python`. */
export function choosePython(session: Session, options: PythonChoiceOptions): PythonChoice {
  const { requiresPython, directory, globalPin } = options;
  const given = options.request ?? session.settings.python;
  if (given) return { request: typeof given === "string" ? parsePythonRequest(given) : given, origin: "user" };
  const usesPins = (directory !== undefined || globalPin) && !session.settings.noConfig;
  const file = usesPins ? findVersionFile(session, options) : undefined;
  const pin = file?.requests[0];
  // A global pin is a habit, not a demand, so a project that rules it out overrules it.
  if (file && pin && !(file.global && requiresPython && excludesRequest(requiresPython, pin))) {
    return { request: pin, origin: file };
  }
  return { request: requiresPython ? requestFromRange(requiresPython) : DEFAULT_REQUEST, origin: "default" };
}

/** The interpreter that the options and settings ask for. It is not checked against `requiresPython`. */
export async function findInterpreter(session: Session, options: FindInterpreterOptions): Promise<Interpreter> {
  const { environments, download = true, requiresPython } = options;
  const { request, origin } = choosePython(session, options);
  const search = { environments, preference: session.settings.pythonPreference };
  const found = await findPython(session, narrow(request, requiresPython), search) ??
    (requiresPython && origin !== "default" ? await findPython(session, request, search) : undefined);
  if (found) return found;
  const message = describeSearch(session, request, search);
  const hints = typeof origin === "string"
    ? []
    : [`The request comes from \`${displayPath(origin.path, session.cwd)}\``];
  if (request.kind !== "build") throw new KraitError(message, { hints });
  if (environments === "only") {
    throw new KraitError(
      `${message}; run \`krait venv\` to create an environment, or pass \`--system\` to install into a non-virtual environment`,
    );
  }
  const { pythonDownloads, pythonPreference } = session.settings;
  if (!download || pythonDownloads !== "automatic" || pythonPreference === "only-system") {
    const install = request === DEFAULT_REQUEST
      ? ""
      : ` ${/[<> ]/.test(request.text) ? `'${request.text}'` : request.text}`;
    throw new KraitError(message, {
      hints: [
        ...hints,
        pythonDownloads === "never" || pythonPreference === "only-system"
          ? "Install that Python, or name another with `--python`; the settings forbid downloading one"
          : `Run \`krait python install${install}\` to download it`,
      ],
    });
  }
  const { downloadOnDemand } = await import("./downloads.ts");
  return await downloadOnDemand(session, request, { message, hints });
}

/** With `3.12` pinned and `>=3.12.4` required, a later 3.12 is better than the first one found. */
function narrow(request: PythonRequest, requiresPython: Specifiers | undefined): PythonRequest {
  if (request.kind !== "build" || !requiresPython || request.range === requiresPython) return request;
  return { ...request, range: [...request.range ?? [], ...requiresPython] };
}

/** The environment that a `pip` command works on. */
export async function findEnvironment(
  session: Session,
  options: {
    /** Whether to pass over virtual environments. */
    readonly system?: boolean;
    /** Whether the system's will do when there is no virtual one, as for commands that change nothing. */
    readonly fallback?: boolean;
    /** `--python` unless given. */
    readonly request?: string;
  } = {},
): Promise<PythonEnvironment> {
  const environments = options.system ? "never" : options.fallback ? "prefer" : "only";
  // `--system` means the Python on PATH, not a managed one that happens to be installed.
  const { pythonPreference } = session.settings;
  const scoped = environments !== "only" && pythonPreference === "managed"
    ? session.withSettings({ pythonPreference: "system" })
    : session;
  return environmentOf(await findInterpreter(scoped, { request: options.request, environments, download: false }));
}

/** Reports "Using CPython 3.12.1 interpreter at: …". */
export function announceInterpreter(session: Session, interpreter: Interpreter): void {
  const { implementation, version, variant } = interpreter.key;
  const place = isManaged(session, interpreter)
    ? ""
    : ` interpreter at: ${displayPath(interpreter.executable, session.cwd)}`;
  const message = `Using ${implementationName(implementation)} ${version}${variant ? `+${variant}` : ""}${place}`;
  session.reporter({ type: "status", message });
}
