import { parseRequirement } from "../../../requirement/parse.ts";
import { tomlString } from "../../../toml/format.ts";
import { readToml, TableReader } from "../../../toml/table_reader.ts";
import { lowestPython } from "../../../version/requires_python.ts";
import { parseSpecifiers } from "../../../version/specifier.ts";
import { parseVersion } from "../../../version/version.ts";
import type { PyprojectEditor } from "../../edit/pyproject_editor.ts";
import { withoutItem } from "../../edit/toml_array.ts";
import type { Conversion, Surroundings } from "../conversion.ts";
import { ProjectWriter } from "../project_writer.ts";
import { DependencyMover } from "./dependencies.ts";
import { readPoetryLock } from "./lock.ts";
import { moveMetadata, moveTables, POETRY } from "./metadata.ts";
import { readSources } from "./sources.ts";

const MOVED = ["dependencies", "dev-dependencies", "group", "extras", "source", "package-mode"];
/** What Poetry's build backend goes on reading. */
const FOR_THE_BACKEND = ["packages", "include", "exclude", "build", "readme", "scripts", "version"];
const BACKEND = "poetry.core.masonry.api";
/** The first release of the backend that reads `[project]`, and the oldest Python that it runs on. */
const BACKEND_VERSION = "2.0", BACKEND_PYTHON = "3.9";

/** Rewrites a project of Poetry 1 or 2 in the standard tables. Nothing is saved. */
export function convertPoetry(editor: PyprojectEditor, { directory, hasDefaultIndex }: Surroundings): Conversion {
  const { toml, path } = editor;
  const poetry = readToml(toml.text, path).table("tool")?.table("poetry") ?? new TableReader({}, path, "tool.poetry");
  const writer = new ProjectWriter(editor);
  const { pins, commits } = readPoetryLock(directory);
  const indexes = readSources(poetry, pins, writer.notes);
  const isPackage = poetry.boolean("package-mode") ?? true;
  if (isPackage && toml.get(["project"]) === undefined) poetry.require("name");
  const mover = new DependencyMover(poetry, writer, indexes);
  toml.addHeader(["project"], POETRY);
  moveMetadata(poetry, writer);
  mover.movePython();
  if (!isPackage) writer.offer(["tool", "uv", "package"], "false", toml.cut([...POETRY, "package-mode"]));
  mover.moveMain();
  moveTables(poetry, writer);
  if (poetry.has("group") || poetry.has("dev-dependencies")) toml.addHeader(["dependency-groups"], POETRY);
  mover.moveGroups();
  writer.finish(indexes, { pins, hasDefaultIndex });
  for (const key of MOVED) toml.delete([...POETRY, key]);
  const left = toml.keys(POETRY);
  if (left.length === 0) toml.delete(POETRY);
  for (const key of left.filter((key) => !FOR_THE_BACKEND.includes(key))) {
    writer.notes.push(`\`tool.poetry.${key}\` has no counterpart. It stays in the file, and has no effect.`);
  }
  dropSettledDynamics(writer);
  updateBackend(writer, isPackage);
  return { pins, commits, notes: writer.notes };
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

function updateBackend(writer: ProjectWriter, isPackage: boolean): void {
  const { toml } = writer.editor;
  const [backend, requires] = [["build-system", "build-backend"], ["build-system", "requires"]];
  const wanted = `poetry-core>=${BACKEND_VERSION}`;
  if (isPackage && toml.get(["build-system"]) === undefined) {
    writer.offer(requires, `[${tomlString(wanted)}]`);
    writer.offer(backend, tomlString(BACKEND));
  }
  if (toml.get(backend) === "poetry.masonry.api") toml.setString(backend, BACKEND);
  if (!/^poetry[._]/.test(`${toml.get(backend)}`)) return;
  const listed = readToml(toml.text, toml.file).table("build-system")!.require("requires").array();
  const position = listed.findIndex((item) => /^poetry(-core)?$/.test(item.parsed(parseRequirement).name));
  const current = listed[position]?.parsed(parseRequirement);
  const floor = current?.name === "poetry-core" ? lowestPython(current.specifiers) : undefined;
  if (floor && floor.compare(parseVersion(BACKEND_VERSION)) >= 0) return;
  if (position < 0) writer.append(requires, [wanted]);
  else toml.setString([...requires, position], wanted);
  const oldest = lowestPython(parseSpecifiers(`${toml.get(["project", "requires-python"]) ?? ""}`));
  if (isPackage && oldest && oldest.compare(parseVersion(BACKEND_PYTHON)) < 0) {
    writer.notes.push(
      `Building the project now takes \`${wanted}\`, which needs Python ${BACKEND_PYTHON}. Its wheels still run on ${oldest}.`,
    );
  }
}
