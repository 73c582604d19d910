import { KraitError } from "../../../diagnostic/error.ts";
import { extrasIn } from "../../../marker/extras.ts";
import type { Marker } from "../../../marker/marker.ts";
import { type ArrayItem, type TomlArray, withoutItem } from "../../../project/edit/toml_array.ts";
import { TomlDocument } from "../../../project/edit/toml_document.ts";
import type { BuildConstraintEntry } from "../../../project/uv_table.ts";
import type { Workspace } from "../../../project/workspace.ts";
import type { Name } from "../../../requirement/name.ts";
import { parseRequirement } from "../../../requirement/parse.ts";
import type { Requirement } from "../../../requirement/types.ts";
import { pinnedVersion } from "../../../session/inputs/hash_policy.ts";
import { tomlString } from "../../../toml/format.ts";
import type { Version } from "../../../version/version.ts";

const KEY = ["tool", "uv", "build-constraint-dependencies"];

/** The comment that tells the entries that krait wrote, and may change, from the user's. */
const MARK = "# pinned by krait";

/**
 * uv refuses a range among the build constraints once hashes are required, unless its marker is false. No build has
 * this extra on, so a range under it limits only what `--pin-builds` chooses.
 */
export const RANGE_EXTRA = "pin-builds";

/** One version of a build requirement. */
export interface Pin extends BuildConstraintEntry {
  readonly name: Name;
  /** Absent for a URL. */
  readonly version?: Version;
  readonly marker: Marker;
}

/** `build-constraint-dependencies`, as the user's entries and the pins of earlier runs. */
export class ConstraintList {
  /** The user's, with their ranges in the form that uv accepts. */
  readonly own: readonly BuildConstraintEntry[];
  readonly pins: readonly Pin[];
  /** The ranges that did not have that form yet, as they were written. */
  readonly ranges: readonly string[];
  readonly #entries: readonly BuildConstraintEntry[];
  /** The pin at each position of the array, or none for an entry of the user's. */
  readonly #pinAt: readonly (Pin | undefined)[];

  constructor(private readonly toml: TomlDocument, { pyproject, root, sourceOptions }: Workspace) {
    const entries = pyproject.uv.buildConstraints;
    const items = entries.length > 0 ? itemsOf(toml) : [];
    const parsed = entries.map((one) => parseRequirement(one.requirement, { ...sourceOptions, base: root }));
    this.#pinAt = entries.map((entry, at) => {
      const { name, marker } = parsed[at];
      if (!items[at].comment?.includes(MARK) || isRange(parsed[at])) return undefined;
      return { ...entry, name, marker, version: pinnedVersion(parsed[at]) };
    });
    const isOpen = (at: number) => isRange(parsed[at]) && !extrasIn(parsed[at].marker).includes(RANGE_EXTRA);
    this.#entries = entries.map((entry, at) =>
      isOpen(at) ? { ...entry, requirement: underRangeExtra(entry.requirement) } : entry
    );
    this.ranges = entries.filter((_, at) => isOpen(at)).map(({ requirement }) => requirement);
    this.own = this.#entries.filter((_, at) => !this.#pinAt[at]);
    this.pins = this.#pinAt.filter((pin) => pin !== undefined);
  }

  /** Puts `pins` in place of the earlier ones. Comments stay, and so does the text of a pin that is the same. */
  write(pins: readonly Pin[]): void {
    for (const [at, { requirement }] of this.#entries.entries()) {
      const path = typeof this.toml.get([...KEY, at]) === "string" ? [...KEY, at] : [...KEY, at, "requirement"];
      if (this.toml.get(path) !== requirement) this.toml.set(path, tomlString(requirement));
    }
    const added = pins.filter((pin) => !this.pins.some((old) => isSamePin(old, pin)));
    const removed = this.pins.filter((old) => !pins.some((pin) => isSamePin(old, pin)));
    if (added.length + removed.length > 0) this.toml.editArray(KEY, (array) => this.#edited(array, added, removed));
  }

  #edited(given: TomlArray, added: readonly Pin[], removed: readonly Pin[]): TomlArray {
    const [items, pinAt] = [[...given.items], [...this.#pinAt]];
    for (const pin of added) {
      const text = formatPin(pin, given.indent);
      const replaced = pinAt.findIndex((old) => old?.name === pin.name && removed.includes(old));
      if (replaced >= 0) {
        [items[replaced], pinAt[replaced]] = [{ ...items[replaced], text }, pin];
        continue;
      }
      const next = pinAt.findIndex((other) => other && other.name > pin.name);
      const at = next < 0 ? items.length : next;
      items.splice(at, 0, { above: [], text, comment: ` ${MARK}` });
      pinAt.splice(at, 0, pin);
    }
    return pinAt.reduceRight((array: TomlArray, pin, at) => {
      if (!pin || !removed.includes(pin)) return array;
      const rest = array.items[at].comment!.replace(MARK, "").replace(/^[\s#,;:]+/, "");
      const item = { ...array.items[at], comment: rest && `# ${rest}` };
      return withoutItem({ ...array, items: array.items.with(at, item) }, at);
    }, { ...given, items, isMultiline: true });
  }
}

/** Whether two pins say the same. */
export function isSamePin(left: BuildConstraintEntry, right: BuildConstraintEntry): boolean {
  return left.requirement === right.requirement && String(left.hashes) === String(right.hashes);
}

function itemsOf(toml: TomlDocument): readonly ArrayItem[] {
  let items: readonly ArrayItem[] = [];
  try {
    new TomlDocument(toml.text, toml.file).editArray(KEY, (array) => (items = array.items, array));
  } catch (error) {
    if (!(error instanceof TypeError)) throw error;
    throw new KraitError(`Cannot add pins to the \`[[${KEY.join(".")}]]\` tables in \`${toml.file}\``, {
      hints: ['Write them as one array: `build-constraint-dependencies = [{ requirement = "…", hashes = ["…"] }]`'],
    });
  }
  return items;
}

function isRange(requirement: Requirement): boolean {
  return !requirement.source && (requirement.specifiers.length !== 1 || !pinnedVersion(requirement));
}

function underRangeExtra(text: string): string {
  const [, range, marker] = /^([^;]*?)\s*(?:;\s*(.*?)\s*)?$/s.exec(text)!;
  return `${range} ; ${marker ? `(${marker}) and ` : ""}extra == '${RANGE_EXTRA}'`;
}

function formatPin({ requirement, hashes = [] }: Pin, indent: string): string {
  const lines = hashes.map((hash) => `${indent}${indent || "    "}${tomlString(hash)},\n`).join("");
  return `{ requirement = ${tomlString(requirement)}, hashes = [\n${lines}${indent}] }`;
}
