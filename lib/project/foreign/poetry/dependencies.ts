import { assignExtras, extraMarker, extrasIn } from "../../../marker/extras.ts";
import { Marker } from "../../../marker/marker.ts";
import { pythonMarker, simplifyPython } from "../../../marker/python.ts";
import { type Name, normalizeName, parseName } from "../../../requirement/name.ts";
import { tomlString } from "../../../toml/format.ts";
import type { TableReader } from "../../../toml/table_reader.ts";
import { parseSpecifiers } from "../../../version/specifier.ts";
import { DEV_GROUP } from "../../dev_group.ts";
import { allLists, type DependencyList } from "../../edit/dependency_list.ts";
import type { KeyPath } from "../../edit/toml_document.ts";
import type { ForeignIndex } from "../conversion.ts";
import { type ProjectWriter, RUNTIME_GROUP } from "../project_writer.ts";
import { joinAlternatives, parseConstraint, pythonConstraintMarker } from "./constraint.ts";
import { type PoetryDependency, readDependency, withUrlInline } from "./dependency.ts";
import { enrich } from "./enrichment.ts";
import { placeByExtras } from "./extras.ts";
import { POETRY } from "./metadata.ts";

/** What decides how dependencies are moved. */
export interface ProjectFacts {
  readonly indexes: readonly ForeignIndex[];
  readonly isPackage: boolean;
  readonly isFromPoetry1: boolean;
}

/** Moves a Poetry project's Python, dependencies, extras and groups to the standard tables. */
export class DependencyMover {
  readonly #standardGroups: readonly DependencyList[];

  constructor(
    private readonly poetry: TableReader,
    private readonly writer: ProjectWriter,
    private readonly facts: ProjectFacts,
  ) {
    this.#standardGroups = allLists(writer.editor).filter(({ path }) => path[0] === "dependency-groups");
  }

  /** Moves the constraint on Python. Beside a `requires-python`, it only limits what is locked. */
  movePython(): void {
    const { writer, writer: { editor: { toml } } } = this;
    const standard = (given: string) => joinAlternatives(parseConstraint(given, { isPython: true })).text;
    // Poetry takes its own operators in the standard field too.
    const own = toml.get(["project", "requires-python"]);
    if (typeof own === "string" && /[\^|]|~(?!=)|~=\s*\d+\s*(,|$)/.test(own)) {
      toml.setString(["project", "requires-python"], standard(own));
    }
    const python = this.poetry.table("dependencies")?.get("python");
    if (!python) return;
    const comments = toml.cut([...POETRY, "dependencies", "python"]);
    const stated = toml.get(["project", "requires-python"]);
    const { text, isExact } = python.parsed((given) => joinAlternatives(parseConstraint(given, { isPython: true })));
    if (!isExact && stated === undefined) {
      writer.notes.push(`\`requires-python\` is \`${text}\`, which admits more: no specifier says \`${python.raw}\`.`);
    }
    writer.offer(["project", "requires-python"], text ? tomlString(text) : undefined, comments);
    if (typeof stated !== "string") return;
    const [allowed, required] = [python.parsed(pythonConstraintMarker), parseSpecifiers(stated)];
    if (pythonMarker(parseSpecifiers("<4")).and(pythonMarker(required)).implies(allowed)) return;
    writer.append(["tool", "uv", "environments"], [`${simplifyPython(allowed, required)}`]);
  }

  /** Moves the main dependencies and the extras. */
  moveMain(): void {
    const { poetry, writer, writer: { editor }, facts: { isPackage } } = this;
    const all = [
      ...this.#take(poetry.table("dependencies"), ["dependencies"]),
      ...this.#take(poetry.table("group")?.table("main")?.table("dependencies"), ["group", "main", "dependencies"]),
    ];
    const lists = allLists(editor).filter((list) => !list.name.group && list.entries().length > 0);
    const [hasMain, hasExtras] = [lists.some(({ name }) => !name.extra), lists.some(({ name }) => name.extra)];
    // Beside a standard list, Poetry's entries are requirements only of the kind that is left to them as dynamic.
    const isMixed = writer.isDynamic("dependencies") || writer.isDynamic("optional-dependencies");
    const own = all.filter(({ optional }) => lists.length === 0 || (isMixed && !(optional ? hasExtras : hasMain)));
    const used = enrich(lists, all, { writer, isPublished: isPackage });
    this.#noteUnused(all.filter((one) => !own.includes(one)), used);
    if (lists.length === 0 || (isMixed && !hasExtras)) return this.#addMain(own, poetry.table("extras"));
    if (poetry.has("extras")) {
      writer.notes.push("`tool.poetry.extras` is left out: beside `[project]`, Poetry ignored it.");
    }
    this.#addMain(own);
  }

