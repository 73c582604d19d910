import { compareText } from "../../requirement/name.ts";
import { createEntryFile, writeAll } from "../../system/archive/entry_file.ts";
import { foldersOf } from "../../system/archive/entry_path.ts";
import type { Content, ContentReader, PackedEntry } from "../../system/archive/packed_entry.ts";
import { makeDirectory, onFile, removeTree } from "../../system/files.ts";
import { Semaphore } from "../../system/semaphore.ts";
import { type Compilation, compileSources } from "../bytecode/compile_sources.ts";
import type { WheelEntry } from "../layout/listing.ts";
import { hashForRecord } from "../wheel/record.ts";

/** A Python of the target's minor version, of any architecture. Plain data, so that it can go to a worker. */
export interface BytecodeCompiler extends Pick<Compilation, "python" | "flags" | "env"> {
  /** A folder for the bytecode, which must outlive its use. */
  readonly scratch: string;
}

/** The bytecode of some Python files, by its paths beside theirs. */
export async function compileContents(
  sources: readonly { readonly path: string; readonly source: Content }[],
  compiler: BytecodeCompiler,
  reader: ContentReader,
): Promise<WheelEntry<Content>[]> {
  const folder = onFile("write", compiler.scratch, () => Deno.makeTempDirSync({ dir: compiler.scratch }));
  const [from, to] = [`${folder}/sources`, `${folder}/bytecode`];
  const paths = sources.map(({ path }) => path).sort(compareText);
  for (const path of ["", ...foldersOf(paths)]) makeDirectory(`${from}/${path}`);
  for (const { path, source } of sources) {
    using file = createEntryFile(`${from}/${path}`, false);
    await reader.read(source, (piece) => writeAll(file, piece, path));
  }
  const compiled = await compileSources(paths, {
    ...compiler,
    from,
    to,
    slots: new Semaphore(navigator.hardwareConcurrency),
  });
  removeTree(from);
  const entries: WheelEntry<Content>[] = [];
  for (const { folder, name, size } of compiled) {
    const path = `${folder}/${name}`, file = `${to}/${path}`;
    entries.push({ path, size, hash: await hashForRecord(file), executable: false, source: { file, size } });
  }
  return entries;
}

/** The bytecode of the Python files among some entries, such as those of a standard library. */
export async function compileEntries(
  entries: readonly PackedEntry[],
  compiler: BytecodeCompiler,
  reader: ContentReader,
): Promise<PackedEntry[]> {
  const sources = entries.flatMap((entry) =>
    entry.kind === "file" && entry.path.endsWith(".py") ? [{ path: entry.path, source: entry.content }] : []
  );
  return (await compileContents(sources, compiler, reader)).map(({ path, source }) => ({
    kind: "file",
    path,
    mode: 0o644,
    content: source,
  }));
}
