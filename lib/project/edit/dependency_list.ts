import { KraitError } from "../../diagnostic/error.ts";
import { compareText, type Name, normalizeName } from "../../requirement/name.ts";
import { tomlString } from "../../toml/format.ts";
import { DEV_GROUP } from "../dev_group.ts";
import type { PyprojectEditor } from "./pyproject_editor.ts";
import { withItem, withoutItem } from "./toml_array.ts";
import type { KeyPath } from "./toml_document.ts";

/** Which list of requirements is meant: the main one, unless an extra or a group is named. */
export interface ListName {
  readonly extra?: Name;
  readonly group?: Name;
  /** Whether the group `dev` may be the old `tool.uv.dev-dependencies`, where the file has only that. */
  readonly dev?: boolean;
}

/** One requirement in a list. */
export interface ListEntry {
  /** Its position among the list's items, which may include other groups. */
  readonly position: number;
  readonly name: Name;
  readonly text: string;
}

const EXTRAS = ["project", "optional-dependencies"];
const GROUPS = ["dependency-groups"];
const LEGACY_DEV = ["tool", "uv", "dev-dependencies"];
const NAME = /^\s*([A-Za-z0-9._-]*)\s*(.*)$/s;

/** One list of requirements in a file that is being edited. */
export class DependencyList {
  /** The list at `path`, which need not exist yet. */
  constructor(readonly editor: PyprojectEditor, readonly path: KeyPath, readonly name: ListName) {}

  /** The list's key, for messages. */
  get key(): string {
    return this.path.join(".");
  }

  /** Its requirements. Only their names are read, so that one that is broken can still be removed. */
  entries(): ListEntry[] {
    const items = (this.editor.toml.get(this.path) ?? []) as unknown[];
    return items.flatMap((text, position) =>
      typeof text === "string" ? [{ position, text, name: normalizeName(NAME.exec(text)![1]) }] : []
    );
  }

  /** Makes the list, if the file lacks it. */
  create(): void {
    const { editor, path } = this;
    if (editor.toml.get(path) !== undefined) return;
    if (this.name.group) editor.setSorted(path, "[]");
    else editor.toml.set(path, "[]");
  }

  /** Adds a requirement: in its place if the list is sorted, and after the last requirement if not. */
  insert(text: string): void {
    const { editor, path } = this;
    this.create();
    const entries = this.entries();
    const order = ORDERS.find((compare) =>
      entries.every((one, at) => !at || compare(entries[at - 1].text, one.text) <= 0)
    );
    const next = order && entries.find((entry) => order(entry.text, text) > 0);
    const position = next?.position ?? (entries.length > 0 ? entries.at(-1)!.position + 1 : undefined);
    editor.toml.editArray(path, (array) => withItem(array, tomlString(text), position));
  }

  /** Replaces the requirement at a position. */
  replace(position: number, text: string): void {
    this.editor.toml.setString([...this.path, position], text);
  }

  /** Removes every requirement on a package, and returns how many there were. */
  remove(name: Name): number {
    const found = this.entries().filter((entry) => entry.name === name);
    for (const { position } of found.toReversed()) {
      this.editor.toml.editArray(this.path, (array) => withoutItem(array, position));
    }
    return found.length;
  }
}

function byName(left: string, right: string): number {
  const [[, leftName, leftRest], [, rightName, rightRest]] = [NAME.exec(left)!, NAME.exec(right)!];
  return compareText(leftName, rightName) || compareText(leftRest, rightRest);
}

/** The ways in which people and their tools sort a list. */
const ORDERS: readonly ((left: string, right: string) => number)[] = [
  (left, right) => byName(left.toLowerCase(), right.toLowerCase()),
  (left, right) => compareText(left.toLowerCase(), right.toLowerCase()),
  byName,
  compareText,
];

/** Every list of requirements that a file has. */
export function allLists(editor: PyprojectEditor): DependencyList[] {
  const { toml } = editor;
  const named = (table: KeyPath, kind: "extra" | "group") =>
    toml.keys(table).map((key) => new DependencyList(editor, [...table, key], { [kind]: normalizeName(key) }));
  return [
    new DependencyList(editor, editor.isScript ? ["dependencies"] : ["project", "dependencies"], {}),
    ...named(EXTRAS, "extra"),
    ...named(GROUPS, "group"),
    new DependencyList(editor, LEGACY_DEV, { group: DEV_GROUP }),
  ].filter(({ path }) => toml.get(path) !== undefined);
}

/** The list that a requirement on `dependency` is to be added to. */
export function listForAdding(editor: PyprojectEditor, name: ListName, dependency?: Name): DependencyList {
  const existing = allLists(editor).filter((list) => list.name.extra === name.extra && list.name.group === name.group);
  const found = existing.find((list) => list.entries().some((entry) => entry.name === dependency)) ??
    existing.find((list) => name.dev || list.path !== LEGACY_DEV);
  if (name.group) return found ?? new DependencyList(editor, [...GROUPS, name.group], name);
  if (editor.isScript) return new DependencyList(editor, ["dependencies"], name);
  const convert = editor.toml.get(["tool", "poetry"]) ? ["Run `krait import` to move the project in from Poetry"] : [];
  if (!editor.toml.get(["project"])) {
    throw new KraitError(`\`${editor.path}\` is missing a \`[project]\` table`, {
      hints: [...convert, "Add that table, or put the dependency in a group with `--dev` or `--group`"],
    });
  }
  const field = name.extra ? "optional-dependencies" : "dependencies";
  if ((editor.toml.get(["project", "dynamic"]) as string[] | undefined)?.includes(field)) {
    throw new KraitError(`\`project.${field}\` is dynamic in \`${editor.path}\`, so its build backend fills it in`, {
      hints: [...convert, `Edit the file that the backend reads, or take "${field}" out of \`project.dynamic\``],
    });
  }
  return found ?? new DependencyList(editor, name.extra ? [...EXTRAS, name.extra] : ["project", field], name);
}
