import { KraitError } from "../diagnostic/error.ts";

/** What an image runs on, in OCI's words. */
export interface ImagePlatform {
  readonly os: string;
  readonly architecture: string;
  readonly variant?: string;
}

/** What `uname -m` says on each platform, which is also how wheels name it. */
const MACHINES: Readonly<Record<string, string>> = {
  "linux/amd64": "x86_64",
  "linux/arm64": "aarch64",
  "linux/arm/v7": "armv7l",
  "linux/arm/v6": "armv6l",
  "linux/386": "i686",
  "linux/ppc64le": "ppc64le",
  "linux/s390x": "s390x",
  "linux/riscv64": "riscv64",
  "linux/loong64": "loongarch64",
};

/** A platform as in `linux/arm/v7`. Two spellings of one platform, such as `arm64` and `arm64/v8`, give the same text. */
export function formatPlatform({ os, architecture, variant }: ImagePlatform): string {
  return [os, architecture, variant || (architecture === "arm" ? "v7" : "")].filter(Boolean).join("/")
    .replace(/(?<=arm64)\/v8$|(?<=amd64)\/v1$/, "");
}

/** Checks the value of `--platform`, and gives it as {@link formatPlatform} would. */
export function parsePlatform(text: string): string {
  const [architecture, ...rest] = text.toLowerCase().replace(/^linux\//, "").split("/");
  const alias = Object.keys(MACHINES).find((name) => MACHINES[name] === architecture && rest.length === 0);
  const platform = alias ?? formatPlatform({ os: "linux", architecture, variant: rest.join("/") });
  machineOf(platform, text);
  return platform;
}

/** The name that Python and wheels have for a platform's processor. An error shows it as `written`. */
export function machineOf(platform: string, written = platform): string {
  const machine = MACHINES[platform.replace(/(?<=64)\/v\d$/, "")];
  if (machine) return machine;
  throw new KraitError(`krait cannot build an image for \`${written}\``, {
    hints: [`Choose one of: ${Object.keys(MACHINES).join(", ")}`],
  });
}
