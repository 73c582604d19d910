// A bundle that runs by itself. `bin` has a launcher for each command. The packages and their own scripts lie in
// `python`, with the interpreter, or else in `packages`. A project that is no package lies in `app`.
import type { LayoutEntry } from "../../install/layout/layout.ts";
import { describeTarget, relativePath } from "../../install/layout/target.ts";
import { packedEntryOf } from "../../install/packing/pack_wheels.ts";
import { BUNDLE_RECORD } from "../../project/files/earlier_outputs.ts";
import type { PythonDownload } from "../../python/managed/download_list.ts";
import { executableOf, managedPythonEntries } from "../../session/packaging/managed_python.ts";
import { completeTree, type Content, type PackedEntry, textEntry } from "../../system/archive/packed_entry.ts";
import { posix } from "../../system/path.ts";
import { pathsOf } from "../../system/platform.ts";
import { selectedMembers } from "../sync/production_selection.ts";
import { type BundleContents, type BundleJob, memberContents, packageContents, withBytecode } from "./contents.ts";
import { type Command, type Launching, PYTHON_FINDER, startupFiles } from "./launchers/launching.ts";
import { posixLaunchers } from "./launchers/posix.ts";
import { windowsLaunchers } from "./launchers/windows.ts";
import { formatRecord } from "./record.ts";

const APPLICATION = "app";

/** The files of a folder or a `.tar.gz`. */
export async function applicationContents(job: BundleJob): Promise<BundleContents> {
  const { python, download, minors } = job.target, { os } = python, { join } = pathsOf(os);
  const prefix = download ? "python" : "packages";
  const interpreter = download ? executableOf(download.key) : os === "windows" ? "python.exe" : PYTHON_FINDER;
  // No file gets this path, since scripts find the interpreter from their own place.
  const root = join(os === "windows" ? "C:\\" : "/", prefix);
  const install = describeTarget({ ...python, baseExecutable: join(root, interpreter) }, {
    kind: "prefix",
    root,
    relocatable: true,
  });
  const [site, scripts] = [install.purelib, install.scripts].map((folder) => relativePath(root, folder, os));
  const own = await memberContents(job, APPLICATION);
  const [{ laidOut, packages }, managed] = await Promise.all([
    packageContents(job, { ...install, neverLinked: true }),
    download ? interpreterEntries(job, download, site) : [],
  ]);

  const commands = laidOut.filter(({ path }) => posix.dirname(path) === scripts).flatMap((entry) =>
    commandOf(entry, os === "windows")
  );
  const members = new Set<string | undefined>(selectedMembers(job.workspace, job.selection).map(({ name }) => name));
  // Otherwise `python` is left out, so that it does not hide the user's own once `bin` is on PATH.
  if (!commands.some(({ owner }) => members.has(owner))) commands.push({ name: "python" });
  const launching: Launching = { python, minors, prefix, site, scripts, commands, interpreter, hasPython: !!download };
  const toApplication = textEntry(
    `${site}/krait-bundle.pth`,
    `${"../".repeat(site.split("/").length + 1)}${APPLICATION}\n`,
  );
  const installed = [
    ...os === "windows" ? [] : usualNamesOf(interpreter),
    ...managed,
    ...laidOut.map((entry) => packedEntryOf(entry, "")),
    { kind: "folder", path: site, mode: 0o755 } as const,
    ...own.entries.length > 0 ? [toApplication] : [],
    ...download ? [] : startupFiles(launching),
  ];
  const entries = completeTree([
    ...installed.map((entry) => ({ ...entry, path: `${prefix}/${entry.path}` })),
    ...own.entries,
    ...os === "windows" ? windowsLaunchers(launching) : posixLaunchers(launching),
  ]);
  return {
    entries: [textEntry(BUNDLE_RECORD, formatRecord(entries)), ...entries],
    packages: [...packages, ...own.packages],
    commands: [...new Set(commands.map(({ name }) => name))].sort(),
  };
}

/** Links to the interpreter, for a program that starts `python` by name, or with `#!/usr/bin/env python3`. */
function usualNamesOf(interpreter: string): PackedEntry[] {
  const target = posix.basename(interpreter);
  return ["bin/python", "bin/python3"].map((path) => ({ kind: "link", path, mode: 0o777, target }));
}

/** The managed Python without its own pip, which the lock does not have, or has in another version. */
async function interpreterEntries(job: BundleJob, download: PythonDownload, site: string): Promise<PackedEntry[]> {
  const entries = await managedPythonEntries(job.session, download, job);
  const isOwn = ({ path }: PackedEntry) => !path.startsWith(`${site}/`) && !/^(?:bin|Scripts)\/pip[^/]*$/.test(path);
  return await withBytecode(job, entries.filter(isOwn));
}

/** The command that a file in the folder of scripts gives, if any. */
function commandOf({ kind, path, mode, owner }: LayoutEntry<Content>, isWindows: boolean): Command[] {
  const name = posix.basename(path);
  if (kind === "folder" || mode !== 0o755) return [];
  if (!isWindows) return [{ name, owner, script: name }];
  const program = /^(.+)\.(?:exe|com|bat|cmd)$/i.exec(name)?.[1];
  // The layout writes a script anew only if it is Python's.
  if (!program && kind !== "file" && !/\.pyw?$/i.test(name)) return [];
  return [{ name: program ?? name.replace(/(?:-script)?\.pyw?$/i, ""), owner, script: name, isPython: !program }];
}
