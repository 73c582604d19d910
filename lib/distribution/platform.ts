/** An operating system and processor, as far as wheels tell them apart. */
export interface Platform {
  /** `linux` has no known C library; `other` is any system whose wheels have one exact tag. */
  readonly os: "manylinux" | "musllinux" | "linux" | "macos" | "windows" | "android" | "ios" | "pyodide" | "other";
  /**
   * As Python spells it (`x86_64`, `aarch64`, `arm64`, `i686`, `armv7l`…). For iOS it includes the SDK
   * (`arm64_iphoneos`), and for `other` it is the whole of `sysconfig.get_platform()`.
   */
  readonly arch: string;
  /** The version of glibc, musl, macOS, iOS or Pyodide's ABI, or Android's API level. */
  readonly major?: number;
  readonly minor?: number;
  /** The variable that sets that version, for a platform that is only described. */
  readonly releaseVariable?: string;
  /** The minor versions of glibc whose manylinux wheels the interpreter's `_manylinux` module rules out. */
  readonly refusedGlibc?: readonly number[];
}

const LEGACY_MANYLINUX: Readonly<Record<number, string>> = { 17: "2014", 12: "2010", 5: "1" };
const WINDOWS_TAGS: Readonly<Record<string, string>> = {
  x86_64: "win_amd64",
  aarch64: "win_arm64",
  i686: "win32",
  i386: "win32",
  x86: "win32",
  win32: "win32",
};
const ANDROID_ABIS: Readonly<Record<string, string>> = { aarch64: "arm64_v8a", armv7l: "armeabi_v7a", i686: "x86" };
const MAC_FORMATS: Readonly<Record<string, readonly string[]>> = {
  x86_64: ["x86_64", "intel", "fat64", "fat32", "universal2", "universal"],
  arm64: ["arm64", "universal2"],
  i386: ["i386", "intel", "fat32", "fat", "universal"],
};

/** The platform tags of the wheels that run on a platform, best first, without `any`. */
export function platformTags(platform: Platform): string[] {
  const { major = 0, minor = 0 } = platform;
  const arch = platform.arch.toLowerCase().replace(/[-. ]/g, "_");
  switch (platform.os) {
    case "manylinux":
    case "musllinux":
    case "linux":
      return linuxTags({ ...platform, arch });
    case "macos":
      return macTags(major, minor, arch === "aarch64" ? "arm64" : arch);
    case "windows":
      return [WINDOWS_TAGS[arch] ?? `win_${arch}`];
    case "android":
      return countDown(major, 16).map((level) => `android_${level}_${ANDROID_ABIS[arch] ?? arch}`);
    case "ios":
      return countDown(major, 12).flatMap((release) =>
        countDown(release === major ? minor : 9, 0).map((update) => `ios_${release}_${update}_${arch}`)
      );
    case "pyodide":
      return [`pyemscripten_${major}_${minor}_wasm32`, `pyodide_${major}_${minor}_wasm32`];
    case "other":
      return [arch];
  }
}

/** The whole numbers from `from` down to `to`, both included. */
export function countDown(from: number, to: number): number[] {
  return Array.from({ length: Math.max(0, from - to + 1) }, (_, step) => from - step);
}

function linuxTags({ os, arch, major = 0, minor = 0, refusedGlibc }: Platform): string[] {
  const machine = arch === "arm64" ? "aarch64" : arch === "x86" || arch === "i386" ? "i686" : arch;
  const machines = machine === "armv8l" ? [machine, "armv7l"] : [machine];
  const portable = machines.flatMap((name) => {
    if (os === "linux") return [];
    if (os === "musllinux") return countDown(minor, 0).map((musl) => `musllinux_${major}_${musl}_${name}`);
    return countDown(minor, name === "x86_64" || name === "i686" ? 5 : 17).filter((glibc) =>
      !refusedGlibc?.includes(glibc)
    ).flatMap((glibc) => [
      `manylinux_${major}_${glibc}_${name}`,
      ...(glibc in LEGACY_MANYLINUX ? [`manylinux${LEGACY_MANYLINUX[glibc]}_${name}`] : []),
    ]);
  });
  return [...portable, ...machines.map((name) => `linux_${name}`)];
}

function macTags(major: number, minor: number, arch: string): string[] {
  const formats = MAC_FORMATS[arch] ?? [arch];
  // Apple silicon came with macOS 11, but a universal2 wheel is tagged for its older Intel half.
  const oldFormats = major > 10 && arch !== "x86_64" ? ["universal2"] : formats;
  return [
    ...countDown(major, 11).flatMap((release) => formats.map((format) => `macosx_${release}_0_${format}`)),
    ...countDown(major > 10 ? 16 : minor, 4).flatMap((old) => oldFormats.map((format) => `macosx_10_${old}_${format}`)),
  ];
}
