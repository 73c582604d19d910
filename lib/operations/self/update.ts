import { KraitError } from "../../diagnostic/error.ts";
import { KRAIT_VERSION } from "../../diagnostic/product.ts";
import type { Session } from "../../session/session.ts";
import { haveSameBytes, onFile, realPath, removeTree, temporarySibling } from "../../system/files.ts";
import { createHasher } from "../../system/hash.ts";
import { downloadToFile } from "../../system/http/reported_download.ts";
import { dirname, join } from "../../system/path.ts";
import { executableName, HOST_OS, type OperatingSystem } from "../../system/platform.ts";
import { capture } from "../../system/process.ts";
import { replaceInUse } from "../../system/rename.ts";
import { parseVersion, tryParseVersion, type Version } from "../../version/version.ts";

const LARGEST_LISTING_BYTES = 1 << 20;

/** Which binary to replace, and with what. */
export interface UpdateOptions {
  /** Holds `latest/download/VERSION`, and `download/v<version>/` with `SHA256SUMS` and the binaries. */
  readonly releaseUrl: string;
  readonly executable: string;
  /** Default: the newest release. */
  readonly version?: Version;
  readonly dryRun?: boolean;
  readonly os?: OperatingSystem;
}

/** The name of a release's binary for a target such as `x86_64-unknown-linux-gnu`. */
export function assetName(target: string): string {
  return `krait-${target}${target.includes("windows") ? ".exe" : ""}`;
}

/** Replaces a krait binary with a release that has passed its checksum and has run. On any failure the old one stays. */
export async function updateBinary(session: Session, options: UpdateOptions): Promise<void> {
  const { os = HOST_OS } = options;
  const say = (message: string) => session.reporter({ type: "status", message });
  const base = options.releaseUrl.replace(/\/+$/, "");
  const version = options.version ?? await newestVersion(session, base);
  const order = version.compare(parseVersion(KRAIT_VERSION));
  if (order === 0 || (order < 0 && !options.version)) return say(`krait is up to date (v${KRAIT_VERSION})`);
  const folder = `${base}/download/v${version}`;
  const asset = assetName(Deno.build.target);
  const expected = await checksumOf(session, folder, asset);
  if (options.dryRun) return say(`Would update krait from v${KRAIT_VERSION} to v${version}`);
  const executable = realPath(options.executable);
  const candidate = executableName(temporarySibling(executable), os);
  try {
    const actual = await download(session, `${folder}/${asset}`, candidate);
    if (actual !== expected) {
      throw new KraitError(`Checksum mismatch for \`${folder}/${asset}\`: expected ${expected}, got ${actual}`, {
        hints: ["krait was left as it is. Try again; if this repeats, the release is damaged"],
      });
    }
    await checkRuns(session, candidate, version);
    const twins = twinsOf(executable, os);
    onFile("replace", executable, () => replace(executable, candidate, os));
    for (const twin of twins) {
      onFile("replace", twin, () => {
        try {
          Deno.linkSync(executable, candidate);
        } catch {
          Deno.copyFileSync(executable, candidate);
        }
        replace(twin, candidate, os);
      });
    }
  } finally {
    removeTree(candidate);
  }
  say(`Updated krait from v${KRAIT_VERSION} to v${version}`);
}

/** The binary's other names beside it, where those are hard links or copies. A symbolic link needs no update. */
function twinsOf(executable: string, os: OperatingSystem): string[] {
  // The real uv may lie there too.
  return ["krait", "kraitx", "uv", "uvx"].map((name) => join(dirname(executable), executableName(name, os)))
    .filter((path) => path !== executable && haveSameBytes(path, executable));
}

async function fetchText(session: Session, url: string): Promise<string> {
  const { status, body } = await session.http().request(url, { limit: LARGEST_LISTING_BYTES });
  if (status === 200) return new TextDecoder().decode(body);
  throw new KraitError(`No such release: \`${url}\` answered with status ${status}`, {
    hints: ["Check the version, and `KRAIT_RELEASE_URL` if you have set it"],
  });
}

async function newestVersion(session: Session, base: string): Promise<Version> {
  const url = `${base}/latest/download/VERSION`;
  const version = tryParseVersion((await fetchText(session, url)).trim());
  if (version) return version;
  throw new KraitError(`\`${url}\` does not hold a version`, { hints: ["Check `KRAIT_RELEASE_URL`"] });
}

async function checksumOf(session: Session, folder: string, asset: string): Promise<string> {
  const sums = await fetchText(session, `${folder}/SHA256SUMS`);
  const line = [...sums.matchAll(/^([0-9a-f]{64}) [ *](\S+)/gm)].find(([, , name]) => name === asset);
  if (line) return `sha256:${line[1]}`;
  throw new KraitError(
    `The release has no binary for this machine: \`${folder}/SHA256SUMS\` does not list \`${asset}\``,
  );
}

async function download(session: Session, url: string, path: string): Promise<string> {
  const hasher = await createHasher();
  using file = onFile("write", path, () => Deno.openSync(path, { write: true, createNew: true, mode: 0o755 }));
  await downloadToFile(path, { ...session, http: session.http(), url, hasher, subject: "krait" });
  onFile("write", path, () => file.syncSync());
  return hasher.digest()[0];
}

async function checkRuns({ env, signal }: Session, path: string, version: Version): Promise<void> {
  const { stdout, stderr, success } = await capture(path, ["self", "version", "--short"], { env, signal });
  if (success && tryParseVersion(stdout.trim())?.equals(version)) return;
  throw new KraitError(`The download does not run as krait ${version} on this machine, so it was not installed`, {
    cause: new KraitError((stderr || stdout).trim() || "It printed nothing"),
  });
}

/** Windows cannot remove a running program, so the next update removes the old one. */
function replace(executable: string, candidate: string, os: OperatingSystem): void {
  const aside = `${executable}.old`;
  if (os === "windows") removeTree(aside);
  replaceInUse(candidate, executable, { aside, os });
}
