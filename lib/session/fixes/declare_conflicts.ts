import { unlessFaulty } from "../../diagnostic/error.ts";
import { compactArray } from "../../lock/write/toml_layout.ts";
import { collectConflicts, conflictSetOf } from "../../project/conflicts.ts";
import { flattenGroups } from "../../project/dependency_groups.ts";
import type { Pyproject } from "../../project/pyproject.ts";
import type { ConflictEntry } from "../../project/uv_table.ts";
import type { Workspace } from "../../project/workspace.ts";
import { conflictVariable, describeConflictItem } from "../../requirement/conflict.ts";
import { compareText } from "../../requirement/name.ts";
import { parseRequirement } from "../../requirement/parse.ts";
import type { ConflictItem, ConflictSet } from "../../requirement/types.ts";
import { listed } from "../../resolver/explanation/wording.ts";
import type { Explanation } from "../../resolver/no_solution.ts";
import { tomlString } from "../../toml/format.ts";
import type { Trials } from "../resolving/trials.ts";
import { type Fix, settingFix } from "./fix.ts";

/** The most pairs to declare, one a trial: enough for nine extras that all exclude each other. */
const MAX_PAIRS = 40;

/** Declares the members, extras and groups of each failure as conflicting, until none is left. */
export async function* declareConflicts(trials: Trials, first: Explanation): AsyncGenerator<Fix> {
  const { workspace } = trials.problem;
  if (!workspace) return;
  const pairs: ConflictSet[] = [];
  let { conflicts } = workspace;
  for (let failure: Explanation | undefined = first; failure && pairs.length < MAX_PAIRS;) {
    const pair = suspects(failure, workspace).find(([left, right]) => !areDeclared(conflicts, left, right));
    if (!pair) return;
    pairs.push(pair);
    // A group that includes another inherits its conflicts, which then need not be spelled out.
    const isImplied = (one: ConflictSet) =>
      areDeclared(conflictsWith(workspace, pairs.filter((other) => other !== one)), one[0], one[1]);
    const sets = mergePairs(pairs.filter((one) => !isImplied(one)));
    conflicts = conflictsWith(workspace, sets);
    const { resolution, explanation } = await trials.solve({ conflicts });
    failure = explanation;
    if (!resolution) continue;
    const names = listed(sets[0].map((item) => `\`${describeConflictItem(item)}\``));
    const kinds = `${sets.flat().some(({ kind }) => kind === "project") ? "members, " : ""}extras and groups`;
    const action = `Declare ${sets.length === 1 ? `that ${names}` : `which ${kinds}`} conflict`;
    const entries = entriesWith(workspace.pyproject, sets).map((set) => `[${set.map(formatEntry).join(", ")}]`);
    const setting = { file: workspace.pyproject, table: "tool.uv", entry: `conflicts = ${compactArray(entries)}` };
    yield settingFix(trials.session, "conflicts", action, setting);
  }
}

/** The pairs of members, extras and groups that a failure rests on, less those that are needed together. */
function suspects({ blamed }: Explanation, workspace: Workspace): ConflictSet[] {
  const items = conflictSetOf(blamed.flatMap(({ owner }) => owner ?? []));
  const members = [...workspace.members.keys()].map((name): ConflictItem => ({ kind: "project", package: name }));
  const installed = [...members, ...items].map((item) => installedWith(item, workspace));
  const countMembers = (pair: ConflictSet) => pair.filter(({ kind }) => kind === "project").length;
  // Whatever needs both sides could never be installed again.
  const areInseparable = (pair: ConflictSet) =>
    countMembers(pair) > 0 &&
    (pair[0].package === pair[1].package ||
      installed.some((all) => pair.every((one) => all.has(conflictVariable(one)))));
  const needs = (user: ConflictItem, used: ConflictItem) =>
    blamed.some(({ owner, requirement: { name, extras } }) =>
      owner && isSame(owner, user) && used.kind === "extra" && name === used.package && extras.includes(used.name)
    );
  const isGoBetween = (item: ConflictItem) => items.some((other) => needs(item, other));
  return items.flatMap((left, position) => items.slice(position + 1).map((right) => [left, right]))
    .filter(([left, right]) => !needs(left, right) && !needs(right, left) && !areInseparable([left, right]))
    .sort((left, right) =>
      countMembers(left) - countMembers(right) || left.filter(isGoBetween).length - right.filter(isGoBetween).length
    );
}

