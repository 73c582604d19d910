import { KraitError } from "../diagnostic/error.ts";
import type { MarkerEnvironment } from "../marker/environment.ts";
import type { Platform } from "./platform.ts";

/** The marker variables that depend on the platform, not on the Python. */
export type PlatformMarkers = Pick<
  MarkerEnvironment,
  "os_name" | "platform_machine" | "platform_release" | "platform_system" | "platform_version" | "sys_platform"
>;

/** What a `--python-platform` stands for. */
export interface TargetPlatform {
  readonly platform: Platform;
  /** To lay over an interpreter's markers. */
  readonly markers: PlatformMarkers;
}

type Variables = Readonly<Record<string, string | undefined>>;
type Target = (variables: Variables) => TargetPlatform;

function markers(system: string, sysPlatform: string, machine: string): PlatformMarkers {
  return {
    os_name: system === "Windows" ? "nt" : "posix",
    platform_machine: machine,
    platform_release: "",
    platform_system: system,
    platform_version: "",
    sys_platform: sysPlatform,
  };
}

function oldestRelease(variables: Variables, name: string, fallback: string): Omit<Platform, "os" | "arch"> {
  const value = variables[name] || fallback;
  const match = /^(\d{1,3})(?:\.(\d{1,3}))?(?:\.\d+)?$/.exec(value);
  if (!match) throw new KraitError(`\`${name}\` must be a version such as \`${fallback}\`, not \`${value}\``);
  return { major: Number(match[1]), minor: Number(match[2] ?? 0), releaseVariable: name };
}

const windows = (arch: string, machine: string): Target => () => ({
  platform: { os: "windows", arch },
  markers: markers("Windows", "win32", machine),
});
const glibc = (arch: string, minor: number): Target => () => ({
  platform: { os: "manylinux", arch, major: 2, minor },
  markers: markers("Linux", "linux", arch),
});
const musl = (arch: string, minor = 2): Target => () => ({
  platform: { os: "musllinux", arch, major: 1, minor },
  markers: markers("Linux", "linux", arch),
});
const macos = (arch: string): Target => (variables) => ({
  platform: { os: "macos", arch, ...oldestRelease(variables, "MACOSX_DEPLOYMENT_TARGET", "13.0") },
  markers: markers("Darwin", "darwin", arch),
});
const android = (arch: string): Target => (variables) => ({
  platform: { os: "android", arch, ...oldestRelease(variables, "ANDROID_API_LEVEL", "24") },
  markers: markers("Android", "android", arch),
});
const ios = (machine: string, sdk: string): Target => (variables) => ({
  platform: { os: "ios", arch: `${machine}_${sdk}`, ...oldestRelease(variables, "IPHONEOS_DEPLOYMENT_TARGET", "13.0") },
  markers: markers("iOS", "ios", machine),
});
const pyodide = (year: number, emscripten: string): Target => () => ({
  platform: { os: "pyodide", arch: "wasm32", major: year, minor: 0 },
  markers: { ...markers("Emscripten", "emscripten", "wasm32"), platform_release: emscripten, platform_version: "#1" },
});

function manylinuxTargets(arch: string): [string, Target][] {
  return [
    [`${arch}-manylinux2014`, glibc(arch, 17)],
    ...[17, 28, 31, 32, 33, 34, 35, 36, 37, 38, 39, 40].map((minor): [string, Target] => [
      `${arch}-manylinux_2_${minor}`,
      glibc(arch, minor),
    ]),
  ];
}

const TARGETS: ReadonlyMap<string, Target> = new Map([
  ["windows", windows("x86_64", "AMD64")],
  ["linux", glibc("x86_64", 28)],
  ["macos", macos("arm64")],
  ["x86_64-pc-windows-msvc", windows("x86_64", "AMD64")],
  ["aarch64-pc-windows-msvc", windows("aarch64", "ARM64")],
  ["i686-pc-windows-msvc", windows("i686", "x86")],
  ["x86_64-unknown-linux-gnu", glibc("x86_64", 28)],
  ["aarch64-apple-darwin", macos("arm64")],
  ["x86_64-apple-darwin", macos("x86_64")],
  ["aarch64-unknown-linux-gnu", glibc("aarch64", 28)],
  ["aarch64-unknown-linux-musl", musl("aarch64")],
  ["x86_64-unknown-linux-musl", musl("x86_64")],
  ["riscv64-unknown-linux", glibc("riscv64", 39)],
  ...manylinuxTargets("x86_64"),
  ...manylinuxTargets("aarch64"),
  ["aarch64-linux-android", android("aarch64")],
  ["x86_64-linux-android", android("x86_64")],
  ["wasm32-pyodide2024", pyodide(2024, "3.1.58")],
  ["wasm32-pyodide2025", pyodide(2025, "4.0.9")],
  ["wasm32-pyemscripten_2026_0", pyodide(2026, "5.0.3")],
  ["arm64-apple-ios", ios("arm64", "iphoneos")],
  ["arm64-apple-ios-simulator", ios("arm64", "iphonesimulator")],
  ["x86_64-apple-ios-simulator", ios("x86_64", "iphonesimulator")],
]);

const LEGACY_GLIBC: Readonly<Record<string, number>> = { 1: 5, 2010: 12, 2014: 17 };
const WINDOWS_TAGS = new Map([
  ["win_amd64", windows("x86_64", "AMD64")],
  ["win_arm64", windows("aarch64", "ARM64")],
  ["win32", windows("i686", "x86")],
]);

/** The platform that a wheel's tag names, which is how pip's `--platform` spells one. */
function targetOfTag(tag: string): Target | undefined {
  const [, legacy, libc, minor, arch] =
    /^(?:manylinux(1|2010|2014)|(manylinux_2|musllinux_1)_(\d{1,3}))_(\w+)$/.exec(tag) ?? [];
  if (arch) return (libc === "musllinux_1" ? musl : glibc)(arch, legacy ? LEGACY_GLIBC[legacy] : Number(minor));
  const mac = /^macosx_(\d{2})_(\d{1,2})_(arm64|x86_64)$/.exec(tag);
  if (!mac) return WINDOWS_TAGS.get(tag);
  const platform = { os: "macos", arch: mac[3], major: Number(mac[1]), minor: Number(mac[2]) } as const;
  return () => ({ platform, markers: markers("Darwin", "darwin", mac[3]) });
}

/** The values that `--python-platform` takes. */
export const PYTHON_PLATFORMS: readonly string[] = [...TARGETS.keys()];

/**
 * Looks up a `--python-platform`, or a wheel's platform tag.
 * `MACOSX_DEPLOYMENT_TARGET`, `IPHONEOS_DEPLOYMENT_TARGET` and `ANDROID_API_LEVEL`
 * in `variables` set the release of those systems.
 */
export function targetPlatform(name: string, variables: Variables = {}): TargetPlatform {
  const target = TARGETS.get(name) ?? targetOfTag(name);
  if (target) return target(variables);
  throw new KraitError(`Unknown Python platform \`${name}\``, {
    hints: [`Use one of: ${PYTHON_PLATFORMS.join(", ")}`],
  });
}
