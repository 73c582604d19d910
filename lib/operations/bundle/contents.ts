import { KraitError } from "../../diagnostic/error.ts";
import { bytecodeFlags } from "../../install/bytecode/in_place.ts";
import { type LayoutEntry, layOutEnvironment } from "../../install/layout/layout.ts";
import type { InstallTarget } from "../../install/layout/target.ts";
import { layOutWheelFile, packedEntryOf } from "../../install/packing/pack_wheels.ts";
import { type BytecodeCompiler, compileEntries } from "../../install/packing/packed_bytecode.ts";
import { projectFiles } from "../../project/files/shipped_files.ts";
import { relativePath } from "../../requirement/portable_path.ts";
import { compilingPython } from "../../session/packaging/host_python.ts";
import { targetWheels } from "../../session/packaging/target_wheels.ts";
import { type Content, type ContentReader, type PackedEntry, totalSize } from "../../system/archive/packed_entry.ts";
import { realPath } from "../../system/files.ts";
import { posix } from "../../system/path.ts";
import { Semaphore } from "../../system/semaphore.ts";
import { membersShippedAsFiles, selectedMembers } from "../sync/production_selection.ts";
import { blameLockedDependents, distributionsToSync } from "../sync/wanted_distributions.ts";
import { type BundledPackage, isForLambda } from "./options.ts";
import type { BundleSubject } from "./subject.ts";
import type { BundleTarget } from "./target.ts";

/** A bundle whose files are being gathered. */
export interface BundleJob extends BundleSubject {
  readonly target: BundleTarget;
  readonly reader: ContentReader;
  /** A folder that lasts until the bundle is written. */
  readonly scratch: string;
  readonly signal: AbortSignal;
}

/** All that a bundle holds. */
export interface BundleContents {
  /** In order, with every folder. */
  readonly entries: readonly PackedEntry[];
  readonly packages: readonly BundledPackage[];
  readonly commands: readonly string[];
}

/** The selected packages, by their paths from the root of the environment `install`. */
export async function packageContents(
  job: BundleJob,
  install: InstallTarget,
): Promise<{ laidOut: LayoutEntry<Content>[]; packages: BundledPackage[] }> {
  const { session, selection, target } = job, request = { ...job, ...target, isForTarget: true };
  const distributions = distributionsToSync(session, request, selection);
  const [bytecode, checksContents] = [await compilerFor(job), isForLambda(job.format)];
  const options = { target: install, bytecode, checksContents, launchers: "none" } as const;
  // Compiling one wheel uses every core.
  const turns = new Semaphore(bytecode ? 1 : navigator.hardwareConcurrency);
  const wheels = await Promise.all(
    targetWheels(session, { ...request, distributions }).map(async (wheel) => {
      const file = await wheel.file();
      return await turns.run(() => (job.signal.throwIfAborted(), layOutWheelFile(file, options, job.reader)));
    }),
  ).catch(blameLockedDependents(request, selection));
  const packages = wheels.map(({ name, listing: { version }, entries }) => (
    { name, version, size: totalSize(entries.map((entry) => packedEntryOf(entry, ""))) }
  ));
  return { laidOut: layOutEnvironment(wheels), packages };
}

/** The files of the selected members that are no packages, in the folder `destination`. */
export async function memberContents(
  job: BundleJob,
  destination: string,
): Promise<Pick<BundleContents, "entries" | "packages">> {
  const { session: { reporter }, workspace, selection, output } = job;
  const members = selectedMembers(workspace, selection), excluded = [output, realPath(output), workspace.lockPath];
  const shipped = membersShippedAsFiles(members, selection).map((member) => {
    const place = members.length === 1 ? "." : relativePath(workspace.root, member.root);
    if (place.split("/")[0] === "..") {
      throw new KraitError(`\`${member.name}\` is no package and lies outside the workspace, so it has no place here`, {
        hints: [`Bundle it alone with \`--package ${member.name}\`, or give it a \`[build-system]\``],
      });
    }
    const shipment = { destination: posix.join(destination, place), excluded, reporter, followLinks: true };
    return { member, entries: projectFiles(workspace, member, shipment) };
  });
  return {
    entries: await withBytecode(job, shipped.flatMap(({ entries }) => entries)),
    packages: shipped.map(({ member: { name, pyproject }, entries }) => (
      { name, version: pyproject.project?.version?.toString(), size: totalSize(entries) }
    )),
  };
}

/** Some entries, with the bytecode of their Python files if the settings ask for that. */
export async function withBytecode(job: BundleJob, entries: readonly PackedEntry[]): Promise<PackedEntry[]> {
  const compiler = entries.length > 0 ? await compilerFor(job) : undefined;
  return [...entries, ...compiler ? await compileEntries(entries, compiler, job.reader) : []];
}

async function compilerFor({ session, target, scratch }: BundleJob): Promise<BytecodeCompiler | undefined> {
  if (!session.settings.compileBytecode) return undefined;
  const { executable: python } = await compilingPython(session, target.tags);
  return { python, flags: bytecodeFlags({}), env: session.env, scratch };
}
