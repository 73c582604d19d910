import { KraitError } from "../../diagnostic/error.ts";
import { parseWheelFilename, type WheelFilename } from "../../distribution/filename.ts";
import { parseHeaders } from "../../distribution/headers.ts";
import { normalizeName } from "../../requirement/name.ts";
import { foldersOf } from "../../system/archive/entry_path.ts";
import type { ZipEntry } from "../../system/archive/zip/directory.ts";
import { CHUNK_BYTES } from "../../system/archive/deflate/decoder.ts";
import { readZipEntry, streamZipEntry } from "../../system/archive/zip/entry.ts";
import { listZip } from "../../system/archive/zip/extract_zip.ts";
import type { ZipSource } from "../../system/archive/zip/source.ts";
import { createHasher } from "../../system/hash.ts";
import { tryParseVersion } from "../../version/version.ts";
import {
  DATA_KINDS,
  type DataKind,
  isScript,
  type WheelEntry,
  type WheelListing,
  type WheelSummary,
} from "../layout/listing.ts";
import { findDistInfo, isFolderOf } from "./dist_info.ts";
import { checkScriptName, parseEntryPoints } from "./entry_points.ts";
import { parseRecord, recordSpelling } from "./record.ts";

/** What an installer writes into `.dist-info`; a wheel's own copies are left out. */
const INSTALLER_FILES = /^(?:RECORD|INSTALLER|REQUESTED|(?:direct_url|krait|uv_cache|uv_build)\.json|shadowed\/.*)$/i;
const RECORDED_SHA256 = /^sha256=[\w-]{43}$/;

/**
 * Checks and lists a wheel from its zip directory and four files of `.dist-info`. Any other file is read only if RECORD
 * lacks its hash. `zip` must stay open while the listing is used. `onProgress` may throw to stop it.
 */
export async function listWheel(
  zip: ZipSource,
  name: string,
  onProgress?: () => void,
): Promise<WheelListing<ZipEntry>> {
  const filename = parseWheelFilename(name);
  if (!filename) throw new KraitError(`\`${name}\` is not a valid name for a wheel`);
  const { files: entries, folders } = await listZip(zip);
  const distInfo = findDistInfo(entries.keys(), filename.name);
  const readText = async (name: string, required: boolean) => {
    const entry = entries.get(`${distInfo}/${name}`);
    if (!entry && required) throw new KraitError(`The wheel has no \`${distInfo}/${name}\``);
    return entry ? new TextDecoder().decode(await readZipEntry(zip, entry)) : "";
  };
  const version = checkIdentity(await readText("METADATA", true), filename);
  const format = readWheelFormat(await readText("WHEEL", true));
  const entryPoints = parseEntryPoints(await readText("entry_points.txt", false));
  const record = new Map(parseRecord(await readText("RECORD", false)).map((row) => [row[0], row]));
  const data = distInfo.replace(/dist-info$/i, "data");
  const placed = arrange(entries, { filename, distInfo, data });
  const files: WheelEntry<ZipEntry>[] = [];
  for (const [path, source] of placed) {
    const [, recorded = "", size] = record.get(source.name) ?? [];
    const isRecorded = size === String(source.size) && RECORDED_SHA256.test(recorded);
    const hash = isRecorded ? recorded : await hashEntry(zip, source, onProgress);
    const executable = (source.mode & 0o111) !== 0 || isScript(path, { data });
    files.push({ path, hash, size: source.size, executable, source });
  }
  const filled = new Set(foldersOf(placed.keys()));
  const empty = emptyFolders(folders, { filled, filename, data }).filter((path) => !placed.has(path));
  const readScript = (path: string) => readIfScript(zip, placed.get(path)!);
  return { version, ...format, distInfo, data, entryPoints, files, emptyFolders: empty, readScript };
}

