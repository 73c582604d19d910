import { lockedMembers, packagesNamed } from "../../../lock/lookup.ts";
import type { Lock } from "../../../lock/model.ts";
import { conflictCutter, declaredBy } from "../../../lock/prune.ts";
import { indexKey, registryUrl } from "../../../lock/source.ts";
import { declaredSets } from "../../../project/conflicts.ts";
import { buildRequirementNames, parseEntry, type Pyproject } from "../../../project/pyproject.ts";
import type { Workspace, WorkspaceMember } from "../../../project/workspace.ts";
import { type Name, parseName } from "../../../requirement/name.ts";
import { relativePath } from "../../../requirement/portable_path.ts";
import type { ConflictSet } from "../../../requirement/types.ts";
import { isTable, type TomlTable } from "../../../toml/parse.ts";
import { intersectRequiresPython, pythonRange } from "../../../version/requires_python.ts";
import { formatSpecifiers } from "../../../version/specifier.ts";
import { placeOf } from "./places.ts";

/** The keys of a root's `[tool.uv]` and `[tool.krait]` that are about the root's own project and groups. */
const OWN_KEYS = {
  uv: ["build-backend", "cache-keys", "default-groups", "dependency-groups", "dev-dependencies", "package"],
  krait: ["affected-by", "default-extras"],
};

/** The table at some keys, which is made if need be. */
function tableAt(document: TomlTable, ...keys: string[]): TomlTable {
  return keys.reduce((table, key) => isTable(table[key]) ? table[key] : table[key] = {}, document);
}

/** Sets a key of `[tool.uv]`, or removes it if the value is empty. */
function setUvKey(document: TomlTable, key: string, value: TomlTable | unknown[]): void {
  const uv = tableAt(document, "tool", "uv");
  if (Object.keys(value).length > 0) uv[key] = value;
  else delete uv[key];
}

function conflictTables(set: ConflictSet): TomlTable[] {
  return set.map((item) => ({ package: item.package, ..."name" in item && { [item.kind]: item.name } }));
}

/** Changes a workspace's `pyproject.toml` files so that they agree with a pruned lock, and tell nothing of the rest. */
export class ManifestEditor {
  /** The members that are left. */
  readonly members: readonly WorkspaceMember[];
  readonly #files: ReadonlySet<Pyproject>;
  readonly #cut: (set: ConflictSet) => ConflictSet;
  readonly #narrowed?: Pyproject;

