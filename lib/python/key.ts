import { KraitError } from "../diagnostic/error.ts";
import { compareText } from "../requirement/name.ts";
import { tryParseVersion, type Version } from "../version/version.ts";

/** What tells one build of Python from another, as in `cpython-3.13.1+freethreaded-linux-x86_64-gnu`. */
export interface PythonKey {
  /** In lower case: `cpython`, `pypy`, `graalpy`… */
  readonly implementation: string;
  readonly version: Version;
  /** `freethreaded`, `debug` or `freethreaded+debug`; absent for an ordinary build. */
  readonly variant?: string;
  /** `linux`, `macos`, `windows`… */
  readonly os: string;
  /** `x86_64`, `x86_64_v3`, `aarch64`… */
  readonly arch: string;
  /** `gnu`, `musl` or `none`. */
  readonly libc: string;
}

/** A key as text, which is also the name of a managed Python's folder. */
export function formatKey({ implementation, version, variant, os, arch, libc }: PythonKey): string {
  return `${implementation}-${version}${variant ? `+${variant}` : ""}-${os}-${arch}-${libc}`;
}

/** Reads what {@link formatKey} wrote; `undefined` for any other text. */
export function parseKey(text: string): PythonKey | undefined {
  const match = /^([a-z]+)-(\d+\.\d+\.\w+)(?:\+([a-z+]+))?-([a-z]+)-(\w+)-([a-z]+)$/.exec(text);
  const version = match && tryParseVersion(match[2]);
  if (!match || !version) return undefined;
  return { implementation: match[1], version, variant: match[3], os: match[4], arch: match[5], libc: match[6] };
}

const IMPLEMENTATION_ORDER = ["pyodide", "graalpy", "pypy", "cpython"];

/** Orders keys by preference: CPython first, then newest, then ordinary builds. */
export function compareKeys(left: PythonKey, right: PythonKey): number {
  const rest = ({ variant, os, arch, libc }: PythonKey) => `${variant ?? ""} ${os} ${arch} ${libc}`;
  return IMPLEMENTATION_ORDER.indexOf(right.implementation) - IMPLEMENTATION_ORDER.indexOf(left.implementation) ||
    right.version.compare(left.version) || compareText(rest(left), rest(right));
}

/** A version's first two numbers, as in `3.12`. */
export function minorOf(version: Version): string {
  return version.release.slice(0, 2).join(".");
}

const DISPLAY_NAMES = new Map([["cpython", "CPython"], ["pypy", "PyPy"], ["graalpy", "GraalPy"], [
  "pyodide",
  "Pyodide",
]]);

/** How an implementation spells its own name. */
export function implementationName(implementation: string): string {
  return DISPLAY_NAMES.get(implementation) ?? implementation;
}

const ARCH_ALIASES = new Map([
  ["amd64", "x86_64"],
  ["arm64", "aarch64"],
  ["i386", "x86"],
  ["i686", "x86"],
  ["armv7l", "armv7"],
  ["ppc64le", "powerpc64le"],
  ["riscv64gc", "riscv64"],
]);

/** The spelling of an architecture that keys use. */
export function keyArch(arch: string): string {
  return ARCH_ALIASES.get(arch) ?? arch;
}

/** The names of architectures. */
export const ARCH_NAME =
  /^(x86|x86_64(_v[234])?|amd64|i686|aarch64|arm64|armv\w+|p(ower)?pc64(le)?|s390x|riscv64\w*|loongarch64|wasm32)$/;

/** Checks the name of an architecture, and gives it as keys spell it. */
export function parseArch(text: string): string {
  if (ARCH_NAME.test(text.toLowerCase())) return keyArch(text.toLowerCase());
  throw new KraitError("expected an architecture such as `x86_64` or `aarch64`");
}
