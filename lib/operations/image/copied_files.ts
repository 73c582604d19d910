import type { BaseFacts } from "../../image/base/facts.ts";
import { isFolderIn } from "../../image/base/placement.ts";
import { APPLICATION, ENVIRONMENT } from "../../image/configuration.ts";
import { relativePath } from "../../requirement/portable_path.ts";
import type { PackedEntry } from "../../system/archive/packed_entry.ts";
import { posix } from "../../system/path.ts";
import { membersShippedAsFiles } from "../sync/production_selection.ts";
import type { ImageSubject } from "./subject.ts";

/** The user's files in one layer, by their absolute paths in the image. */
export interface CopiedFiles {
  readonly description: string;
  readonly entries: readonly PackedEntry[];
}

/** A layer for each `--copy`, and one with the `sources` of the selected members that are no packages. */
export async function copiedFiles(
  { session: { reporter }, workspace, members, settings, selection }: ImageSubject,
  { facts, excluded }: { facts: BaseFacts; excluded: readonly string[] },
): Promise<Record<"copies" | "sources", CopiedFiles[]>> {
  const virtual = membersShippedAsFiles(members, selection);
  if (virtual.length === 0 && !settings.copy?.length) return { copies: [], sources: [] };
  const { namedFiles, projectFiles } = await import("../../project/files/shipped_files.ts");
  const own = virtual.flatMap((member) => {
    const destination = members.length === 1
      ? APPLICATION
      : posix.join(APPLICATION, relativePath(workspace.root, member.root));
    return projectFiles(workspace, member, { destination, excluded, reporter });
  });
  const copies: CopiedFiles[] = [];
  const isFolder = (folder: string) =>
    isFolderIn(facts, folder) || `${ENVIRONMENT}/bin/`.startsWith(`${folder}/`) ||
    [own, ...copies.map(({ entries }) => entries)].some((entries) =>
      entries.some(({ kind, path }) => (kind === "folder" ? `${path}/` : path).startsWith(`${folder}/`))
    );
  for (const { source, destination: given } of settings.copy ?? []) {
    // As with `cp`, a file goes into a folder. In the folder's place, it would delete all that the folder holds.
    const destination = isFolder(given) ? posix.join(given, "/") : given;
    copies.push({ description: `copy to ${given}`, entries: namedFiles(source, { destination, excluded, reporter }) });
  }
  // What was named outranks the project's own file at that path, although that lies higher.
  const named = new Set(copies.flatMap(({ entries }) => entries.map(({ path }) => path)));
  const description = `the files of ${virtual.map(({ name }) => name).join(", ")}`;
  const entries = own.filter(({ path }) => !named.has(path));
  return { copies, sources: virtual.length > 0 ? [{ description, entries }] : [] };
}
