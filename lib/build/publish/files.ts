import { KraitError } from "../../diagnostic/error.ts";
import { isSourceArchive, isWheel, parseSourceFilename, parseWheelFilename } from "../../distribution/filename.ts";
import type { Name } from "../../requirement/name.ts";
import { resolvePath } from "../../requirement/portable_path.ts";
import { listDirectory, statIfExists } from "../../system/files.ts";
import { expandGlob } from "../../system/glob.ts";
import { displayPath, HOST_OS } from "../../system/platform.ts";
import type { Version } from "../../version/version.ts";

/** A distribution on disk. */
export interface Upload {
  readonly path: string;
  readonly filename: string;
  readonly name: Name;
  readonly version: Version;
  /** In bytes. */
  readonly size: number;
  /** The paths of its PEP 740 attestations. */
  readonly attestations: readonly string[];
}

/** The distributions that some paths and globs name, wheels first, so that an index takes its metadata from one. */
export function findUploads(
  patterns: readonly string[],
  { cwd, warn }: { cwd: string; warn(message: string): void },
): Upload[] {
  const paths = new Set(patterns.flatMap((given) => {
    const path = resolvePath(cwd, given);
    if (statIfExists(path)?.isFile) return [path];
    const { files } = expandGlob(cwd, HOST_OS === "windows" ? given.replaceAll("\\", "/") : given);
    if (files.length === 0 && patterns.length > 1) warn(`\`${given}\` matches no file`);
    return files;
  }));
  const uploads = [...paths].flatMap((path) => {
    const filename = path.replace(/.*\//, ""), folder = resolvePath(path, "..");
    const parsed = parseWheelFilename(filename) ?? parseSourceFilename(filename);
    if (!parsed && (isWheel(filename) || isSourceArchive(filename))) {
      warn(
        `Skipping file that looks like a distribution, but is not a valid distribution filename: \`${
          displayPath(path, cwd)
        }\``,
      );
    }
    if (!parsed) return [];
    const attestations = listDirectory(folder).map(({ name }) => name)
      .filter((name) => name.startsWith(`${filename}.`) && name.endsWith(".attestation")).map((name) =>
        `${folder}/${name}`
      );
    return [{
      path,
      filename,
      name: parsed.name,
      version: parsed.version,
      size: statIfExists(path)!.size,
      attestations,
    }];
  });
  if (uploads.length === 0) {
    throw new KraitError("No files found to publish", { hints: ["Run `krait build` first, or name the files"] });
  }
  return uploads.sort((a, b) => Number(isWheel(b.filename)) - Number(isWheel(a.filename)));
}
