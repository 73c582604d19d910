import { isSourceTree, packagesNamed, rootPackage } from "../../../lock/lookup.ts";
import type { Lock, LockedPackage } from "../../../lock/model.ts";
import { reachOf } from "../../../lock/selection/select_packages.ts";
import { coveredMarker, type Reach, walkUniverse } from "../../../lock/selection/walk.ts";
import { assignExtras } from "../../../marker/extras.ts";
import { Marker } from "../../../marker/marker.ts";
import { simplifyPython } from "../../../marker/python.ts";
import { realisticEnvironments } from "../../../marker/realistic.ts";
import {
  addressOf,
  type Conversion,
  type ForeignIndex,
  type ForeignPackage,
  type ForeignPin,
  isPyPI,
  MAIN,
} from "../../../project/foreign/conversion.ts";
import { RUNTIME_GROUP } from "../../../project/foreign/project_writer.ts";
import { withVariableNames } from "../../../project/url_variables.ts";
import type { Workspace } from "../../../project/workspace.ts";
import type { Name } from "../../../requirement/name.ts";
import { withoutCredentials } from "../../../requirement/source.ts";
import type { ImportDifference } from "./difference.ts";
import { hasVersionOf, type Kept } from "./keep_pins.ts";

/** The main dependencies, alone or with one extra or group. */
interface Selection {
  readonly extra?: Name;
  readonly group?: Name;
}

/** A difference in what one selection installs. */
interface Finding extends ImportDifference {
  readonly where: Marker;
}

/**
 * Compares what an old lock installs with what the new one does: for the main dependencies, each extra and each group, and
 * over all environments at once. A pin that the new lock lacks altogether is left to {@link Kept.moved}.
 */
export function compareLocks(old: Conversion, kept: Kept): ImportDifference[] {
  const { lock, workspace } = kept;
  const context = { indexes: old.indexes, workspace };
  const files = old.packages.flatMap((one) => {
    const same = packagesNamed(lock, one.name).filter((locked) => isSameRelease(one, locked));
    const locked = same.find((candidate) => !sourceChange(one, candidate, context)) ?? same[0];
    return locked ? sourceChange(one, locked, context) ?? hashChange(one, locked) ?? [] : [];
  });
  const distinct = new Map(files.map((difference) => [difference.message, difference]));
  const isPlaced = old.packages.every(({ uses }) => uses);
  return [...distinct.values(), ...isPlaced ? compareSelections(old, kept) : compareNames(old, lock)];
}

/** Whether a package comes from an index other than that of its pin. A user's mirror may stand in for PyPI. */
export function isFromOtherIndex(
  { index }: ForeignPackage,
  { source }: LockedPackage,
  indexes: readonly ForeignIndex[],
): boolean {
  if (!index || !URL.canParse(source.location)) return false;
  const address = addressOf({ url: source.location });
  if (!isPyPI(index)) return addressOf(index) !== address;
  return indexes.some((other) => !isPyPI(other) && addressOf(other) === address);
}

function isSameRelease(old: ForeignPackage, locked: LockedPackage): boolean {
  return !old.version || hasVersionOf(old as ForeignPin, locked);
}

function label({ name, version }: ForeignPackage | LockedPackage): string {
  return version ? `${name} ${version}` : name;
}

