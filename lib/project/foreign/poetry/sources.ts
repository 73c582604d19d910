import type { TableReader } from "../../../toml/table_reader.ts";
import { type ForeignIndex, type ForeignPackage, type ForeignPin, indexName, isPyPI } from "../conversion.ts";
import { firstAtAddress } from "../index_writer.ts";
import type { ProjectWriter } from "../project_writer.ts";

/** In Poetry's order of searching. */
const PRIORITIES = ["default", "primary", "secondary", "supplemental", "explicit"] as const;

/** The source with a name, in any case. */
export function findSource(indexes: readonly ForeignIndex[], name: string): ForeignIndex | undefined {
  return indexes.find((index) => index.name.toLowerCase() === indexName(name).toLowerCase());
}

/** A package of the lock, with its index as the project names it. A source may have been renamed since. */
export function withProjectIndex(locked: ForeignPackage, indexes: readonly ForeignIndex[]): ForeignPackage {
  const { index } = locked;
  if (!index) return locked;
  const named = index.url === undefined ? findSource(indexes, index.name) : undefined;
  return { ...locked, index: firstAtAddress(indexes, named ?? index) };
}

/** A project's sources in the order of searching, with PyPI where Poetry has it. `pins` are those of its lock. */
export function readSources(poetry: TableReader, pins: readonly ForeignPin[], writer: ProjectWriter): ForeignIndex[] {
  const sources = (poetry.tables("source") ?? []).map((table) => {
    writer.noteOtherKeys(table, ["name", "url", "priority", "default", "secondary"]);
    const name = indexName(table.require("name").string());
    const priority = table.choice("priority", PRIORITIES) ??
      (table.boolean("default") ? "default" : table.boolean("secondary") ? "secondary" : "primary");
    return { name, url: name.toLowerCase() === "pypi" ? undefined : table.require("url").string(), priority };
  });
  if (!sources.some(isPyPI)) {
    const isReplaced = sources.some(({ priority }) => priority === "default" || priority === "primary");
    // A primary source replaces PyPI only since Poetry 2, so the lock has the last word.
    const isUsed = !isReplaced || pins.some(({ index }) => index?.name === "pypi");
    if (isUsed) sources.push({ name: "pypi", url: undefined, priority: "primary" });
  }
  sources.sort((left, right) => PRIORITIES.indexOf(left.priority) - PRIORITIES.indexOf(right.priority));
  const hasPyPIFirst = sources.some((source) => isPyPI(source) && source.priority === "primary");
  return sources.map(({ name, url, priority }) => {
    // No index can be asked after the default one. With a lock, it is known what each source is for.
    const isFallback = ["secondary", "supplemental"].includes(priority) && hasPyPIFirst && pins.length > 0;
    if (isFallback) {
      writer.notes.push(
        `The ${priority} source \`${name}\` is now explicit: it serves the packages that the lock had from it, and any that name it.`,
      );
    }
    return { name, url, explicit: priority === "explicit" || isFallback };
  });
}
