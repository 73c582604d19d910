import { readImportable } from "../../install/installed/borrowed.ts";
import type { InstalledPackage } from "../../install/installed/site_packages.ts";
import { parseRecord } from "../../install/wheel/record.ts";
import type { PythonEnvironment } from "../../python/environment.ts";
import { compareText, type Name } from "../../requirement/name.ts";
import { sourceUrl } from "../../requirement/source.ts";
import type { Requirement } from "../../requirement/types.ts";
import { readableMetadata } from "../../session/installing/satisfaction.ts";
import type { Session } from "../../session/session.ts";
import { dirname } from "../../system/path.ts";
import { nativePath } from "../../system/platform.ts";

/** Which installed packages to report. */
export interface InventoryFilter {
  /** True for editables alone, false for all others. */
  readonly editable?: boolean;
  readonly exclude?: readonly Name[];
}

/** What `pip show` says of a package. */
export interface PackageDescription {
  readonly installed: InstalledPackage;
  /** The site-packages folder that it is in. */
  readonly location: string;
  readonly requires: readonly Name[];
  readonly requiredBy: readonly Name[];
  /** Its files, as RECORD lists them. */
  files(): string[];
}

/** An environment's packages, sorted by name and version. */
export function listPackages(
  environment: PythonEnvironment,
  { editable, exclude = [] }: InventoryFilter = {},
): InstalledPackage[] {
  return readImportable(environment)
    .filter((one) =>
      !exclude.includes(one.name) && (editable === undefined || editable === (editableFolder(one) !== undefined))
    )
    .sort((a, b) => compareText(a.name, b.name) || a.version.compare(b.version));
}

/** The folder that an editable package runs from. */
export function editableFolder({ source }: InstalledPackage): string | undefined {
  return source?.kind === "directory" && source.mode === "editable" ? nativePath(source.path) : undefined;
}

/** The requirement that installs a package again as it is. */
export function frozenRequirement(installed: InstalledPackage): string {
  const { name, version, source } = installed;
  // conda records the folder that it built a package in, which is on no user's machine.
  if (!source || installed.read("INSTALLER")?.trim() === "conda") return `${name}==${version}`;
  return editableFolder(installed) ? `-e ${sourceUrl(source)}` : `${name} @ ${sourceUrl(source)}`;
}

/** What an installed package requires in its environment, with no extra on. */
export function activeRequirements(
  session: Session,
  installed: InstalledPackage,
  { interpreter }: PythonEnvironment,
): Requirement[] {
  return readableMetadata(session, installed)?.requiresDist.filter(({ marker }) =>
    marker.evaluate(interpreter.markers)
  ) ?? [];
}

/** Describes those of some packages that are installed, in order of name. */
export function describePackages(
  session: Session,
  environment: PythonEnvironment,
  names: readonly Name[],
): PackageDescription[] {
  const all = listPackages(environment);
  const chosen = all.filter(({ name }) => names.includes(name));
  if (chosen.length === 0) return [];
  const needs = new Map(
    all.map((one) => [one, new Set(activeRequirements(session, one, environment).map(({ name }) => name))]),
  );
  return chosen.map((installed) => ({
    installed,
    location: dirname(installed.path),
    requires: [...needs.get(installed)!].sort(compareText),
    requiredBy: [
      ...new Set(all.filter((one) => one !== installed && needs.get(one)!.has(installed.name)).map(({ name }) => name)),
    ],
    files: () =>
      installed.kind === "dist-info" ? parseRecord(installed.read("RECORD") ?? "").map(([path]) => path) : [],
  }));
}
