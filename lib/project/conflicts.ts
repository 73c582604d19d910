import { KraitError } from "../diagnostic/error.ts";
import { compareText } from "../requirement/name.ts";
import type { ConflictItem, ConflictSet } from "../requirement/types.ts";
import { flattenGroups } from "./dependency_groups.ts";
import type { Layout } from "./discovery.ts";
import type { Pyproject } from "./pyproject.ts";

/** The most sets that groups including conflicting groups may give rise to. */
export const MAX_CONFLICT_SETS = 20_000;

const KIND_ORDER = { extra: 0, group: 1, project: 2 };

function keyOf(item: ConflictItem): string {
  return `${item.package} ${KIND_ORDER[item.kind]} ${item.kind === "project" ? "" : item.name}`;
}

/** Items as a set: each once, in the order that a lock lists them. */
export function conflictSetOf(items: readonly ConflictItem[]): ConflictSet {
  return [...new Map(items.map((item) => [keyOf(item), item]))].sort(([a], [b]) => compareText(a, b))
    .map(([, item]) => item);
}

/** Every member's `conflicts`, each list followed by the sets that its including groups give rise to. */
export function collectConflicts({ pyproject, members }: Layout): ConflictSet[] {
  const files = [...(pyproject.project ? [] : [pyproject]), ...[...members.values()].map((member) => member.pyproject)];
  return files.flatMap((file) => file.uv.conflicts.length ? expand(file, declaredSets(file)) : []);
}

/** The sets that one file declares, with the package of each item filled in. */
export function declaredSets(file: Pyproject): ConflictSet[] {
  return file.uv.conflicts.map((entries) =>
    conflictSetOf(entries.map(({ package: named, extra, group }): ConflictItem => {
      const owner = named ?? file.project?.name;
      if (!owner) {
        throw new KraitError(
          `Each entry of \`tool.uv.conflicts\` in \`${file.path}\` needs a \`package\`, as the file has no \`[project]\` table`,
        );
      }
      if (extra) return { kind: "extra", package: owner, name: extra };
      return group ? { kind: "group", package: owner, name: group } : { kind: "project", package: owner };
    }))
  );
}

/** A group that includes a conflicting group conflicts with whatever that one does. */
function expand(file: Pyproject, declared: readonly ConflictSet[]): ConflictSet[] {
  const sets = new Map(declared.map((set) => [set.map(keyOf).join(), set]));
  const distinct = sets.size;
  for (const [key, item] of new Map(declared.flat().map((item) => [keyOf(item), item]))) {
    // uv goes by the group's name, whichever member it is of, and calls a lock with other sets stale.
    if (item.kind !== "group" || !file.project) continue;
    const owner = file.project.name;
    const including = [...flattenGroups(file)].filter(([, group]) => group.includes.has(item.name));
    for (const set of [...sets.values()].filter((set) => set.some((other) => keyOf(other) === key))) {
      for (const [name] of including) {
        const replaced = conflictSetOf(
          set.map((other) => keyOf(other) === key ? { ...item, package: owner, name } : other),
        );
        if (replaced.length > 1) sets.set(replaced.map(keyOf).join(), replaced);
      }
      if (sets.size > MAX_CONFLICT_SETS) {
        throw new KraitError(
          `\`tool.uv.conflicts\` in \`${file.path}\` expands to over ${MAX_CONFLICT_SETS} sets through \`include-group\``,
          { hints: ["Declare the conflicts in pairs, or include the conflicting groups in fewer others"] },
        );
      }
    }
  }
  return [...declared, ...[...sets.values()].slice(distinct)];
}
