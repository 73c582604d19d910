import { KraitError, withErrorContext } from "../diagnostic/error.ts";
import { allowsPython, pythonRange, releaseRange } from "../version/requires_python.ts";
import { formatSpecifiers, parseSpecifiers, type Specifiers } from "../version/specifier.ts";
import { parseVersion, type Version } from "../version/version.ts";
import { ARCH_NAME, implementationName, keyArch, type PythonKey } from "./key.ts";

/** A request for a Python by its properties. What is absent may be anything. */
export interface BuildRequest extends Partial<Omit<PythonKey, "version">> {
  readonly kind: "build";
  /** As it was written. */
  readonly text: string;
  /** A version or its start: `3`, `3.12`, `3.12.1`, `3.14.0rc1`. */
  readonly version?: Version;
  readonly range?: Specifiers;
}

/** What `--python` or a `.python-version` file asks for. */
export type PythonRequest =
  | BuildRequest
  /** An executable, or the folder of an installation or an environment. */
  | { readonly kind: "path"; readonly text: string }
  /** A program on `PATH`, or a folder in the working directory. */
  | { readonly kind: "name"; readonly text: string };

/** The request that any interpreter meets. */
export const DEFAULT_REQUEST: BuildRequest = { kind: "build", text: "default" };

const IMPLEMENTATION = /^(cpython|cp|pypy|pp|graalpy|gp|pyodide|python|any)(?=$|[-@\d<>=!~])[-@]?/;
const SHORT_NAMES: Readonly<Record<string, string>> = { cp: "cpython", pp: "pypy", gp: "graalpy" };
const VARIANT = /(?:(?<=\d)(td|t|d)|\+(freethreaded\+debug|freethreaded|debug|gil))$/;
const VARIANTS: Readonly<Record<string, string>> = { t: "freethreaded", d: "debug", td: "freethreaded+debug" };
const VERSION = /^\d{1,4}(\.\d{1,4}){0,2}((a|b|rc)\d{1,4})?$/;
const PLATFORM_PARTS = [
  ["os", /^(linux|macos|darwin|windows|freebsd|emscripten)$/],
  [
    "arch",
    ARCH_NAME,
  ],
  ["libc", /^(gnu|musl)(eabi(hf)?)?$|^none$/],
] as const;

/** Reads a request such as `3.12`, `>=3.10,<3.13`, `pypy@3.10`, `3.13t`, `cpython-3.12-linux-x86_64_v3` or a path. */
export function parsePythonRequest(given: string): PythonRequest {
  const text = given.trim();
  if (/[\\/]/.test(text) || text.startsWith(".")) return { kind: "path", text };
  const lower = text.toLowerCase();
  if (lower === "" || lower === "default") return DEFAULT_REQUEST;
  const [prefix = "", name] = IMPLEMENTATION.exec(lower) ?? [];
  const implementation = name === "python" || name === "any" ? undefined : SHORT_NAMES[name] ?? name;
  const parts = lower.slice(prefix.length).split("-").filter((part) => part !== "" && part !== "any");
  const versions = parts.length > 0 ? parseVersionPart(parts[0], text) : undefined;
  if (versions) parts.shift();
  const platform: { os?: string; arch?: string; libc?: string } = {};
  for (const [field, pattern] of PLATFORM_PARTS) {
    if (pattern.test(parts[0] ?? "")) platform[field] = keyArch(parts.shift()!).replace("darwin", "macos");
  }
  if (parts.length > 0 || lower === "python") return { kind: "name", text };
  return { kind: "build", text, implementation, ...versions, ...platform };
}

