import { type InstalledPackage, readInstalled } from "../../install/installed/site_packages.ts";
import { parseRecord } from "../../install/wheel/record.ts";
import { packagesNamed } from "../../lock/lookup.ts";
import type { Lock, LockedPackage } from "../../lock/model.ts";
import type { PythonEnvironment } from "../../python/environment.ts";
import { compareText } from "../../requirement/name.ts";

/** What is installed in an environment, and which package each module belongs to. `idOf` names a locked package. */
export function describeEnvironment(
  environment: PythonEnvironment,
  lock: Lock,
  idOf: (locked: LockedPackage) => string,
) {
  const installed = readInstalled(environment).map((one) => {
    const locked = packagesNamed(lock, one.name).find(({ version }) => version?.equals(one.version) ?? true);
    return { one, id: locked ? idOf(locked) : `installed+${one.path}` };
  });
  const packages = installed.map(({ one: { name, version, path, directUrl }, id }) =>
    [id, { name, version: `${version}`, path, editable: directUrl?.dir_info?.editable ?? false }] as const
  );
  const owners = Map.groupBy(
    installed.flatMap(({ one, id }) => modulesOf(one).map((module) => ({ module, id }))),
    ({ module }) => module,
  );
  const modules = [...owners].sort(([left], [right]) => compareText(left, right))
    .map(([module, list]) => [module, { owners: list.map(({ id }) => ({ package_id: id })) }]);
  const { root, interpreter: { executable, version, implementation } } = environment;
  return {
    environment: {
      root,
      python: { path: executable, version: `${version}`, implementation },
      packages: Object.fromEntries(packages),
    },
    modules: modules.length > 0 ? Object.fromEntries(modules) : undefined,
  };
}

/** The names that can be imported from a package's files, with the packages above them. */
function modulesOf(installed: InstalledPackage): string[] {
  const names = parseRecord(installed.read("RECORD") ?? "").flatMap(([path]) => {
    const parts = /^([^.]+)(?:\.py|(?:\.[^./]+)?\.(?:so|pyd))$/.exec(path)?.[1].replace(/\/__init__$/, "").split("/") ??
      [];
    if (!parts.every((part) => /^[\p{ID_Start}_]\p{ID_Continue}*$/u.test(part))) return [];
    return parts.map((_, position) => parts.slice(0, position + 1).join("."));
  });
  return [...new Set(names)];
}
