import { KraitError, unlessFaulty } from "../../diagnostic/error.ts";
import type { PythonEnvironment } from "../../python/environment.ts";
import { listDirectory, lstatIfExists } from "../../system/files.ts";
import { dirname, join, resolve } from "../../system/path.ts";
import { parseEntryPoints } from "../wheel/entry_points.ts";
import { parseRecord } from "../wheel/record.ts";
import type { InstalledPackage } from "./site_packages.ts";

const MODULE_NAME = /^[\p{ID_Start}_]\p{ID_Continue}*$/u;

/** The files that a package's RECORD lists, as absolute paths, each with its hash or ""; none without a RECORD. */
export function recordedFiles(installed: InstalledPackage): Map<string, string> {
  const site = dirname(installed.path);
  const text = installed.kind === "dist-info" ? installed.read("RECORD") : undefined;
  const isPlain = (path: string) => Deno.build.os !== "windows" && !/^[./]|\/[./]/.test(path);
  return new Map(
    parseRecord(text ?? "").map(([path, hash]) => [
      isPlain(path) ? `${site}/${path}` : resolve(site, path),
      hash,
    ]),
  );
}

/** The absolute paths of the files that uninstalling a package removes, besides its metadata. They may not exist. */
export function ownedFiles(installed: InstalledPackage, environment: PythonEnvironment): string[] {
  switch (installed.kind) {
    case "dist-info":
      return [...recordedFiles(installed).keys()];
    case "egg-link":
      return [];
    case "egg-info":
      return eggFiles(installed, environment);
    case "egg-info-file":
      throw new KraitError(
        `Unable to uninstall \`${installed.name}==${installed.version}\`: distutils installed it, and recorded no list of its files`,
        { hints: [`Remove \`${installed.path}\` and the package's modules yourself`] },
      );
  }
}

function eggFiles(installed: InstalledPackage, { scheme }: PythonEnvironment): string[] {
  const lines = (file: string) => installed.read(file)?.split("\n").map((line) => line.trim()).filter(Boolean);
  const listed = lines("installed-files.txt");
  if (listed) return listed.map((path) => resolve(installed.path, path));
  const namespaces = lines("namespace_packages.txt") ?? [];
  const modules = (lines("top_level.txt") ?? []).filter((name) => MODULE_NAME.test(name) && !namespaces.includes(name))
    .map((name) => join(dirname(installed.path), name))
    .flatMap((stem) => [...filesBelow(stem), `${stem}.py`, `${stem}.pyc`, `${stem}.pyo`]);
  return [...modules, ...scriptNames(installed).map((name) => join(scheme.scripts, name))];
}

function scriptNames(installed: InstalledPackage): string[] {
  const entryPoints = unlessFaulty(() => parseEntryPoints(installed.read("entry_points.txt") ?? "")) ?? [];
  return entryPoints.flatMap(({ name }) => [name, `${name}.exe`, `${name}-script.py`]);
}

function filesBelow(path: string): string[] {
  if (!lstatIfExists(path)?.isDirectory) return [path];
  return listDirectory(path).flatMap(({ name, isDirectory }) =>
    isDirectory ? filesBelow(join(path, name)) : [join(path, name)]
  );
}
