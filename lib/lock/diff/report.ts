import { describeReleases, type LockChange, type LockedRelease } from "./package_changes.ts";

const KINDS = ["added", "removed", "upgraded", "downgraded", "changed"] as const;
const NO_CHANGES = "No packages changed.\n";

function capitalized(word: string): string {
  return word[0].toUpperCase() + word.slice(1);
}

/** Both sides of a change. Sources are shown where they are what differs. */
function sides({ before, after }: LockChange): [string, string] {
  const sources = (releases: readonly LockedRelease[]) => [...new Set(releases.map(({ source }) => source))].join(", ");
  const hasMoved = before.length > 0 && after.length > 0 && sources(before) !== sources(after);
  const describe = (releases: readonly LockedRelease[]) =>
    describeReleases(releases) + (hasMoved ? ` from ${sources(releases)}` : "");
  return [describe(before), describe(after)];
}

function byKind(changes: readonly LockChange[]): LockChange[] {
  return changes.toSorted((left, right) => KINDS.indexOf(left.kind) - KINDS.indexOf(right.kind));
}

/** The difference between two locks, one package a line. */
export function diffAsText(changes: readonly LockChange[]): string {
  return byKind(changes)
    .map((change) => `${capitalized(change.kind)} ${change.name} ${sides(change).filter(Boolean).join(" -> ")}\n`)
    .join("") || NO_CHANGES;
}

/** The difference between two locks as a Markdown table, for a pull request. */
export function diffAsMarkdown(changes: readonly LockChange[]): string {
  if (changes.length === 0) return NO_CHANGES;
  const sorted = byKind(changes);
  const counts = [...Map.groupBy(sorted, ({ kind }) => kind)].map(([kind, some]) => `${some.length} ${kind}`);
  const cell = (text: string) => text.replace(/[\\|*_<>`[\]]/g, "\\$&");
  const rows = sorted.map((change) => `| ${[change.name, change.kind, ...sides(change)].map(cell).join(" | ")} |\n`);
  return `${counts.join(", ")}.\n\n| Package | Change | Before | After |\n| --- | --- | --- | --- |\n${rows.join("")}`;
}