function sourceChange(
  old: ForeignPackage,
  locked: LockedPackage,
  { indexes, workspace }: { indexes: readonly ForeignIndex[]; workspace: Workspace },
): ImportDifference | undefined {
  const { kind, location } = locked.source;
  const isOther = old.commit
    ? !location.includes(`#${old.commit}`)
    : (kind === "registry") !== (old.version !== undefined) ||
      (kind === "registry" && isFromOtherIndex(old, locked, indexes));
  if (!isOther) return undefined;
  const { index } = old;
  const before = old.commit
    ? `the commit ${old.commit}`
    : index?.url
    ? `\`${withoutCredentials(index.url)}\``
    : index
    ? "PyPI"
    : old.version
    ? "an index"
    : "a path or a URL";
  const isGone = index && kind === "registry" && !indexes.some((one) => addressOf(one) === addressOf(index));
  const reason = isGone
    ? "The project no longer lists that index."
    : index && kind === "registry"
    ? "The project's sources and its order of indexes lead there. To choose, name an index in `tool.uv.sources`."
    : `The project asks for something other than \`${old.file}\` has, so that file was out of date.`;
  const message = `${label(old)} came from ${before}, and now comes from \`${
    withVariableNames(`${location} `, workspace).trim()
  }\``;
  return { kind: "source", subject: old.name, message, details: [reason] };
}

function hashChange(old: ForeignPackage, locked: LockedPackage): ImportDifference | undefined {
  const files = [locked.sdist ?? [], locked.wheels].flat();
  const known = new Set(old.hashes.map((hash) => hash.toLowerCase()));
  const algorithms = new Set([...known].map((hash) => hash.split(":")[0]));
  const comparable = files.filter(({ hash }) => algorithms.has(hash?.split(":")[0] ?? ""));
  const unknown = comparable.filter(({ hash }) => !known.has(hash!.toLowerCase())).map(({ filename }) => filename);
  if (known.size === 0 || files.length === 0 || (comparable.length > 0 && unknown.length === 0)) return undefined;
  const [what, reason] = comparable.length === 0
    ? ["has no hash that can be compared with those in", `Its index gives no ${[...algorithms].join(" or ")} hashes.`]
    : unknown.length === comparable.length
    ? [
      "has none of the hashes in",
      "These are other files than those that were locked. Find out why before you install.",
    ]
    : ["has files with hashes that are not in", "They were added to the release, replaced, or left out of that file."];
  const listed = [...unknown.slice(0, 3), ...unknown.length > 3 ? [`and ${unknown.length - 3} more`] : []];
  const details = [reason, ...listed.length > 0 ? [listed.join(", ")] : []];
  return { kind: "hash", subject: old.name, message: `${label(old)} ${what} \`${old.file}\``, details };
}

/** For a lock that does not say where it installs each package. */
function compareNames(old: Conversion, lock: Lock): ImportDifference[] {
  const known = new Set(old.packages.map(({ name }) => name));
  const isComplete = old.complete === "all";
  return [...walkUniverse(lock).reached]
    .filter(([locked]) => isComplete && !known.has(locked.name) && !isSourceTree(locked.source))
    .map(([locked, reach]) => addition(locked, reach, old));
}

function addition(locked: LockedPackage, { steps }: Reach, old: Conversion): ImportDifference {
  const owners = [...new Set([...steps.values()].flatMap(({ owner }) => owner ? [`\`${owner.name}\``] : []))];
  const lacks = old.packages.some(({ name }) => name === locked.name)
    ? "the old lock has it only for other environments or lists"
    : "the old lock has no version of it";
  const details = [`It is required by ${owners.join(", ")}, and ${lacks}.`];
  return { kind: "added", subject: locked.name, message: `${label(locked)} is newly installed`, details };
}