async function hashEntry(zip: ZipSource, entry: ZipEntry, onProgress?: () => void): Promise<string> {
  const hasher = await createHasher();
  const take = (piece: Uint8Array) => (onProgress?.(), hasher.update(piece));
  if (entry.size <= CHUNK_BYTES) take(await readZipEntry(zip, entry));
  else await streamZipEntry(zip, entry, take);
  return recordSpelling(hasher.digest()[0]);
}

/** A compiled program can be very large, so an entry is held in memory only if it starts as a script does. */
async function readIfScript(zip: ZipSource, entry: ZipEntry): Promise<Uint8Array | undefined> {
  let first: number | undefined;
  await streamZipEntry(zip, entry, (piece) => first ??= piece[0]);
  return first === "#".charCodeAt(0) ? new Uint8Array(await readZipEntry(zip, entry)) : undefined;
}

function checkIdentity(metadata: string, filename: WheelFilename): string {
  const headers = parseHeaders(metadata);
  const [name = "", version = ""] = [headers.get("name")?.[0], headers.get("version")?.[0]];
  const parsed = tryParseVersion(version);
  const sameVersion = parsed?.equals(filename.version) || parsed?.equals(filename.version.withoutLocal());
  if (normalizeName(name) === filename.name && sameVersion) return version;
  throw new KraitError(
    `The wheel's name says \`${filename.name}==${filename.version}\`, but its METADATA says \`${name}==${version}\``,
    { hints: ["The wheel was renamed or wrongly built; use another version, or report this to its publisher"] },
  );
}

function readWheelFormat(text: string): Pick<WheelSummary, "tags" | "rootIsPurelib"> {
  const headers = parseHeaders(text);
  const version = headers.get("wheel-version")?.[0] ?? "1.0";
  if (parseInt(version) > 1) throw new KraitError(`The wheel has \`Wheel-Version: ${version}\`; only 1.x is supported`);
  return {
    tags: headers.get("tag") ?? [],
    rootIsPurelib: headers.get("root-is-purelib")?.[0].toLowerCase() === "true",
  };
}

/** The folders that have an entry and nothing in them, with `.data` spelled as `data`. */
function emptyFolders(
  folders: readonly string[],
  { filled, filename, data }: { filled: ReadonlySet<string>; filename: WheelFilename; data: string },
): string[] {
  const paths = folders.flatMap((path) => {
    const [top, kind, ...rest] = path.split("/");
    if (!isFolderOf(top, filename.name, ".data")) return path === "" || /\.dist-info$/i.test(top) ? [] : [path];
    const isInstalled = DATA_KINDS.includes(kind as DataKind) && kind !== "scripts" && rest.length > 0;
    return isInstalled ? [[data, kind, ...rest].join("/")] : [];
  });
  const parents = new Set(foldersOf(paths));
  return [...new Set(paths)].filter((path) => !filled.has(path) && !parents.has(path));
}

/** The files to install, by their paths with `.data` spelled as `data`. */
function arrange(
  files: ReadonlyMap<string, ZipEntry>,
  { filename, distInfo, data }: { filename: WheelFilename; distInfo: string; data: string },
): Map<string, ZipEntry> {
  const placed = new Map<string, ZipEntry>();
  for (const [path, entry] of files) {
    const slash = path.indexOf("/");
    const [top, rest] = [path.slice(0, Math.max(0, slash)), path.slice(slash + 1)];
    if (top === distInfo && INSTALLER_FILES.test(rest)) continue;
    if (!isFolderOf(top, filename.name, ".data")) {
      placed.set(path, entry);
      continue;
    }
    const [kind, first] = rest.split("/");
    if (!DATA_KINDS.includes(kind as DataKind) || first === undefined) {
      throw new KraitError(`The wheel's \`${path}\` is in none of the \`.data\` folders: ${DATA_KINDS.join(", ")}`);
    }
    if (kind === "scripts") checkScriptName(first);
    placed.set(`${data}/${rest}`, entry);
  }
  return placed;
}
