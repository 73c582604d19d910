import { KraitError } from "../../diagnostic/error.ts";
import { isWheel, parseWheelFilename } from "../../distribution/filename.ts";
import { readForeignPyproject } from "../../project/pyproject.ts";
import { readStaticRequirements, type StaticRequirements } from "../../project/static_metadata.ts";
import type { Name } from "../../requirement/name.ts";
import { percentDecode } from "../../requirement/portable_path.ts";
import { sourceUrl } from "../../requirement/source.ts";
import type { DirectSource } from "../../requirement/types.ts";
import { statIfExists } from "../../system/files.ts";
import type { BuilderOptions } from "../builds/options.ts";
import type { Session } from "../session.ts";
import { sourceOptionsOf } from "../workspace/open_workspace.ts";
import { fileNameOf } from "./input_files.ts";

/** Learns what is at a path or a URL, and builds it only where no file says. */
export interface SourceInspector {
  nameOf(source: DirectSource): Promise<Name>;
  /** What the source tree in a folder requires. */
  requirementsOf(folder: string): Promise<StaticRequirements>;
}

/** Makes an inspector, which loads the code for builds only if something must be fetched or built. */
export function inspectSources(session: Session, options: BuilderOptions): SourceInspector {
  const create = async () => {
    const { createMetadataProvider } = await import("../metadata/create_provider.ts");
    return createMetadataProvider(session, options);
  };
  let created: ReturnType<typeof create> | undefined;
  const provider = () => created ??= create();
  const nameOf = async (source: DirectSource) => evidentName(source) ?? await (await provider()).nameOf(source);
  return {
    nameOf,
    async requirementsOf(path) {
      const declared = readStaticRequirements(path, sourceOptionsOf(session));
      if (declared) return declared;
      const source = { kind: "directory", path, mode: "regular" } as const;
      return (await (await provider()).direct(await nameOf(source), source)).metadata;
    },
  };
}

function evidentName(source: DirectSource): Name | undefined {
  if (source.kind === "git") return undefined;
  if (source.kind !== "url" && !statIfExists(source.path)) {
    throw new KraitError(`Distribution not found at: ${sourceUrl(source)}`);
  }
  if (source.kind === "directory") return readForeignPyproject(source.path)?.project?.name;
  const filename = source.kind === "url" ? percentDecode(fileNameOf(source.url)) : fileNameOf(source.path);
  if (!isWheel(filename)) return undefined;
  const wheel = parseWheelFilename(filename);
  if (wheel) return wheel.name;
  throw new KraitError(`The wheel filename "${filename}" is invalid`, {
    hints: ["A wheel must keep the name that it was built with: `name-version-python-abi-platform.whl`"],
  });
}
