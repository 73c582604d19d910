import { PYPI_URL } from "../../index/types.ts";
import { arrayByLine } from "../../lock/write/toml_layout.ts";
import { Marker } from "../../marker/marker.ts";
import { isValidName, type Name, normalizeName } from "../../requirement/name.ts";
import { resolvePath } from "../../requirement/portable_path.ts";
import { withoutCredentials } from "../../requirement/source.ts";
import { variableWord } from "../../system/variables.ts";
import { tomlString } from "../../toml/format.ts";
import { DEV_GROUP } from "../dev_group.ts";
import { allLists, type ListName } from "../edit/dependency_list.ts";
import { addIndex } from "../edit/index_entry.ts";
import type { PyprojectEditor } from "../edit/pyproject_editor.ts";
import { pairsOf, type SourceFields } from "../edit/source_entry.ts";
import type { ArrayItem } from "../edit/toml_array.ts";
import type { Comments, KeyPath } from "../edit/toml_document.ts";
import { locationUrl } from "../settings/index_types.ts";
import type { ForeignPin } from "./conversion.ts";

/** One requirement of another tool's project, in the standards' terms. */
export interface Declared {
  /** As it was written. */
  readonly name: string;
  readonly extras: readonly string[];
  /** Empty for any version. */
  readonly specifiers: string;
  readonly marker: Marker;
  /** Its entry for `[tool.uv.sources]`. */
  readonly source?: SourceFields;
  readonly comments?: Comments;
}

/** One of another tool's indexes. */
export interface ForeignIndex {
  readonly name: string;
  /** Absent for PyPI. It may hold credentials. */
  readonly url?: string;
  /** Whether it serves only the packages that name it. */
  readonly explicit: boolean;
}

/** Whether an index is PyPI. */
export function isPyPI({ url }: Pick<ForeignIndex, "url">): boolean {
  return url === undefined || /^https?:\/\/pypi\.(python\.)?org\/simple\/?$/.test(url);
}

/** An index's name as settings allow it. */
export function indexName(given: string): string {
  return given.replace(/[^\w.-]+/g, "-");
}

/** Writes another tool's project into a `pyproject.toml`, behind whatever that has already. */
export class ProjectWriter {
  /** Each thing that could not be carried over as it was. */
  readonly notes: string[] = [];
  readonly #declared: (Declared & { readonly list: ListName })[] = [];
  readonly #groups = new Map<Name, boolean>();

  constructor(readonly editor: PyprojectEditor) {}

  /** Sets a key, unless the file has it. `value` is in TOML's form. */
  offer(path: KeyPath, value: string | undefined, { above = [], beside = "" }: Partial<Comments> = {}): void {
    const { toml } = this.editor;
    if (value !== undefined && toml.get(path) === undefined) toml.set(path, value);
    if (toml.get(path) !== undefined) toml.annotate(path, { above, beside });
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
    if (texts.length > 0) this.#appendItems(path, texts.map((text) => ({ above: [], text: tomlString(text) })));
  }

