import type { IndexDefinition } from "../../index/types.ts";
import { isAbsolutePath, relativePath, resolvePath, urlToPath } from "../../requirement/portable_path.ts";
import { withoutCredentials } from "../../requirement/source.ts";
import { tomlString } from "../../toml/format.ts";
import type { PyprojectEditor } from "./pyproject_editor.ts";
import { pairsOf } from "./source_entry.ts";
import { withItem } from "./toml_array.ts";

/** The URL of an index or of some links, and how it was typed. */
export interface TypedLocation {
  readonly url: string;
  readonly given?: string;
}

/** A location as a file records it: without credentials, and relative to that file unless it was typed as absolute. */
function spell({ path }: PyprojectEditor, { url, given = url }: TypedLocation): string {
  const isAbsolute = (given.startsWith("file:") || isAbsolutePath(given)) && !given.includes("${PROJECT_ROOT}");
  if (url.startsWith("file:") && !isAbsolute) return relativePath(resolvePath(path, ".."), urlToPath(url));
  // Settings expand no variables.
  return withoutCredentials(given.includes("${") ? url : given);
}

function isSameLocation(left: string, right: string): boolean {
  const plain = (text: string) => withoutCredentials(text).replace(/^\.\/|\/+$/g, "");
  return plain(left) === plain(right);
}

/** Records an index at one end of the list, or in place of one with the same name, URL or default role. */
export function addIndex(
  editor: PyprojectEditor,
  index: IndexDefinition & TypedLocation,
  end: "first" | "last",
): void {
  const { toml } = editor;
  const path = editor.settingPath("index");
  const url = spell(editor, index);
  const existing = (toml.get(path) ?? []) as { name?: string; url: string; default?: boolean }[];
  const position = [
    existing.findIndex(({ name }) => name !== undefined && name === index.name),
    existing.findIndex((one) => isSameLocation(one.url, url)),
    existing.findIndex((one) => one.default && index.default),
  ].find((at) => at >= 0);
  if (position === undefined) {
    const format = index.format === "flat" ? "flat" : undefined;
    const fields = {
      name: index.name,
      url,
      default: index.default || undefined,
      explicit: index.explicit || undefined,
    };
    return toml.addTable(path, pairsOf({ ...fields, format }), end);
  }
  const found = existing[position];
  if (index.name && found.name !== index.name) toml.set([...path, position, "name"], tomlString(index.name), "url");
  if (!isSameLocation(found.url, url)) toml.setString([...path, position, "url"], url);
  if (index.default && !found.default) toml.set([...path, position, "default"], "true");
}

/** Adds a location to `find-links`, unless it is there. */
export function addFindLinks(editor: PyprojectEditor, location: TypedLocation): void {
  const path = editor.settingPath("find-links");
  const text = spell(editor, location);
  if ((editor.toml.get(path) as string[] | undefined)?.some((one) => isSameLocation(one, text))) return;
  editor.toml.editArray(path, (array) => withItem(array, tomlString(text)));
}
