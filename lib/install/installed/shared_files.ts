// Two wheels may own one file. The later one wins, and keeps the file that it replaced in `shadowed/` within its
// `.dist-info`, under that file's hash, so that removing the winner can leave the other whole.
import type { Reporter } from "../../diagnostic/reporter.ts";
import { lstatIfExists, makeDirectory, onFile, statIfExists } from "../../system/files.ts";
import { basename, join, relative } from "../../system/path.ts";
import type { StagedWheel } from "../staging/stage_wheel.ts";
import type { Transaction } from "../transaction/transaction.ts";
import { formatRecordRow, hashForRecord } from "../wheel/record.ts";
import { recordedFiles } from "./installed_files.ts";
import type { InstalledPackage } from "./site_packages.ts";

/** A file that several packages list. */
export interface SharedFile {
  readonly path: string;
  /** The packages that stay, each with the hash that it recorded. */
  readonly owners: readonly { readonly name: string; readonly hash: string }[];
}

function shadowName(hash: string): string {
  return `shadowed/${hash.replace(/[^\w-]/g, "-")}`;
}

/** Of `paths`, those that one of `packages` lists. */
export function findSharedFiles(paths: ReadonlySet<string>, packages: readonly InstalledPackage[]): SharedFile[] {
  const owners = new Map<string, { name: string; hash: string }[]>();
  for (const installed of paths.size > 0 ? packages : []) {
    for (const [path, hash] of recordedFiles(installed)) {
      if (paths.has(path)) owners.set(path, [...owners.get(path) ?? [], { name: installed.name, hash }]);
    }
  }
  return [...owners].map(([path, owners]) => ({ path, owners }));
}

/** Keeps the files of other packages that a wheel has replaced with different ones, and warns of them. */
export async function keepShadowedFiles(
  wheel: StagedWheel,
  displaced: ReadonlyMap<string, string>,
  { others, reporter }: { others: readonly InstalledPackage[]; reporter: Reporter },
): Promise<void> {
  const [staged, final] = wheel.distInfo;
  const overwritten = new Map<string, string>();
  for (const { path, owners } of findSharedFiles(new Set(displaced.keys()), others)) {
    const former = displaced.get(path)!;
    const size = statIfExists(former)?.size;
    const hash = size === undefined ? undefined : await hashForRecord(former);
    if (hash === undefined || hash === await hashForRecord(path)) continue;
    for (const { name } of owners) if (!overwritten.has(name)) overwritten.set(name, path);
    const kept = join(staged, shadowName(hash));
    if (lstatIfExists(kept)) continue;
    makeDirectory(join(kept, ".."));
    onFile("write", kept, () => {
      Deno.copyFileSync(former, kept);
      const row = formatRecordRow(`${basename(final)}/${shadowName(hash)}`, hash, size!);
      Deno.writeTextFileSync(join(staged, "RECORD"), row, { append: true });
    });
  }
  for (const [other, path] of overwritten) {
    const message = `The packages \`${other}\` and \`${wheel.name}\` both provide \`${
      relative(join(final, ".."), path)
    }\`, with different content; that of \`${wheel.name}\` is used. Install only one of them`;
    reporter({ type: "warning", message });
  }
}

/** Gives a shared file back the content that the packages that stay recorded. `removed` are `.dist-info` folders. */
export async function restoreSharedFiles(
  shared: readonly SharedFile[],
  { removed, transaction, reporter }: { removed: readonly string[]; transaction: Transaction; reporter: Reporter },
): Promise<void> {
  const harmed = new Set<string>();
  for (const { path, owners } of shared) {
    const hashes = owners.map(({ hash }) => hash);
    if (!hashes.every((hash) => hash.startsWith("sha256=")) || !statIfExists(path)?.isFile) continue;
    if (hashes.includes(await hashForRecord(path))) continue;
    const kept = removed.flatMap((folder) => hashes.map((hash) => join(folder, shadowName(hash)))).find(lstatIfExists);
    if (kept === undefined) {
      for (const { name } of owners) harmed.add(name);
      continue;
    }
    const copy = transaction.scratchPath();
    onFile("write", copy, () => Deno.copyFileSync(kept, copy));
    transaction.place(copy, path);
  }
  for (const name of harmed) {
    const message =
      `A removed package had overwritten files of \`${name}\`; restore them with \`--reinstall-package ${name}\``;
    reporter({ type: "warning", message });
  }
}
