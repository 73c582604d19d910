import { arrayByLine } from "../../lock/write/toml_layout.ts";
import type { Marker } from "../../marker/marker.ts";
import { isValidName, type Name, normalizeName } from "../../requirement/name.ts";
import { resolvePath } from "../../requirement/portable_path.ts";
import { withoutCredentials } from "../../requirement/source.ts";
import { variableWord } from "../../system/variables.ts";
import { tomlString } from "../../toml/format.ts";
import type { TableReader } from "../../toml/table_reader.ts";
import { DEV_GROUP } from "../dev_group.ts";
import type { ListName } from "../edit/dependency_list.ts";
import type { PyprojectEditor } from "../edit/pyproject_editor.ts";
import type { SourceFields } from "../edit/source_entry.ts";
import type { ArrayItem } from "../edit/toml_array.ts";
import type { Comments, KeyPath } from "../edit/toml_document.ts";
import { type ForeignIndex, type ForeignPin, isPyPI } from "./conversion.ts";
import { firstAtAddress, sourcesValue, tieToIndexes, writeIndex } from "./index_writer.ts";

/** The default group for what was installed beside a package, and is no requirement of its wheel. */
export const RUNTIME_GROUP = "runtime" as Name;

/** One requirement of another tool's project, in the standards' terms. */
export interface Declared {
  /** As it was written. */
  readonly name: string;
  readonly extras: readonly string[];
  /** Empty for any version. */
  readonly specifiers: string;
  /** The URL to write in the requirement itself, in place of specifiers. */
  readonly url?: string;
  readonly marker: Marker;
  /** Its entry for `[tool.uv.sources]`. */
  readonly source?: SourceFields;
  readonly comments?: Comments;
}

/** A requirement as PEP 508 text. */
export function formatDeclared({ name, extras, specifiers, url, marker }: Declared): string {
  return name + (extras.length ? `[${extras.join(",")}]` : "") + (url ? ` @ ${url}` : specifiers) +
    (marker.isTrue ? "" : ` ; ${marker}`);
}

/** Writes another tool's project into a `pyproject.toml`, behind whatever that has already. */
export class ProjectWriter {
  /** Each thing that could not be carried over as it was. */
  readonly notes: string[] = [];
  readonly #declared: (Declared & { readonly list: ListName })[] = [];
  readonly #groups = new Map<Name, boolean>();
  readonly #conflicts = new Map<string, readonly Name[]>();

  constructor(readonly editor: PyprojectEditor) {}

  /** Sets a key, unless the file has it. `value` is in TOML's form. The key goes last, or in front of `before`. */
  offer(
    path: KeyPath,
    value: string | undefined,
    { above = [], beside = "" }: Partial<Comments> = {},
    before?: string,
  ): void {
    const { toml } = this.editor;
    if (value !== undefined && toml.get(path) === undefined) toml.set(path, value, before);
    if (toml.get(path) !== undefined) toml.annotate(path, { above, beside });
  }

  /** Names each key of a table that is not among those that were read. */
  noteOtherKeys(table: TableReader | undefined, known: readonly string[]): void {
    for (const [key, value] of table?.entries() ?? []) {
      if (!known.includes(key)) this.notes.push(`\`${value.path}\` has no counterpart, and is left out.`);
    }
  }

