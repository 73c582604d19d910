/**
 * Turns wheels into the entries of an archive, without unpacking them: what `../layout/` says that an environment
 * holds, with each file's content still in its wheel. Images and bundles start at {@link layOutWheelFile}.
 *
 * @module
 */
import { KraitError } from "../../diagnostic/error.ts";
import type { Name } from "../../requirement/name.ts";
import type { Content, ContentReader, PackedEntry } from "../../system/archive/packed_entry.ts";
import { checkZipEntries } from "../../system/archive/zip/extract_zip.ts";
import { posix } from "../../system/path.ts";
import type { WheelOptions } from "../layout/generated_files.ts";
import { type LayoutEntry, layOutWheel, type WheelLayout } from "../layout/layout.ts";
import { isModule, type WheelListing } from "../layout/listing.ts";
import { listWheel } from "../wheel/list_wheel.ts";
import { type BytecodeCompiler, compileContents } from "./packed_bytecode.ts";

/** A wheel on disk whose hash has been checked. Plain data, so that it can go to a worker. */
export interface WheelToPack extends Pick<WheelOptions, "records"> {
  readonly name: Name;
  readonly path: string;
  readonly filename: string;
  /** False for one that was built here, since another machine would compress it differently. */
  readonly portable: boolean;
}

/** Where wheels go, and how. */
export interface PackingOptions extends Pick<WheelOptions, "target" | "launchers"> {
  readonly bytecode?: BytecodeCompiler;
  /** Whether to check each file's CRC now, for a writer that copies compressed data without inflating it. */
  readonly checksContents?: boolean;
}

/** A wheel's layout, with what the wheel says of itself. */
export interface PackedWheel extends WheelLayout<Content> {
  readonly name: Name;
  readonly listing: WheelListing<Content>;
}

/** Lays out a wheel. `reader` must stay open while the result is used. */
export async function layOutWheelFile(
  wheel: WheelToPack,
  options: PackingOptions,
  reader: ContentReader,
): Promise<PackedWheel> {
  const { name, path: zip, portable, records } = wheel;
  try {
    const listed = await listWheel(reader.zip(zip), wheel.filename);
    if (options.checksContents) await checkZipEntries(reader.zip(zip), listed.files.map(({ source }) => source));
    const files = listed.files.map((file) => ({ ...file, source: { zip, entry: file.source, portable } }));
    const listing = { ...listed, files };
    const modules = files.filter(({ path }) => isModule(path, listing));
    const bytecode = options.bytecode && await compileContents(modules, options.bytecode, reader);
    return {
      ...await layOutWheel<Content>(listing, { ...options, name, marked: true, records, bytecode }),
      name,
      listing,
    };
  } catch (cause) {
    throw cause instanceof KraitError ? new KraitError(`Failed to read \`${wheel.filename}\``, { cause }) : cause;
  }
}

/** An entry of an environment that lies at `root` in an archive. */
export function packedEntryOf(entry: LayoutEntry<Content>, root: string): PackedEntry {
  const { mode } = entry, path = posix.join(root, entry.path);
  switch (entry.kind) {
    case "folder":
      return { kind: "folder", path, mode };
    case "link":
    case "copy":
      return { kind: "link", path, mode: 0o777, target: entry.target };
    case "file":
      return { kind: "file", path, mode, content: { bytes: entry.content } };
    case "wheel-entry":
      return { kind: "file", path, mode, content: entry.source };
  }
}
