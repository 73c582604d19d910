import { readToml, TableReader } from "../../../toml/table_reader.ts";
import type { PyprojectEditor } from "../../edit/pyproject_editor.ts";
import { withoutItem } from "../../edit/toml_array.ts";
import { type Conversion, pinsIn, type Surroundings } from "../conversion.ts";
import { ProjectWriter } from "../project_writer.ts";
import { updateBackend } from "./backend.ts";
import { moveConfig } from "./config.ts";
import { DependencyMover } from "./dependencies.ts";
import { readPoetryLock } from "./lock.ts";
import { moveMetadata, moveTables, POETRY } from "./metadata.ts";
import { readSources, withProjectIndex } from "./sources.ts";

const MOVED = ["dependencies", "dev-dependencies", "group", "extras", "source", "package-mode"];
/** What Poetry's build backend goes on reading. */
const FOR_THE_BACKEND = ["packages", "include", "exclude", "build", "readme", "scripts", "version", "classifiers"];

/** Rewrites a project of Poetry 1 or 2 in the standard tables. Nothing is saved. */
export function convertPoetry(editor: PyprojectEditor, { directory, hasDefaultIndex }: Surroundings): Conversion {
  const { toml, path } = editor;
  const poetry = readToml(toml.text, path).table("tool")?.table("poetry") ?? new TableReader({}, path, "tool.poetry");
  const writer = new ProjectWriter(editor);
  const { isFromPoetry1, ...lock } = readPoetryLock(directory);
  const indexes = readSources(poetry, pinsIn(lock), writer);
  const packages = lock.packages.map((one) => withProjectIndex(one, indexes));
  const isPackage = poetry.boolean("package-mode") ?? true;
  if (isPackage && toml.get(["project"]) === undefined) poetry.require("name");
  const facts = { indexes, isPackage, isFromPoetry1 };
  const mover = new DependencyMover(poetry, writer, facts);
  toml.addHeader(["project"], POETRY);
  moveMetadata(poetry, writer);
  mover.movePython();
  if (!isPackage) writer.offer(["tool", "uv", "package"], "false", toml.cut([...POETRY, "package-mode"]));
  mover.moveMain();
  moveTables(poetry, writer);
  if (poetry.has("group") || poetry.has("dev-dependencies")) toml.addHeader(["dependency-groups"], POETRY);
  mover.moveGroups();
  writer.finish(indexes, { pins: pinsIn({ packages }), hasDefaultIndex });
  moveConfig(directory, writer);
  for (const key of MOVED) toml.delete([...POETRY, key]);
  const left = toml.keys(POETRY);
  if (left.length === 0) toml.delete(POETRY);
  for (const key of left.filter((key) => !FOR_THE_BACKEND.includes(key))) {
    writer.notes.push(`\`tool.poetry.${key}\` has no counterpart. It stays in the file, and has no effect.`);
  }
  dropSettledDynamics(writer);
  updateBackend(writer, facts);
  return { ...lock, packages, indexes, notes: writer.notes };
}

/** A field cannot be both given and dynamic. */
function dropSettledDynamics({ editor: { toml } }: ProjectWriter): void {
  const path = ["project", "dynamic"];
  const fields = (toml.get(path) ?? []) as string[];
  for (const [position, field] of [...fields.entries()].reverse()) {
    const isSettled = field === "optional-dependencies" || toml.get(["project", field]) !== undefined;
    if (isSettled) toml.editArray(path, (array) => withoutItem(array, position));
  }
  if ((toml.get(path) as string[] | undefined)?.length === 0) toml.delete(path);
}
