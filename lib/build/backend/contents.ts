import { KraitError } from "../../diagnostic/error.ts";
import { KRAIT_VERSION } from "../../diagnostic/product.ts";
import { pathFileLine } from "../../python/path_file.ts";
import { parseName } from "../../requirement/name.ts";
import { relativePath, resolvePath } from "../../requirement/portable_path.ts";
import { statIfExists } from "../../system/files.ts";
import { HOST_OS, pathsOf } from "../../system/platform.ts";
import { readTextFile } from "../../system/text.ts";
import { stringifyToml } from "../../toml/parse.ts";
import { readToml, type TableReader } from "../../toml/table_reader.ts";
import { parseVersion } from "../../version/version.ts";
import type { Product } from "../backend.ts";
import { formatCoreMetadata, formatEntryPoints, type Readme, readReadme } from "./core_metadata.ts";
import { type License, readLicense } from "./license.ts";
import { type BackendSettings, readBackendSettings } from "./settings.ts";
import { comparePaths, TreeWalk } from "./tree_walk.ts";

/** One file of an archive: one of the project's, by its path from the project's folder, or a generated text. */
export type Member = { readonly path: string } & ({ readonly source: string } | { readonly text: string });

/** What an archive holds, in order. A wheel's RECORD is added as it is written. */
export interface Contents {
  readonly filename: string;
  readonly members: readonly Member[];
}

/** A project as the built-in backend sees it. */
export interface BackendProject {
  readonly directory: string;
  readonly document: TableReader;
  /** `name-version`, as file names have it. */
  readonly stem: string;
  readonly settings: BackendSettings;
  readonly license: License;
  readonly readme?: Readme;
  readonly metadata: string;
  readonly entryPoints: string;
}

/** Reads and checks a project that names `uv_build`. */
export function readBackendProject(directory: string, warn: (message: string) => void): BackendProject {
  const file = resolvePath(directory, "pyproject.toml");
  const document = readToml(readTextFile(file), file);
  const project = document.require("project").table();
  if (project.strings("dynamic")?.length) {
    throw project.require("dynamic").error("is set, but `uv_build` does not support dynamic metadata", [
      "Write the values in `[project]`, or use another backend, such as hatchling",
    ]);
  }
  const name = project.require("name").parsed(parseName);
  const license = readLicense(project, directory);
  const classifier = project.strings("classifiers")?.find((text) => text.startsWith("License ::"));
  if (license.expression && classifier) {
    warn(
      `\`project.license\` replaces the classifier \`${classifier}\`, and an index may refuse both; remove it from ${file}`,
    );
  }
  const readme = project.has("readme") ? readReadme(project.require("readme"), directory) : undefined;
  return {
    directory,
    document,
    stem: `${name.replaceAll("-", "_")}-${project.require("version").parsed(parseVersion)}`,
    settings: readBackendSettings(document, name, warn),
    license,
    readme,
    metadata: formatCoreMetadata(project, { license, readme }),
    entryPoints: formatEntryPoints(project),
  };
}

/** Lists what goes into a product. */
export function contentsOf(project: BackendProject, product: Product): Contents {
  checkFolders(project, product);
  if (product === "sdist") return { filename: `${project.stem}.tar.gz`, members: sdistMembers(project) };
  return { filename: `${project.stem}-py3-none-any.whl`, members: wheelMembers(project, product === "editable") };
}

function checkFolders({ directory, settings }: BackendProject, product: Product): void {
  const absolute = (path: string) => resolvePath(directory, path);
  const hints = ["Create it, or set `module-root` or `module-name` in `[tool.uv.build-backend]`"];
  for (const module of settings.modules) {
    const marker = module.split("/")[0].endsWith("-stubs") ? "__init__.pyi" : "__init__.py";
    const wanted = resolvePath(settings.moduleRoot, settings.namespace ? module : `${module}/${marker}`);
    if (settings.namespace && product === "editable") continue;
    if (!statIfExists(absolute(wanted))) {
      throw new KraitError(`Expected a Python module at: ${absolute(wanted)}`, { hints });
    }
    for (let parent = module; !settings.namespace && (parent = resolvePath(parent, "..")) !== ".";) {
      const folder = absolute(`${settings.moduleRoot}/${parent}`);
      if (!statIfExists(`${folder}/__init__.py`) && !statIfExists(`${folder}/__init__.pyi`)) continue;
      throw new KraitError(`For namespace packages, \`__init__.py[i]\` is not allowed in parent directory: ${folder}`);
    }
  }
  for (const [kind, folder] of settings.data) {
    if (statIfExists(absolute(folder))?.isDirectory) continue;
    throw new KraitError(
      `\`tool.uv.build-backend.data.${kind}\` must be a folder, but there is none at: ${absolute(folder)}`,
    );
  }
}

function moduleFiles({ moduleRoot, modules }: BackendSettings, walk: TreeWalk): string[] {
  return [...new Set(modules.flatMap((module) => walk.below(resolvePath(moduleRoot, module))))].sort(comparePaths);
}

function sdistMembers({ directory, document, stem, settings, license, readme, metadata }: BackendProject): Member[] {
  const walk = new TreeWalk(directory, settings.sourceExclude);
  const files = new Set([
    ...moduleFiles(settings, walk),
    ...settings.data.flatMap(([, folder]) => walk.below(folder)),
    ...settings.sourceInclude.flatMap((pattern) => walk.matching(pattern)),
    // No wheel could be built without these, so they cannot be excluded.
    ...[readme?.file, license.textFile, ...license.files].filter((path) => path !== undefined),
  ]);
  const generated: Member[] = [
    { path: "PKG-INFO", text: metadata },
    // Written afresh as TOML 1.0, which is all that Python's own parser reads.
    { path: "pyproject.toml", text: stringifyToml(document.raw) },
    { path: "pyproject.toml.orig", source: "pyproject.toml" },
  ];
  for (const { path } of generated) files.delete(path);
  return [...generated, ...[...files].sort(comparePaths).map((path) => ({ path, source: path }))]
    .map((member) => ({ ...member, path: `${stem}/${member.path}` }));
}

function wheelMembers(
  { directory, stem, settings, license, metadata, entryPoints }: BackendProject,
  editable: boolean,
): Member[] {
  const walk = new TreeWalk(directory, settings.wheelExclude);
  const distInfo = `${stem}.dist-info`;
  const modules: Member[] = editable
    ? [{
      path: `${stem.split("-")[0]}.pth`,
      text: pathFileLine(pathsOf(HOST_OS).resolve(directory, settings.moduleRoot)),
    }]
    : moduleFiles(settings, walk).map((source) => ({ path: relativePath(settings.moduleRoot, source), source }));
  return [
    ...modules,
    ...license.files.map((source) => ({ path: `${distInfo}/licenses/${source}`, source })),
    ...settings.data.flatMap(([kind, folder]) =>
      walk.below(folder).map((source) => ({ path: `${stem}.data/${kind}/${relativePath(folder, source)}`, source }))
    ),
    {
      path: `${distInfo}/WHEEL`,
      text: `Wheel-Version: 1.0\nGenerator: krait ${KRAIT_VERSION}\nRoot-Is-Purelib: true\nTag: py3-none-any\n`,
    },
    ...entryPoints ? [{ path: `${distInfo}/entry_points.txt`, text: entryPoints }] : [],
    { path: `${distInfo}/METADATA`, text: metadata },
  ];
}