  /** Adds requirements to a list, which is made even for none. A group then includes the groups in `includes`. */
  addList(list: ListName, entries: readonly Declared[], includes: readonly Name[] = []): void {
    const { editor } = this;
    const path = list.extra
      ? editor.pathOf(["project", "optional-dependencies"], list.extra)
      : list.group
      ? editor.pathOf(["dependency-groups"], list.group)
      : ["project", "dependencies"];
    const items = entries.map(({ name, extras, specifiers, marker, comments }): ArrayItem => ({
      above: comments?.above.map((line) => `    ${line}`) ?? [],
      text: tomlString(
        `${name}${extras.length ? `[${extras.join(",")}]` : ""}${specifiers}${marker.isTrue ? "" : ` ; ${marker}`}`,
      ),
      comment: comments?.beside && ` ${comments.beside}`,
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

  /** Writes the sources, the default groups and the indexes, which `indexes` has in the order of searching. */
  finish(indexes: readonly ForeignIndex[], context: { pins: readonly ForeignPin[]; hasDefaultIndex: boolean }): void {
    const defaults = [...this.#groups].filter(([, isDefault]) => isDefault).map(([group]) => group);
    if ([...this.#groups].some(([group, isDefault]) => isDefault !== (group === DEV_GROUP))) {
      this.offer(["tool", "uv", "default-groups"], `[${defaults.map(tomlString).join(", ")}]`);
    }
    this.#pinToExplicit(indexes, context.pins);
    const usual = indexes.findLast(({ explicit }) => !explicit);
    // Naming the usual PyPI would keep a user's mirror from standing in for it.
    const implied = usual && isPyPI(usual) ? usual : undefined;
    const isOnlyOne = indexes.filter(({ explicit }) => !explicit).length === 1;
    const sourced = this.#declared.map((one) =>
      isOnlyOne && one.source?.index === usual!.name ? { ...one, source: undefined } : one
    );
    this.#writeSources(sourced);
    for (const index of indexes) {
      if (index === implied && !sourced.some(({ source }) => source?.index === index.name)) continue;
      this.#writeIndex(index, index === usual && !context.hasDefaultIndex);
    }
  }

  #appendItems(path: KeyPath, added: readonly ArrayItem[]): void {
    this.editor.toml.editArray(path, (array) => {
      const fresh = added.filter(({ text }) => !array.items.some((item) => item.text === text));
      return fresh.length > 0 ? { ...array, items: [...array.items, ...fresh], isMultiline: true } : array;
    });
  }

  /** A source applies only to what the project names, so an indirect dependency gets a constraint to carry it. */
  #pinToExplicit(indexes: readonly ForeignIndex[], pins: readonly ForeignPin[]): void {
    const direct = new Set(allLists(this.editor).flatMap((list) => list.entries().map(({ name }) => name)));
    const sourced = new Set(this.#declared.filter(({ source }) => source).map(({ name }) => normalizeName(name)));
    for (const { name, index } of pins) {
      if (sourced.has(name) || !indexes.some((one) => one.explicit && one.name === index)) continue;
      sourced.add(name);
      if (!direct.has(name)) this.append(this.editor.settingPath("constraint-dependencies"), [name]);
      this.#declared.push({ name, extras: [], specifiers: "", marker: Marker.TRUE, source: { index }, list: {} });
    }
  }

  #writeSources(declared: readonly (Declared & { readonly list: ListName })[]): void {
    const table = (fields: SourceFields) => `{ ${pairsOf(fields).join(", ")} }`;
    for (const [name, all] of Map.groupBy(declared, (entry) => normalizeName(entry.name))) {
      const sourced = all.filter(({ source }) => source);
      const isUniform = new Set(sourced.map(({ source }) => table(source!))).size === 1;
      const tables = new Set(sourced.map(({ source, marker, list }) => {
        const isAlone = isUniform && all.every((other) => other.source || !other.marker.isDisjoint(marker));
        const overlaps = sourced.some((other) => other.list !== list && !other.marker.isDisjoint(marker));
        const scope = { marker: marker.isTrue ? undefined : `${marker}`, ...!isUniform && overlaps && list };
        return table({ ...source, ...!isAlone && scope });
      }));
      const value = tables.size > 1 ? arrayByLine([...tables]) : [...tables][0];
      this.offer(this.editor.pathOf(["tool", "uv", "sources"], name), value);
    }
  }

  #writeIndex({ name, url: given = PYPI_URL, explicit }: ForeignIndex, isDefault: boolean): void {
    const plain = withoutCredentials(given);
    if (plain !== given) {
      const variable = `UV_INDEX_${variableWord(name)}`;
      this.notes.push(
        `The credentials in the URL of the index \`${name}\` are left out: set \`${variable}_USERNAME\` and \`${variable}_PASSWORD\`.`,
      );
    }
    const url = locationUrl(plain, resolvePath(this.editor.path, ".."));
    addIndex(this.editor, { name, url, given: plain, explicit, default: isDefault }, "last");
  }
}
