import { assertBuildable } from "../../../build/build_wheel.ts";
import { openBackend } from "../../../build/open_backend.ts";
import { KraitError } from "../../../diagnostic/error.ts";
import { parseHeaders } from "../../../distribution/headers.ts";
import type { PyprojectEditor } from "../../../project/edit/pyproject_editor.ts";
import type { BuiltPackage } from "../../../project/foreign/conversion.ts";
import { relativePath, resolvePath } from "../../../requirement/portable_path.ts";
import { lazyBuildContext } from "../../../session/builds/lazy_builder.ts";
import { findInterpreter } from "../../../session/python/find_python.ts";
import type { Session } from "../../../session/session.ts";
import { extractArchive } from "../../../system/archive/extract.ts";
import { listDirectory, readIfExists } from "../../../system/files.ts";

/** Asks the backend of the project on disk what it would publish. A failure is given back, with its cause on one line. */
export async function describeBuild(
  session: Session,
  { path, toml }: PyprojectEditor,
): Promise<BuiltPackage | KraitError> {
  const directory = resolvePath(path, "..");
  // Only Poetry's backend packs other files after an import, and without a script its wheel compiles nothing.
  const listsFiles = /^poetry\./.test(`${toml.get(["build-system", "build-backend"])}`) &&
    toml.get(["tool", "poetry", "build"]) === undefined;
  using scratch = session.cache.scratchFolder();
  try {
    assertBuildable(session.settings, undefined);
    const interpreter = () => findInterpreter(session, { environments: "prefer", directory });
    const job = { directory, product: "wheel", label: directory, identity: directory } as const;
    const backend = await openBackend(session, job, lazyBuildContext(session, { interpreter }));
    const given = listsFiles ? undefined : await backend.metadata(scratch.path);
    let folder = scratch.path;
    if (given === undefined) {
      const wheel = `${scratch.path}/${await backend.build(scratch.path)}`;
      await extractArchive(wheel, folder = `${scratch.path}/unpacked`, session);
    }
    const info = `${folder}/${listDirectory(folder).find(({ name }) => name.endsWith(".dist-info"))?.name}`;
    const text = (given ?? readIfExists(`${info}/METADATA`) ?? "").replaceAll("\r\n", "\n");
    const description = /\n\n(.*\S)/s.exec(text)?.[1];
    return {
      fields: new Map([...parseHeaders(text), ...description ? [["description", [description]] as const] : []]),
      entryPoints: entryPointsIn(readIfExists(`${info}/entry_points.txt`) ?? ""),
      files: listsFiles ? filesIn(folder).map((file) => relativePath(folder, file)) : undefined,
    };
  } catch (error) {
    if (!(error instanceof KraitError)) throw error;
    return new KraitError(rootCause(error));
  }
}

function entryPointsIn(text: string): string[] {
  let group = "";
  return text.split("\n").map((line) => line.replace(/\s+/g, "")).flatMap((line) => {
    if (line.startsWith("[")) group = line;
    return line.includes("=") ? [`${group} ${line.replace("=", " = ")}`] : [];
  });
}

function filesIn(folder: string): string[] {
  return listDirectory(folder).filter(({ name }) => !name.endsWith(".dist-info"))
    .flatMap(({ name, isDirectory }) => isDirectory ? filesIn(`${folder}/${name}`) : [`${folder}/${name}`]);
}

/** A backend's output ends with what went wrong. */
function rootCause(error: Error): string {
  return error.cause instanceof Error ? rootCause(error.cause) : error.message.trim().split("\n").at(-1)!.trim();
}
