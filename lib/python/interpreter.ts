import { getOrCompute } from "../diagnostic/memo.ts";
import type { Platform } from "../distribution/platform.ts";
import { rankTags, type TagRanking } from "../distribution/tags.ts";
import type { MarkerEnvironment } from "../marker/environment.ts";
import { type OperatingSystem, pathsOf } from "../system/platform.ts";
import { parseVersion, type Version } from "../version/version.ts";
import { keyArch, type PythonKey } from "./key.ts";

/** The folders that the parts of a wheel go into. */
export interface Scheme {
  readonly purelib: string;
  readonly platlib: string;
  readonly scripts: string;
  readonly data: string;
  readonly include: string;
}

/** What an interpreter says of itself. */
export interface InterpreterFacts {
  /** `sys.executable`. */
  readonly executable: string;
  /** The executable that a virtual environment is made from; outside one, much the same as `executable`. */
  readonly baseExecutable: string;
  readonly prefix: string;
  readonly basePrefix: string;
  /** The standard library's folder. */
  readonly stdlib: string;
  /** Where its own packages go. */
  readonly scheme: Scheme;
  /** Every folder that it imports packages from, but the user's own. */
  readonly sitePackages?: readonly string[];
  /** Where the packages of a virtual environment made from it go, from that environment's root. */
  readonly virtualScheme: Scheme;
  readonly gilDisabled: boolean;
  readonly debug: boolean;
  /** In bits. */
  readonly pointerSize: number;
  /** `sysconfig.get_platform()`. */
  readonly platformTag: string;
  readonly libc: { readonly name: "gnu" | "musl"; readonly version: string } | null;
  /** The minor versions of glibc that its `_manylinux` module rules out (PEP 600). */
  readonly refusedGlibc?: readonly number[];
  readonly macosVersion: string | null;
  readonly markers: MarkerEnvironment;
}

/** A Python interpreter that works. */
export interface Interpreter extends InterpreterFacts {
  /** The version of the language, also on PyPy. */
  readonly version: Version;
  /** As in `sys.implementation.name`. */
  readonly implementation: string;
  readonly os: OperatingSystem;
  /** What its wheels must be built for. */
  readonly platform: Platform;
  readonly key: PythonKey;
  /** Whether it belongs to a virtual environment. */
  readonly isVirtual: boolean;
}

/** Works out the rest from what an interpreter said. */
export function interpreterFrom(facts: InterpreterFacts): Interpreter {
  const { implementation_name: implementation, python_full_version, sys_platform, platform_system } = facts.markers;
  const version = parseVersion(python_full_version);
  const os = sys_platform === "win32" ? "windows" : sys_platform === "darwin" ? "darwin" : "linux";
  const platform = platformOf(facts);
  const key = {
    implementation,
    version,
    variant: [facts.gilDisabled && "freethreaded", facts.debug && "debug"].filter(Boolean).join("+") || undefined,
    os: os === "darwin" ? "macos" : platform_system.toLowerCase(),
    arch: keyArch(platform.os === "other" ? facts.markers.platform_machine : platform.arch),
    libc: facts.libc?.name ?? "none",
  };
  return { ...facts, version, implementation, os, platform, key, isVirtual: facts.prefix !== facts.basePrefix };
}

const WINDOWS_ARCHES: Readonly<Record<string, string>> = {
  "win-amd64": "x86_64",
  "win-arm64": "aarch64",
  "win32": "i686",
};
const NARROW_ARCHES: Readonly<Record<string, string>> = { x86_64: "i686", aarch64: "armv8l" };

function platformOf(
  { platformTag, libc, macosVersion, markers, pointerSize, refusedGlibc }: InterpreterFacts,
): Platform {
  const [major, minor] = (libc?.version ?? macosVersion ?? "").split(".").map((part) => parseInt(part) || 0);
  // A universal2 build names both architectures in its tag; the machine's name is the one that it runs as.
  if (markers.sys_platform === "darwin") return { os: "macos", arch: markers.platform_machine, major, minor };
  if (WINDOWS_ARCHES[platformTag]) return { os: "windows", arch: WINDOWS_ARCHES[platformTag] };
  const [system, first, ...rest] = platformTag.split("-");
  if (system === "android") return { os: "android", arch: rest.join("_"), major: Number(first) };
  if (system !== "linux") return { os: "other", arch: platformTag };
  // A 32-bit interpreter on a 64-bit kernel reports the kernel's architecture.
  const arch = (pointerSize === 32 ? NARROW_ARCHES[first] : undefined) ?? first;
  if (libc?.name === "gnu" && refusedGlibc?.length) return { os: "manylinux", arch, major, minor, refusedGlibc };
  return libc ? { os: libc.name === "gnu" ? "manylinux" : "musllinux", arch, major, minor } : { os: "linux", arch };
}

/** The folders of a virtual environment of this interpreter at `root`. */
export function schemeUnder(root: string, { virtualScheme, os }: Pick<Interpreter, "virtualScheme" | "os">): Scheme {
  const at = (name: keyof Scheme) => pathsOf(os).join(root, virtualScheme[name]);
  return {
    purelib: at("purelib"),
    platlib: at("platlib"),
    scripts: at("scripts"),
    data: at("data"),
    include: at("include"),
  };
}

/** What `base` would say of itself if it were started as `executable` in the virtual environment at `root`. */
export function inVirtualEnvironment(base: Interpreter, root: string, executable: string): Interpreter {
  return { ...base, executable, prefix: root, scheme: schemeUnder(root, base), isVirtual: true };
}

const rankings = new WeakMap<MarkerEnvironment, TagRanking>();

/** Which wheels run on an interpreter, and which is best. */
export function tagsOf({ platform, version, implementation, markers, gilDisabled, debug }: Interpreter): TagRanking {
  const implementationVersion = markers.implementation_version;
  const target = {
    platform,
    pythonVersion: version.release,
    implementation,
    implementationVersion,
    gilDisabled,
    debug,
  };
  return getOrCompute(rankings, markers, () => rankTags(target));
}