  /** `chosen` is the member whose file may be changed where one must be. */
  constructor(private readonly workspace: Workspace, private readonly lock: Lock, chosen: Name) {
    this.members = lockedMembers(lock).map(({ name }) => workspace.members.get(name)!);
    this.#files = new Set(this.members.map(({ pyproject }) => pyproject));
    this.#cut = conflictCutter(lock);
    // The lock covers only the Pythons that every member admitted, so one that is left must now say so.
    const files = [workspace.members.get(chosen)!.pyproject, ...this.#files];
    const admitted = intersectRequiresPython(files.map(({ project }) => project?.requiresPython ?? []));
    if (workspace.requiresPython && !(admitted && pythonRange(admitted).equals(pythonRange(lock.requiresPython)))) {
      this.#narrowed = files.find(({ project }) => !project?.dynamic.has("requires-python"));
    }
  }

  /** Edits the parsed form of the root's file, or a member's. */
  edit(file: Pyproject, document: TomlTable): void {
    if (file === this.#narrowed) {
      tableAt(document, "project")["requires-python"] = formatSpecifiers(this.lock.requiresPython, ", ");
    }
    const declared = declaredSets(file);
    const isRoot = file === this.workspace.pyproject;
    const dropped = [...this.workspace.members.values()].map(({ pyproject }) => pyproject)
      .filter((other) => isRoot && other !== file && !this.#files.has(other));
    const sets = [...declared, ...dropped.flatMap(declaredSets)].map(this.#cut).filter(({ length }) => length > 0);
    if (isRoot || JSON.stringify(sets) !== JSON.stringify(declared)) {
      setUvKey(document, "conflicts", sets.map(conflictTables));
    }
    if (isRoot) this.#editRoot(file, document, dropped);
  }

  /** The names that a source may be for: those that the members or the root's settings require. */
  #requiredNames(): Set<Name> {
    const { constraints, overrides, scopedOverrides, buildConstraints } = this.lock.manifest;
    const requirements = [
      lockedMembers(this.lock).flatMap(declaredBy),
      ...[constraints, overrides, buildConstraints, ...scopedOverrides.map(({ dependencies }) => dependencies)],
    ].flat();
    return new Set([...requirements.map(({ name }) => name), ...[...this.#files].flatMap(buildRequirementNames)]);
  }

  #editRoot(file: Pyproject, document: TomlTable, dropped: readonly Pyproject[]): void {
    const { root } = this.workspace;
    if (!this.#files.has(file)) keepOnlySettings(document);
    const folders = this.members.filter((member) => member.root !== root)
      .map((member) => placeOf(relativePath(root, member.root)).replace(/[*?[\]{}]/g, "[$&]"));
    const uv = tableAt(document, "tool", "uv");
    if (file.uv.workspace) uv.workspace = { members: folders };

    const { constraints, overrides, scopedOverrides } = this.lock.manifest;
    for (
      const [key, kept] of [["constraint-dependencies", constraints], ["override-dependencies", overrides]] as const
    ) {
      const isKept = (entry: unknown) =>
        isTable(entry)
          ? scopedOverrides.some((scope) => scope.package.name === parseName(`${tableAt(entry, "package").name}`))
          : kept.some(({ name }) =>
            name === parseEntry(`${entry}`, file, key, this.workspace.sourceOptions.variables).name
          );
      setUvKey(document, key, (uv[key] as unknown[] ?? []).filter(isKept));
    }
    this.#editSources(file, document);
    setUvKey(document, "index", [...uv.index as unknown[] ?? [], ...this.#inheritedIndexes(dropped)]);
    // The order of keys must not tell which of them the whole workspace had.
    tableAt(document, "tool").uv = Object.fromEntries(Object.entries(uv).sort(([a], [b]) => a < b ? -1 : 1));
  }

  #editSources(file: Pyproject, document: TomlTable): void {
    const names = this.#requiredNames();
    const given = Object.entries(tableAt(document, "tool", "uv", "sources"));
    const sources = new Map(
      given.map(([key, value]) => [parseName(key), value] as const).filter(([name]) => names.has(name)),
    );
    // How a member is installed also depends on the sources that others have for it, and those may be gone.
    const entries = Map.groupBy(
      [...new Set([file, ...this.#files])].flatMap((one) =>
        [...one.uv.sources].filter(([name]) => name !== one.project?.name && (one !== file || sources.has(name)))
      ),
      ([name]) => name,
    );
    for (const { name, source: { mode }, pyproject } of this.members) {
      const own = (entries.get(name) ?? []).flatMap(([, list]) => list).filter((entry) => entry.kind === "workspace");
      const isPackage = pyproject.uv.package ?? (pyproject.hasBuildSystem || own.length > 0);
      if (mode === "regular" && !own.some(({ editable }) => editable === false)) {
        sources.set(name, { workspace: true, editable: false });
      } else if (mode === "editable" && !isPackage) {
        if (pyproject === file) tableAt(document, "tool", "uv").package = true;
        else sources.set(name, { workspace: true });
      }
    }
    setUvKey(document, "sources", Object.fromEntries([...sources].sort(([a], [b]) => a < b ? -1 : 1)));
  }

  /** The indexes that packages are locked from only because a member which is gone had pinned them there. */
  #inheritedIndexes(dropped: readonly Pyproject[]): TomlTable[] {
    const { root, pyproject } = this.workspace;
    const known = new Set([pyproject, ...this.#files].flatMap(({ uv }) => uv.indexes).map(({ url }) => indexKey(url)));
    const isLockedFrom = (name: Name, url: string) =>
      packagesNamed(this.lock, name).some(({ source }) =>
        source.kind === "registry" && indexKey(registryUrl(source, root)) === indexKey(url)
      );
    const pinned = dropped.flatMap(({ uv }) =>
      [...uv.sources].flatMap(([name, entries]) =>
        uv.indexes.filter((index) =>
          entries.some((entry) => entry.kind === "index" && entry.index === index.name) && isLockedFrom(name, index.url)
        )
      )
    );
    const names = new Set(pyproject.uv.indexes.map(({ name }) => name));
    return pinned.filter(({ url }) => !url.startsWith("file:") && !known.has(indexKey(url)) && known.add(indexKey(url)))
      .map(({ name = "index", url }) => {
        while (names.has(name)) name += "-2";
        names.add(name);
        return { name, url, explicit: true };
      });
  }
}

/** Takes the project, the groups and other tools' tables out of a root that is not one of the members that are left. */
function keepOnlySettings(document: TomlTable): void {
  const kept = Object.entries(OWN_KEYS).map(([name, own]) => {
    const table = tableAt(document, "tool", name);
    for (const key of own) delete table[key];
    return [name, table] as const;
  });
  for (const key of Object.keys(document)) delete document[key];
  document.tool = Object.fromEntries(kept.filter(([name, table]) => name === "uv" || Object.keys(table).length > 0));
}
