import { foldersOf } from "../../system/archive/entry_path.ts";
import { extractZipEntries } from "../../system/archive/zip/extract_zip.ts";
import { type InflatedEntry, openZipFile } from "../../system/archive/zip/source.ts";
import { makeDirectory, onFile, permissionsOfNew } from "../../system/files.ts";
import { OpenFolder } from "../../system/open_folder.ts";
import type { OriginRecord } from "../installed/origin.ts";
import { commonFiles } from "../layout/generated_files.ts";
import { type EntryManifest, filesPath, type ListedFile, manifestPath } from "../store/entry_manifest.ts";
import { foldCase, ignoresCase } from "./fold_case.ts";
import { groupFiles } from "./group_files.ts";
import { listWheel } from "./list_wheel.ts";
import { recordHash } from "./record.ts";

/** A wheel on disk, whose hashes have been checked. */
export interface WheelArchive {
  readonly path: string;
  /** Its proper name, which `path` need not end in. */
  readonly filename: string;
  readonly hashes: readonly string[];
  /** The entries that were inflated as it arrived. Their files are moved into the cache entry. */
  readonly inflated?: readonly InflatedEntry[];
}

/** Unpacks a wheel as a cache entry into the empty `folder`. `onProgress` may throw to stop it. */
export async function unpackWheel(wheel: WheelArchive, folder: string, onProgress: () => void): Promise<EntryManifest> {
  using zip = openZipFile(wheel.path, wheel.inflated);
  const { files: listed, emptyFolders, readScript: _, ...summary } = await listWheel(zip, wheel.filename, onProgress);
  const root = filesPath(folder);
  makeDirectory(root);
  const files = !ignoresCase(root)
    ? listed
    : [...foldCase(new Map(listed.map((file) => [file.path, file])))].map(([path, file]) => ({ ...file, path }));
  makeFolders(root, foldersOf([...files.map(({ path }) => path), ...emptyFolders.map((path) => `${path}/`)]));
  const extractions = files.map(({ source: entry, path, executable }) => ({ entry, path, executable }))
    .sort((left, right) => left.entry.start - right.entry.start);
  await extractZipEntries(zip, extractions, { folder: root, onProgress });
  const add = async (path: string, content: Uint8Array<ArrayBuffer>): Promise<ListedFile> => {
    onFile("write", `${root}/${path}`, () => Deno.writeFileSync(`${root}/${path}`, content));
    return [path, await recordHash(content), content.length];
  };
  const origin: OriginRecord = { wheel: wheel.filename, hashes: wheel.hashes };
  const { marks, record } = await commonFiles(files, summary, { "krait.json": JSON.stringify(origin) });
  const manifest: EntryManifest = {
    hashes: wheel.hashes,
    size: zip.size,
    permissions: permissionsOfNew(root),
    ...summary,
    ...groupFiles(files.map(({ path, hash, size }) => [path, hash, size]), summary.data, emptyFolders),
    marks: await Promise.all([...marks].map((mark) => add(...mark))),
    record: await add(`${summary.distInfo}/RECORD`, record),
  };
  onFile("write", manifestPath(folder), () => Deno.writeTextFileSync(manifestPath(folder), JSON.stringify(manifest)));
  return manifest;
}

/** Creates `folders` below `root`. Each must be listed after its parent. */
function makeFolders(root: string, folders: readonly string[]): void {
  using open = OpenFolder.open(root);
  for (let index = 0; (index = open?.makeFolders(folders, index) ?? index) < folders.length; index++) {
    makeDirectory(`${root}/${folders[index]}`);
  }
}
