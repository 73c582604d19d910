import { assignExtras, extrasIn, withoutExtras } from "../../../marker/extras.ts";
import { Marker } from "../../../marker/marker.ts";
import { pythonMarker, simplifyPython } from "../../../marker/python.ts";
import { type Name, normalizeName, parseName } from "../../../requirement/name.ts";
import { tomlString } from "../../../toml/format.ts";
import type { TableReader } from "../../../toml/table_reader.ts";
import { parseSpecifiers } from "../../../version/specifier.ts";
import { DEV_GROUP } from "../../dev_group.ts";
import type { ListName } from "../../edit/dependency_list.ts";
import type { KeyPath } from "../../edit/toml_document.ts";
import type { ForeignIndex, ProjectWriter } from "../project_writer.ts";
import { joinAlternatives, parseConstraint, pythonConstraintMarker } from "./constraint.ts";
import { type PoetryDependency, readDependency } from "./dependency.ts";
import { POETRY } from "./metadata.ts";

/** Moves a Poetry project's Python, dependencies, extras and groups to the standard tables. */
export class DependencyMover {
  constructor(
    private readonly poetry: TableReader,
    private readonly writer: ProjectWriter,
    private readonly indexes: readonly ForeignIndex[],
  ) {}

  /** Moves the constraint on Python. Beside a `requires-python`, it only limits what is locked. */
  movePython(): void {
    const { writer, writer: { editor: { toml } } } = this;
    const standard = (given: string) => joinAlternatives(parseConstraint(given, { isPython: true })).text;
    // Poetry takes its own operators in the standard field too.
    const own = toml.get(["project", "requires-python"]);
    if (typeof own === "string" && /[\^|]|~(?!=)/.test(own)) {
      toml.setString(["project", "requires-python"], standard(own));
    }
    const python = this.poetry.table("dependencies")?.get("python");
    if (!python) return;
    const comments = toml.cut([...POETRY, "dependencies", "python"]);
    const stated = toml.get(["project", "requires-python"]);
    const text = python.parsed(standard);
    writer.offer(["project", "requires-python"], text ? tomlString(text) : undefined, comments);
    if (typeof stated !== "string") return;
    const [allowed, required] = [python.parsed(pythonConstraintMarker), parseSpecifiers(stated)];
    if (pythonMarker(parseSpecifiers("<4")).and(pythonMarker(required)).implies(allowed)) return;
    writer.append(["tool", "uv", "environments"], [`${simplifyPython(allowed, required)}`]);
  }

  /** Moves the main dependencies and the extras. */
  moveMain(): void {
    const { poetry, writer, writer: { editor: { toml } } } = this;
    const all = this.#take(poetry.table("dependencies"), ["dependencies"]);
    const isStandard = (key: string) => Object.keys(toml.get(["project", key]) ?? {}).length > 0;
    const [hasMain, hasExtras] = [isStandard("dependencies"), isStandard("optional-dependencies")];
    this.#add({}, all.filter(({ optional }) => !optional), hasMain);
    const unused = new Set(all.filter(({ optional }) => optional));
    if (hasExtras) return this.#add({}, [...unused], true);
    const commented = new Set<PoetryDependency>(all.filter(({ optional }) => !optional));
    for (const [key, value] of poetry.table("extras")?.entries() ?? []) {
      const extra = normalizeName(key);
      const entries = value.array().flatMap((item) => {
        const found = all.filter(({ name }) =>
          normalizeName(name) === normalizeName(/^[\w.-]*/.exec(item.string())![0])
        );
        if (found.length === 0) {
          writer.notes.push(`The extra \`${key}\` names \`${item.raw}\`, which is no dependency.`);
        }
        return found;
      });
      this.#add({ extra }, entries.map((one) => commented.has(one) ? { ...one, comments: undefined } : one));
      writer.offer(["project", "optional-dependencies", extra], undefined, toml.cut([...POETRY, "extras", key]));
      for (const entry of entries) unused.delete(entry), commented.add(entry);
    }
    for (const { name, comments } of unused) {
      writer.notes.push(`\`${name}\` is optional but in no extra, so nothing installed it, and it is left out.`);
      writer.offer(["project", "dependencies"], undefined, comments);
    }
  }

  /** Moves the groups. Poetry installs each, unless it is optional. */
  moveGroups(): void {
    const { poetry, writer, writer: { editor: { toml } } } = this;
    const standard = new Set(toml.keys(["dependency-groups"]).map(normalizeName));
    for (const group of standard) writer.setDefault(group, true);
    const move = (group: Name, entries: PoetryDependency[], table?: TableReader) => {
      this.#add({ group }, entries, standard.has(group), table?.parsedList("include-groups", parseName));
      writer.setDefault(group, !table?.boolean("optional"));
    };
    const legacy = this.#take(poetry.table("dev-dependencies"), ["dev-dependencies"]);
    if (legacy.length > 0) move(DEV_GROUP, legacy);
    for (const [key, value] of poetry.table("group")?.entries() ?? []) {
      const entries = this.#take(value.table().table("dependencies"), ["group", key, "dependencies"]);
      if (normalizeName(key) === "main") this.#add({}, entries);
      else move(parseName(key), entries, value.table());
    }
  }

  /** Reads a table of dependencies, and takes each out of the file with its comments. */
  #take(table: TableReader | undefined, path: KeyPath): PoetryDependency[] {
    const { notes, editor: { toml } } = this.writer;
    return (table?.entries() ?? []).filter(([name]) => name.toLowerCase() !== "python").flatMap(([name, value]) => {
      const comments = toml.cut([...POETRY, ...path, name]);
      return readDependency(name, value, { indexes: this.indexes, notes })
        .map((entry, position) => position === 0 ? { ...entry, comments } : entry);
    });
  }

  /** Where the standard list has the requirements already, Poetry's entries only add to them for locking. */
  #add(list: ListName, given: readonly PoetryDependency[], enriches = false, includes?: readonly Name[]): void {
    const { writer, writer: { editor } } = this;
    const entries = given.map((one) => ({ ...one, marker: assignExtras(one.marker, (name) => name === list.extra) }))
      .filter(({ marker }) => enriches || marker !== Marker.FALSE);
    for (const { name } of entries.filter(({ allowsPrereleases }) => allowsPrereleases)) {
      writer.offer(["tool", "uv", "prerelease-package", normalizeName(name)], '"allow"');
    }
    if (!enriches) return writer.addList(list, entries, includes);
    const constraints = editor.settingPath("constraint-dependencies");
    for (const entry of given) {
      const { name, specifiers, marker, comments } = entry;
      // A marker on an extra picks the source for that extra.
      const [extra] = list.group
        ? []
        : extrasIn(marker).filter((one) => assignExtras(marker, (it) => it === one) !== Marker.FALSE);
      const plain = withoutExtras(marker);
      writer.addSources(extra ? { extra: extra as Name } : list, [{ ...entry, marker: plain }]);
      if (specifiers && !extra) {
        writer.append(constraints, [`${name}${specifiers}${plain.isTrue ? "" : ` ; ${plain}`}`]);
      }
      writer.offer(["project", "name"], undefined, comments);
    }
  }
}
