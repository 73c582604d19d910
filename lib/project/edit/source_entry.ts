import type { Name } from "../../requirement/name.ts";
import { isAbsolutePath, relativePath, urlToPath } from "../../requirement/portable_path.ts";
import { declarableRepository, withoutCredentials } from "../../requirement/source.ts";
import type { DirectSource } from "../../requirement/types.ts";
import { tomlString } from "../../toml/format.ts";
import type { PyprojectEditor } from "./pyproject_editor.ts";

/** The keys and values of one entry of `[tool.uv.sources]`. Those that are `undefined` are left out. */
export type SourceFields = Readonly<Record<string, string | boolean | undefined>>;

const SOURCES = ["tool", "uv", "sources"];

/** Each `key = value` of some fields. */
export function pairsOf(fields: SourceFields): string[] {
  return Object.entries(fields).filter(([, value]) => value !== undefined)
    .map(([key, value]) => `${key} = ${typeof value === "string" ? tomlString(value) : value}`);
}

/** The entry for a URL or a path, without credentials. A path that was typed as relative starts from `directory`. */
export function sourceFields(source: DirectSource, directory: string): SourceFields {
  if (source.kind === "url") return { url: withoutCredentials(source.url), subdirectory: source.subdirectory };
  if (source.kind === "git") {
    const { repository, subdirectory, reference, lfs } = source;
    const revision = reference.kind === "default" ? {} : { [reference.kind]: reference.name };
    return { git: declarableRepository(repository), subdirectory, ...revision, lfs: lfs || undefined };
  }
  const typed = source.given ?? source.path;
  const isAbsolute = !typed.includes("${PROJECT_ROOT}") &&
    isAbsolutePath(typed.startsWith("file:") ? urlToPath(typed) : typed);
  const editable = (source.kind === "directory" && source.mode === "editable") || undefined;
  return { path: isAbsolute ? source.path : relativePath(directory, source.path), editable };
}

/** Sets a package's source, in place of any that it had. */
export function setSource(editor: PyprojectEditor, name: Name, fields: SourceFields): void {
  editor.toml.set(editor.pathOf(SOURCES, name), `{ ${pairsOf(fields).join(", ")} }`);
}

/** Removes a package's source, if it has one. */
export function removeSource(editor: PyprojectEditor, name: Name): void {
  editor.toml.delete(editor.pathOf(SOURCES, name));
}
