import { KraitError } from "../../diagnostic/error.ts";
import { parseWheelFilename, type WheelFilename } from "../../distribution/filename.ts";
import { parseHeaders } from "../../distribution/headers.ts";
import { normalizeName } from "../../requirement/name.ts";
import { foldersOf } from "../../system/archive/entry_path.ts";
import type { ZipEntry } from "../../system/archive/zip/directory.ts";
import { readZipEntry } from "../../system/archive/zip/entry.ts";
import { extractZipEntries, listZip } from "../../system/archive/zip/extract_zip.ts";
import { openZipFile } from "../../system/archive/zip/source.ts";
import { makeDirectory, onFile, permissionsOfNew } from "../../system/files.ts";
import { OpenFolder } from "../../system/open_folder.ts";
import { tryParseVersion } from "../../version/version.ts";
import {
  DATA_KINDS,
  type DataKind,
  type EntryManifest,
  filesPath,
  type ListedFile,
  manifestPath,
} from "../store/entry_manifest.ts";
import { findDistInfo, isFolderOf } from "./dist_info.ts";
import { checkScriptName, parseEntryPoints } from "./entry_points.ts";
import { foldCase, ignoresCase } from "./fold_case.ts";
import { groupFiles } from "./group_files.ts";
import { formatRecordRow, parseRecord, recordHash } from "./record.ts";
import { hashForRecord } from "./record_hash.ts";

/** A wheel on disk, whose hashes have been checked. */
export interface WheelArchive {
  readonly path: string;
  /** Its proper name, which `path` need not end in. */
  readonly filename: string;
  readonly hashes: readonly string[];
}

/** What an installer writes into `.dist-info`; a wheel's own copies are left out. */
const INSTALLER_FILES = /^(?:RECORD|INSTALLER|REQUESTED|(?:direct_url|krait|uv_cache|uv_build)\.json|shadowed\/.*)$/i;
const RECORDED_SHA256 = /^sha256=[\w-]{43}$/;

/** Unpacks a wheel as a cache entry into the empty `folder`. `onProgress` may throw to stop it. */
export async function unpackWheel(wheel: WheelArchive, folder: string, onProgress: () => void): Promise<EntryManifest> {
  const filename = parseWheelFilename(wheel.filename);
  if (!filename) throw new KraitError(`\`${wheel.filename}\` is not a valid name for a wheel`);
  using source = openZipFile(wheel.path);
  const { files, folders } = await listZip(source);
  const distInfo = findDistInfo(files.keys(), filename.name);
  const readText = async (name: string, required: boolean) => {
    const entry = files.get(`${distInfo}/${name}`);
    if (!entry && required) throw new KraitError(`The wheel has no \`${distInfo}/${name}\``);
    return entry ? new TextDecoder().decode(await readZipEntry(source, entry)) : "";
  };
  const version = checkIdentity(await readText("METADATA", true), filename);
  const format = readWheelFormat(await readText("WHEEL", true));
  const entryPoints = parseEntryPoints(await readText("entry_points.txt", false));
  const record = new Map(parseRecord(await readText("RECORD", false)).map((row) => [row[0], row]));
  const data = distInfo.replace(/dist-info$/i, "data");
  const arranged = arrange(files, { filename, distInfo, data });
  const root = filesPath(folder);
  makeDirectory(root);
  const placed = ignoresCase(root) ? foldCase(arranged) : arranged;
  const filled = new Set(foldersOf(placed.keys()));
  const empty = emptyFolders(folders, { filled, filename, data }).filter((path) => !placed.has(path));
  makeFolders(root, foldersOf([...filled, ...empty].map((name) => `${name}/`)));
  const extractions = [...placed].map(([path, entry]) => (
    { entry, path, executable: (entry.mode & 0o111) !== 0 || path.startsWith(`${data}/scripts/`) }
  )).sort((left, right) => left.entry.start - right.entry.start);
  await extractZipEntries(source, extractions, { folder: root, onProgress });
  const listed: ListedFile[] = [];
  for (const [name, entry] of placed) {
    const [, hash = "", size] = record.get(entry.name) ?? [];
    const isRecorded = size === String(entry.size) && RECORDED_SHA256.test(hash);
    listed.push([name, isRecorded ? hash : await hashForRecord(`${root}/${name}`), entry.size]);
  }
  const contents = { ...groupFiles(listed, data, empty), ...await addInstallerFiles(listed, { root, distInfo }) };
  const permissions = permissionsOfNew(root);
  const manifest = { hashes: wheel.hashes, version, permissions, ...format, distInfo, data, entryPoints, ...contents };
  onFile("write", manifestPath(folder), () => Deno.writeTextFileSync(manifestPath(folder), JSON.stringify(manifest)));
  return manifest;
}

/** Each folder comes after its parent. */
function makeFolders(root: string, folders: readonly string[]): void {
  using open = OpenFolder.open(root);
  for (let index = 0; (index = open?.makeFolders(folders, index) ?? index) < folders.length; index++) {
    makeDirectory(`${root}/${folders[index]}`);
  }
}

async function addInstallerFiles(
  files: readonly ListedFile[],
  { root, distInfo }: { root: string; distInfo: string },
): Promise<Pick<EntryManifest, "marks" | "record">> {
  const add = async (name: string, text: string): Promise<ListedFile> => {
    const [path, content] = [`${distInfo}/${name}`, new TextEncoder().encode(text)];
    onFile("write", `${root}/${path}`, () => Deno.writeFileSync(`${root}/${path}`, content));
    return [path, await recordHash(content), content.length];
  };
  const marks = [await add("INSTALLER", "krait"), await add("REQUESTED", "")];
  const rows = [...files, ...marks].map((file) => formatRecordRow(...file));
  rows.push(formatRecordRow(`${distInfo}/RECORD`, "", ""));
  return { marks, record: await add("RECORD", rows.sort().join("")) };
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

function readWheelFormat(text: string): Pick<EntryManifest, "tags" | "rootIsPurelib"> {
  const headers = parseHeaders(text);
  const version = headers.get("wheel-version")?.[0] ?? "1.0";
  if (parseInt(version) > 1) throw new KraitError(`The wheel has \`Wheel-Version: ${version}\`; only 1.x is supported`);
  return {
    tags: headers.get("tag") ?? [],
    rootIsPurelib: headers.get("root-is-purelib")?.[0].toLowerCase() === "true",
  };
}

/** The folders that have an entry and nothing in them, by their path in the cache. */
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

/** The files to unpack by their path in the cache, where `.data` has one spelling. */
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