function compareSelections(old: Conversion, kept: Kept): ImportDifference[] {
  const { lock } = kept;
  const root = rootPackage(lock)!;
  const listed = new Set([
    ...old.packages.flatMap(({ uses }) => [...uses!.keys()]),
    ...old.complete === "all" ? [] : old.complete,
  ]);
  const defaults = kept.workspace.pyproject.defaultExtras;
  const extras = old.complete === "all" ? root.metadata.providesExtras.filter((one) => !defaults.includes(one)) : [];
  const groups = [...root.metadata.dependencyGroups.keys()].filter((group) =>
    old.complete === "all" || listed.has(group)
  );
  const covered = coveredMarker(lock).and(realisticEnvironments());
  const findingsOf = ({ extra, group }: Selection) => {
    const isRival = (one: Name) =>
      lock.conflicts.some((set) =>
        [one, extra].every((name) => set.some((item) => "name" in item && item.name === name))
      );
    const reached = reachOf(lock, {
      members: [root.name],
      extras: new Set([extra ?? [], defaults === "all" ? [] : defaults.filter((one) => !isRival(one))].flat()),
      groups: new Set([group ?? [], listed.has(RUNTIME_GROUP) ? [] : RUNTIME_GROUP].flat()),
      production: true,
      allowConflicts: true,
    });
    return compareSelection({ extra, group }, reached, { old, kept });
  };
  const main = findingsOf({});
  const others = [...extras.map((extra): Selection => ({ extra })), ...groups.map((group): Selection => ({ group }))];
  const found = [
    ...main.map((finding) => ({ ...finding, list: "" })),
    ...others.flatMap((selection) =>
      findingsOf(selection).map((finding) => {
        // What differs for the main dependencies differs with every extra and group, and is said once.
        const said = Marker.any(main.filter(({ message }) => message === finding.message).map(({ where }) => where));
        const list = selection.extra ? `the extra \`${selection.extra}\`` : `the group \`${selection.group}\``;
        return { ...finding, where: finding.where.implies(said) ? Marker.FALSE : finding.where, list };
      })
    ),
  ].filter(({ where }) => !where.isDisjoint(covered));
  const conditionOf = (where: Marker) =>
    covered.implies(where) ? "" : ` when \`${simplifyPython(where, lock.requiresPython)}\``;
  return [...Map.groupBy(found, ({ message, where }) => message + conditionOf(where)).values()].map((same) => {
    const [{ kind, subject, message, details, where }] = same;
    const lists = [...new Set(same.map(({ list }) => list))].join(" or ");
    return { kind, subject, details, message: `${message}${lists && ` with ${lists}`}${conditionOf(where)}` };
  });
}

function compareSelection(
  { extra, group }: Selection,
  reached: ReadonlyMap<LockedPackage, Reach>,
  { old, kept }: { old: Conversion; kept: Kept },
): Finding[] {
  const { lock, moved } = kept;
  const lists = group ? [MAIN, group] : [MAIN];
  const placeOf = (locked: LockedPackage) => reached.get(locked)?.marker ?? Marker.FALSE;
  const findings: Finding[] = [];
  const taken = new Map<Name, Marker>();
  for (const one of old.packages) {
    const used = Marker.any(lists.map((list) => one.uses!.get(list) ?? Marker.FALSE));
    const before = taken.get(one.name) ?? Marker.FALSE;
    const where = assignExtras(used, (name) => name === extra).and(before.not());
    taken.set(one.name, before.or(where));
    if (moved.some(({ name, version }) => name === one.name && version === `${one.version}`)) continue;
    const named = packagesNamed(lock, one.name);
    const lost = where.and(Marker.any(named.map(placeOf)).not());
    const message = `${label(one)} is no longer installed`;
    findings.push({
      kind: "removed",
      subject: one.name,
      message,
      details: ["Nothing requires it there."],
      where: lost,
    });
    for (const locked of named.filter((other) => !isSameRelease(one, other))) {
      const [message, details] = [`${label(one)} gives way to ${locked.version}`, kept.reasonFor(one as ForeignPin)];
      findings.push({ kind: "version", subject: one.name, message, details, where: where.and(placeOf(locked)) });
    }
  }
  if (old.complete !== "all" && !lists.every((list) => old.complete.includes(list))) return findings;
  for (const [locked, reach] of reached) {
    if (isSourceTree(locked.source) || locked.source.kind === "path") continue;
    const where = reach.marker.and((taken.get(locked.name) ?? Marker.FALSE).not());
    findings.push({ ...addition(locked, reach, old), where });
  }
  return findings;
}
