import { PYPI_URL } from "../../index/types.ts";
import { arrayByLine } from "../../lock/write/toml_layout.ts";
import { withoutExtras } from "../../marker/extras.ts";
import { Marker } from "../../marker/marker.ts";
import { resolvePath } from "../../requirement/portable_path.ts";
import { withoutCredentials } from "../../requirement/source.ts";
import { tomlString } from "../../toml/format.ts";
import { allLists } from "../edit/dependency_list.ts";
import { addIndex } from "../edit/index_entry.ts";
import type { PyprojectEditor } from "../edit/pyproject_editor.ts";
import { pairsOf, type SourceFields } from "../edit/source_entry.ts";
import { withItem } from "../edit/toml_array.ts";
import { locationUrl } from "../settings/index_types.ts";
import { addressOf, type ForeignIndex, type ForeignPackage, type ForeignPin } from "./conversion.ts";

/** Where any group installs a package of an old lock. It may test the project's extras. */
export function placeOf({ uses }: ForeignPackage): Marker {
  return uses ? Marker.any(uses.values()) : Marker.TRUE;
}

/** The value in `[tool.uv.sources]` for some entries, each once. */
export function sourcesValue(entries: readonly SourceFields[]): string | undefined {
  const tables = [...new Set(entries.map((fields) => `{ ${pairsOf(fields).join(", ")} }`))];
  return tables.length > 1 ? arrayByLine(tables) : tables[0];
}

/** The first of the indexes that are at the same address as this one, since the settings list an address once. */
export function firstAtAddress(indexes: readonly ForeignIndex[], index: ForeignIndex): ForeignIndex {
  return indexes.find((other) => addressOf(other) === addressOf(index)) ?? index;
}

/** Records an index behind those that the file has, without its credentials. */
export function writeIndex(editor: PyprojectEditor, index: ForeignIndex, isDefault: boolean): void {
  const given = withoutCredentials(index.url ?? PYPI_URL);
  const url = locationUrl(given, resolvePath(editor.path, ".."));
  addIndex(editor, { name: index.name, url, given, explicit: index.explicit, default: isDefault }, "last");
}

/**
 * Ties a package to the indexes that its pins came from. Gives false, and changes nothing, if it has a source already
 * or if no marker tells those indexes apart.
 */
export function tieToIndexes(editor: PyprojectEditor, pins: readonly ForeignPin[]): boolean {
  const { name } = pins[0];
  const path = editor.pathOf(["tool", "uv", "sources"], name);
  const places = [...Map.groupBy(pins, ({ index }) => index?.name)]
    .map(([index, some]) => ({ index, marker: withoutExtras(Marker.any(some.map(placeOf))) }));
  const overlap = places.some((one) => places.some((other) => other !== one && !other.marker.isDisjoint(one.marker)));
  const declared = (editor.toml.get(editor.settingPath("index")) ?? []) as { name?: string }[];
  const entries = places.filter(({ index }) => index !== undefined && declared.some((one) => one.name === index))
    .map(({ index, marker }) => ({ index, marker: places.length > 1 ? `${marker}` : undefined }));
  if (overlap || entries.length === 0 || editor.toml.get(path) !== undefined) return false;
  editor.toml.set(path, sourcesValue(entries)!);
  // A source applies only to what the project names, so an indirect dependency gets a constraint to carry it.
  if (!allLists(editor).some((list) => list.entries().some((entry) => entry.name === name))) {
    editor.toml.editArray(
      editor.settingPath("constraint-dependencies"),
      (array) => ({ ...withItem(array, tomlString(name)), isMultiline: true }),
    );
  }
  return true;
}