  /** Gives the file a `[project]` with a name and a version, making up what it lacks. */
  ensureProject(): void {
    const folder = resolvePath(this.editor.path, "..").replace(/.*\//, "");
    const name = folder.normalize("NFKD").replace(/\p{M}/gu, "").replace(/[^A-Za-z0-9]+/g, "-").replace(/^-|-$/g, "");
    this.offer(["project", "name"], tomlString(isValidName(name) ? name.toLowerCase() : "app"));
    if (!this.isDynamic("version")) this.offer(["project", "version"], '"0.1.0"');
  }

  /** Whether a field of `[project]` is left to the build backend. */
  isDynamic(field: string): boolean {
    return (this.editor.toml.get(["project", "dynamic"]) as string[] | undefined)?.includes(field) ?? false;
  }

  /** Adds strings to an array, an item a line. */
  append(path: KeyPath, texts: readonly string[]): void {
    const fresh = texts.filter((text) => !(this.editor.toml.get(path) as unknown[] | undefined)?.includes(text));
    if (fresh.length > 0) this.#appendItems(path, fresh.map((text) => ({ above: [], text: tomlString(text) })));
  }

  /** Adds requirements to a list, which is made even for none. A group then includes the groups in `includes`. */
  addList(list: ListName, entries: readonly Declared[], includes: readonly Name[] = []): void {
    const { editor } = this;
    const path = list.extra
      ? editor.pathOf(["project", "optional-dependencies"], list.extra)
      : list.group
      ? editor.pathOf(["dependency-groups"], list.group)
      : ["project", "dependencies"];
    const items = entries.map((entry): ArrayItem => ({
      above: entry.comments?.above.map((line) => `    ${line}`) ?? [],
      text: tomlString(formatDeclared(entry)),
      comment: entry.comments?.beside && ` ${entry.comments.beside}`,
    }));
    const included = includes.map((group) => ({ above: [], text: `{ include-group = ${tomlString(group)} }` }));
    this.#appendItems(path, [...items, ...included]);
    this.addSources(list, entries);
  }

  /** Records where the entries of a list come from, for a list that the file has already. */
  addSources(list: ListName, entries: readonly Declared[]): void {
    this.#declared.push(...entries.map((entry) => ({ ...entry, list })));
  }

  /** Says whether a group was installed unless it was left out. */
  setDefault(group: Name, isDefault: boolean): void {
    this.#groups.set(group, isDefault);
  }

  /** Records pip's `--no-binary` or `--only-binary`, for names, `:all:` and `:none:` in their order. */
  limitBinaries(option: "no-binary" | "only-binary", given: readonly string[]): void {
    const key = option === "no-binary" ? "no-binary" : "no-build";
    const words = given.slice(given.lastIndexOf(":none:") + 1);
    if (words.includes(":all:")) this.offer(this.editor.settingPath(key), "true");
    else this.append(this.editor.settingPath(`${key}-package`), words);
  }

  /** Says that two extras are never on together. */
  addConflict(...extras: [Name, Name]): void {
    this.#conflicts.set(extras.toSorted().join(), extras.toSorted());
  }

  /** Whether a list is an extra that conflicts with another. */
  hasConflict({ extra }: ListName): boolean {
    return [...this.#conflicts.values()].some((pair) => pair.includes(extra!));
  }

  /** Writes the settings, the sources and the indexes, which `indexes` has in the order of searching. */
  finish(given: readonly ForeignIndex[], context: { pins: readonly ForeignPin[]; hasDefaultIndex: boolean }): void {
    this.#writeDefaultGroups();
    const sets = [...this.#conflicts.values()].map((pair) => pair.map((extra) => `{ extra = ${tomlString(extra)} }`));
    this.offer(["tool", "uv", "conflicts"], arrayByLine(sets.map((set) => `[${set.join(", ")}]`)));
    const indexes = given.filter((index) => firstAtAddress(given, index) === index);
    const searched = indexes.filter(({ explicit }) => !explicit);
    const usual = searched.at(-1);
    const sourced = this.#declared.map((one) => {
      const named = given.find(({ name }) => name === one.source?.index);
      if (!named) return one;
      const index = firstAtAddress(given, named);
      return { ...one, source: searched.length === 1 && index === usual ? undefined : { index: index.name } };
    });
    this.#writeSources(sourced);
    for (const index of indexes) {
      // Naming the usual PyPI would keep a user's mirror from standing in for it.
      if (index === usual && isPyPI(index) && !sourced.some(({ source }) => source?.index === index.name)) continue;
      writeIndex(this.editor, index, index === usual && !context.hasDefaultIndex);
      if (!index.url || index.url === withoutCredentials(index.url)) continue;
      const variable = `UV_INDEX_${variableWord(index.name)}`;
      this.notes.push(
        `The credentials in the URL of the index \`${index.name}\` are left out: set \`${variable}_USERNAME\` and \`${variable}_PASSWORD\`.`,
      );
    }
    for (const pins of Map.groupBy(context.pins, ({ name }) => name).values()) {
      if (pins.some(({ index }) => index?.explicit)) tieToIndexes(this.editor, pins);
    }
  }

  #writeDefaultGroups(): void {
    const { toml } = this.editor;
    const path = ["tool", "uv", "default-groups"];
    if (!this.#groups.has(DEV_GROUP) && toml.get(["dependency-groups", DEV_GROUP])) this.setDefault(DEV_GROUP, true);
    if ([...this.#groups].every(([group, isDefault]) => isDefault === (group === DEV_GROUP))) return;
    const defaults = [...this.#groups].filter(([, isDefault]) => isDefault).map(([group]) => group);
    if (Array.isArray(toml.get(path))) this.append(path, defaults.filter((group) => group === RUNTIME_GROUP));
    this.offer(path, `[${defaults.map(tomlString).join(", ")}]`);
  }

  #appendItems(path: KeyPath, added: readonly ArrayItem[]): void {
    this.editor.toml.editArray(path, (array) => {
      const fresh = added.filter(({ text }) => !array.items.some((item) => item.text === text));
      return fresh.length > 0 ? { ...array, items: [...array.items, ...fresh], isMultiline: true } : array;
    });
  }

  #writeSources(declared: readonly (Declared & { readonly list: ListName })[]): void {
    for (const [name, all] of Map.groupBy(declared, (entry) => normalizeName(entry.name))) {
      const sourced = all.filter(({ source }) => source);
      const isUniform = new Set(sourced.map(({ source }) => sourcesValue([source!]))).size === 1;
      const entries = sourced.map(({ source, marker, list }) => {
        // Outside conflicts, one environment has a package from one place, so a source holds for every list there.
        const isApart = this.hasConflict(list) && !(isUniform && sourced.length === all.length);
        const isAlone = isUniform && !isApart && all.every((other) => other.source || !other.marker.isDisjoint(marker));
        const overlaps = sourced.some((other) => other.list !== list && !other.marker.isDisjoint(marker));
        const scope = {
          marker: marker.isTrue ? undefined : `${marker}`,
          ...(isApart || (!isUniform && overlaps)) && list,
        };
        return { ...source, ...!isAlone && scope };
      });
      this.offer(this.editor.pathOf(["tool", "uv", "sources"], name), sourcesValue(entries));
    }
  }
}