/** An item, and the members and their extras that come with it, each as its conflict variable. */
function installedWith(start: ConflictItem, { members }: Workspace): Set<string> {
  const found = new Map([[conflictVariable(start), start]]);
  const add = (item: ConflictItem) => found.set(conflictVariable(item), item);
  for (const item of found.values()) {
    const file = members.get(item.package)?.pyproject;
    if (!file) continue;
    add({ kind: "project", package: item.package });
    const texts = item.kind === "extra"
      ? file.project?.optionalDependencies.get(item.name)
      : file.project?.dependencies;
    const requirements = item.kind === "group"
      ? flattenGroups(file).get(item.name)?.requirements
      : texts?.flatMap((text) => unlessFaulty(() => parseRequirement(text)) ?? []);
    for (const { name, extras } of requirements?.filter(({ name }) => members.has(name)) ?? []) {
      add({ kind: "project", package: name });
      for (const extra of extras) add({ kind: "extra", package: name, name: extra });
    }
  }
  return new Set(found.keys());
}

function isSame(left: ConflictItem, right: ConflictItem): boolean {
  return conflictVariable(left) === conflictVariable(right);
}

function areDeclared(sets: readonly ConflictSet[], left: ConflictItem, right: ConflictItem): boolean {
  return sets.some((set) => [left, right].every((item) => set.some((other) => isSame(item, other))));
}

/** Sets that forbid just the same pairs: items that all conflict with each other become one set. */
function mergePairs(pairs: readonly ConflictSet[]): ConflictSet[] {
  const items = conflictSetOf(pairs.flat());
  const sets: ConflictSet[] = [];
  for (const pair of pairs) {
    if (areDeclared(sets, pair[0], pair[1])) continue;
    const set = [...pair];
    for (const item of items) {
      if (set.every((other) => !isSame(item, other) && areDeclared(pairs, item, other))) set.push(item);
    }
    sets.push(conflictSetOf(set));
  }
  const keyOf = (set: ConflictSet) => set.map(conflictVariable).join(" ");
  return sets.sort((left, right) => compareText(keyOf(left), keyOf(right)));
}

/** A file's `conflicts`, followed by more sets. */
function entriesWith({ project, uv }: Pyproject, sets: readonly ConflictSet[]): (readonly ConflictEntry[])[] {
  const entryOf = (item: ConflictItem): ConflictEntry => ({
    package: item.package === project?.name && item.kind !== "project" ? undefined : item.package,
    ...item.kind !== "project" && { [item.kind]: item.name },
  });
  return [...uv.conflicts, ...sets.map((set) => set.map(entryOf))];
}

function formatEntry(entry: ConflictEntry): string {
  const keys = (["package", "extra", "group"] as const).filter((key) => entry[key]);
  return `{ ${keys.map((key) => `${key} = ${tomlString(entry[key]!)}`).join(", ")} }`;
}

/** The sets that a workspace would have, included groups accounted for, if its root declared more. */
function conflictsWith(workspace: Workspace, sets: readonly ConflictSet[]): ConflictSet[] {
  const conflicts = entriesWith(workspace.pyproject, sets);
  const pyproject = { ...workspace.pyproject, uv: { ...workspace.pyproject.uv, conflicts } };
  const members = [...workspace.members].map(([name, member]) =>
    [name, member.pyproject.path === pyproject.path ? { ...member, pyproject } : member] as const
  );
  return collectConflicts({ ...workspace, pyproject, members: new Map(members) });
}