  /** Moves the groups. Poetry installs each, unless it is optional. */
  moveGroups(): void {
    const { poetry, writer } = this;
    for (const { name } of this.#standardGroups) writer.setDefault(name.group!, true);
    const standard = this.#standardGroups.filter((list) => list.entries().length > 0);
    const move = (group: Name, entries: PoetryDependency[], table?: TableReader) => {
      const lists = standard.filter(({ name }) => name.group === group);
      if (lists.length > 0) this.#noteUnused(entries, enrich(lists, entries, { writer, isPublished: false }));
      const own = (lists.length > 0 ? [] : entries).flatMap((one) => {
        const marker = assignExtras(one.marker, () => false);
        if (marker !== one.marker) {
          writer.notes.push(`\`${one.name}\` in the group \`${group}\` no longer follows the extras.`);
        }
        return marker.isFalse ? [] : [{ ...one, marker }];
      });
      writer.addList({ group }, own, table?.parsedList("include-groups", parseName));
      writer.setDefault(group, !table?.boolean("optional"));
    };
    const legacy = this.#take(poetry.table("dev-dependencies"), ["dev-dependencies"]);
    if (legacy.length > 0) move(DEV_GROUP, legacy);
    for (const [key, value] of poetry.table("group")?.entries() ?? []) {
      writer.noteOtherKeys(value.table(), ["dependencies", "optional", "include-groups"]);
      if (key === "main") continue;
      move(
        parseName(key),
        this.#take(value.table().table("dependencies"), ["group", key, "dependencies"]),
        value.table(),
      );
    }
  }

  /** Adds the entries that are requirements in their own right. `extras` lists those that each extra brings in. */
  #addMain(entries: readonly PoetryDependency[], extras?: TableReader): void {
    const { writer, writer: { editor: { toml } }, facts: { isPackage } } = this;
    const members = (extras?.entries() ?? []).map(([key, value]) => {
      const names = value.array().map((item) => {
        const name = normalizeName(/^[\w.-]*/.exec(item.string())![0]);
        if (!entries.some((one) => normalizeName(one.name) === name)) {
          writer.notes.push(`The extra \`${key}\` names \`${item.raw}\`, which is no dependency.`);
        }
        return name;
      });
      return { key, extra: normalizeName(key), names };
    });
    const placed = entries.flatMap((entry) => {
      const within = members.filter(({ names }) => names.includes(normalizeName(entry.name))).map(({ extra }) => extra);
      const isAlways = !entry.optional || extrasIn(entry.marker).length > 0;
      const wanted = within.length === 0 && isAlways ? Marker.TRUE : Marker.any(within.map(extraMarker));
      const parts = placeByExtras({ ...entry, marker: entry.marker.and(wanted) }, writer);
      if (parts.length === 0) {
        const cause = wanted.isFalse ? "is optional but in no extra" : "has a marker that never holds";
        writer.notes.push(`\`${entry.name}\` ${cause}, so nothing installed it, and it is left out.`);
        writer.offer(["project", "name"], undefined, entry.comments);
      } else if (!entry.optional && within.length > 0 && extrasIn(entry.marker).length === 0) {
        this.#keepInstalled(entry);
      }
      return parts.map((part, at) => ({
        ...isPackage ? withUrlInline(part) : part,
        ...at > 0 && { comments: undefined },
      }));
    });
    const inList = (extra?: Name) => placed.filter(({ list }) => list.extra === extra);
    writer.addList({}, inList());
    for (const { key, extra, names } of members) {
      const position = ({ name }: PoetryDependency) => names.indexOf(normalizeName(name));
      writer.addList({ extra }, inList(extra).sort((left, right) => position(left) - position(right)));
      writer.offer(["project", "optional-dependencies", extra], undefined, toml.cut([...POETRY, "extras", key]));
    }
    for (const extra of new Set(placed.map(({ list }) => list.extra))) {
      if (extra && !members.some((one) => one.extra === extra)) writer.addList({ extra }, inList(extra));
    }
  }

  /** A wheel needs a dependency that an extra lists only with that extra, even if it is not `optional`. */
  #keepInstalled(entry: PoetryDependency): void {
    const { writer } = this;
    const start = `\`${entry.name}\` is in an extra without being optional.`;
    if (!this.facts.isFromPoetry1) {
      return void writer.notes.push(`${start} As in Poetry 2 and in the wheel, only the extra brings it in.`);
    }
    writer.notes.push(
      `${start} Poetry 1 installed it all the same, so it is in the default group \`${RUNTIME_GROUP}\` too.`,
    );
    writer.addList({ group: RUNTIME_GROUP }, [{ ...entry, comments: undefined }]);
    writer.setDefault(RUNTIME_GROUP, true);
  }

  #noteUnused(entries: readonly PoetryDependency[], used: ReadonlySet<PoetryDependency>): void {
    for (const entry of entries) {
      this.writer.offer(["project", "name"], undefined, entry.comments);
      if (used.has(entry)) continue;
      this.writer.notes.push(
        `Poetry's entry for \`${entry.name}\` is left out: no requirement in the standard list matches it, so Poetry ignored it.`,
      );
    }
  }

  /** Reads a table of dependencies, and takes each out of the file with its comments. */
  #take(table: TableReader | undefined, path: KeyPath): PoetryDependency[] {
    const { writer, facts: { indexes } } = this;
    return (table?.entries() ?? []).filter(([name]) => name.toLowerCase() !== "python").flatMap(([name, value]) => {
      const comments = writer.editor.toml.cut([...POETRY, ...path, name]);
      return readDependency(name, value, { indexes, writer }).map((entry, position) => {
        if (entry.allowsPrereleases !== undefined) {
          const mode = entry.allowsPrereleases ? '"allow"' : '"disallow"';
          writer.offer(["tool", "uv", "prerelease-package", normalizeName(name)], mode);
        }
        return position === 0 ? { ...entry, comments } : entry;
      });
    });
  }
}