function parseVersionPart(part: string, text: string): Pick<BuildRequest, "version" | "range" | "variant"> | undefined {
  const suffix = VARIANT.exec(part);
  const variant = suffix ? suffix[2] ?? VARIANTS[suffix[1]] : undefined;
  const numbers = part.slice(0, suffix?.index);
  if (/^[<>=!~]/.test(numbers)) {
    return withErrorContext(`Invalid version request: ${text}`, () => ({ range: parseSpecifiers(numbers), variant }));
  }
  if (!VERSION.test(numbers)) return undefined;
  // `312` is how wheel tags spell 3.12, and `3.14rc1` means 3.14.0rc1.
  const version = parseVersion(numbers.replace(/^(\d)(\d+)(?=$|[a-z])/, "$1.$2").replace(/^\d+\.\d+(?=[a-z])/, "$&.0"));
  const [major, minor = Infinity] = version.release;
  const refuse = (why: string) => new KraitError(`Invalid version request: ${why} but ${part} was requested.`);
  if (major < 3 || (major === 3 && minor < 6)) throw refuse("Python <3.6 is not supported");
  if (variant?.startsWith("freethreaded") && major === 3 && minor < 13) {
    throw refuse("Python <3.13 does not support free-threading");
  }
  return { version, variant };
}

/** The request for any Python that a `requires-python` admits. */
export function requestFromRange(range: Specifiers): BuildRequest {
  return range.length === 0 ? DEFAULT_REQUEST : { kind: "build", text: formatSpecifiers(range, ", "), range };
}

/** Whether a version is one that a request asks for. */
export function matchesVersion({ version: wanted, range }: BuildRequest, version: Version): boolean {
  if (wanted?.pre) return wanted.equals(version);
  return (wanted?.release.every((number, index) => number === version.release[index]) ?? true) &&
    (range === undefined || allowsPython(range, version));
}

/** Whether no Python can meet both a request and a `requires-python`. Nothing is known of a path. */
export function excludesRequest(requiresPython: Specifiers, request: PythonRequest): boolean {
  if (request.kind !== "build") return false;
  const { version, range = [] } = request;
  const allowed = pythonRange(requiresPython).intersect(pythonRange(range));
  return (version ? allowed.intersect(releaseRange({ operator: "==", version, wildcard: true })) : allowed).isEmpty;
}

/** Whether a build has every property that a request names. */
export function matchesKey(request: BuildRequest, key: PythonKey): boolean {
  const variant = key.variant ?? "gil";
  return matchesVersion(request, key.version) && (request.variant ?? variant) === variant &&
    (["implementation", "os", "arch", "libc"] as const).every((field) => (request[field] ?? key[field]) === key[field]);
}

/** Whether a build is of a special kind that the request does not name, and so is only a last resort. */
export function isUnasked(request: BuildRequest, key: PythonKey): boolean {
  const asksPrerelease = request.version?.pre || request.range?.some(({ version }) => version.isPrerelease);
  return (key.version.isPrerelease && !asksPrerelease) || isUnaskedKind(request, key);
}

/** Whether a build is a variant, an implementation or a CPU level that must be asked for by name. */
export function isUnaskedKind(request: BuildRequest, key: PythonKey): boolean {
  return (key.variant !== undefined && !request.variant) ||
    (key.implementation !== "cpython" && !request.implementation) || (/_v\d$/.test(key.arch) && !request.arch);
}

/** Whether a request leaves everything open. */
export function isOpenRequest(request: PythonRequest): boolean {
  return request.kind === "build" && canonicalRequest(request) === "any";
}

function versionText({ version, range, variant }: BuildRequest): string {
  return `${version ?? (range ? formatSpecifiers(range, ", ") : "")}${variant ? `+${variant}` : ""}`;
}

/** The spelling of a request that a `.python-version` file gets. */
export function canonicalRequest(request: PythonRequest): string {
  if (request.kind !== "build") return request.text;
  const { implementation, os, arch, libc } = request;
  const version = versionText(request) || undefined;
  if (os || arch || libc) return [implementation, version, os, arch, libc].map((part) => part ?? "any").join("-");
  return [implementation, version].filter(Boolean).join("@") || "any";
}

/** A request as messages name it, such as "PyPy 3.10". */
export function describeRequest(request: PythonRequest): string {
  if (request.kind !== "build") return `${request.kind === "path" ? "path" : "executable name"} \`${request.text}\``;
  if (request.os || request.arch || request.libc) return canonicalRequest(request);
  return `${implementationName(request.implementation ?? "Python")} ${versionText(request)}`.trim();
}
