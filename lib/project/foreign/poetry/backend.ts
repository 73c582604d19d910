import { parseRequirement } from "../../../requirement/parse.ts";
import { tomlString } from "../../../toml/format.ts";
import { readToml } from "../../../toml/table_reader.ts";
import { lowestPython } from "../../../version/requires_python.ts";
import { parseSpecifiers, satisfies } from "../../../version/specifier.ts";
import { parseVersion } from "../../../version/version.ts";
import type { ProjectWriter } from "../project_writer.ts";
import type { ProjectFacts } from "./dependencies.ts";
import { POETRY } from "./metadata.ts";

const BACKEND = "poetry.core.masonry.api";
/** The first release of the backend that reads `[project]`, and the oldest Python that it runs on. */
const BACKEND_VERSION = "2.0", BACKEND_PYTHON = "3.9";

/** Raises Poetry's backend to a release that reads `[project]`, and keeps what its wheel holds. */
export function updateBackend(writer: ProjectWriter, { isPackage, isFromPoetry1 }: ProjectFacts): void {
  const { toml } = writer.editor;
  const [backend, requires] = [["build-system", "build-backend"], ["build-system", "requires"]];
  const wanted = `poetry-core>=${BACKEND_VERSION}`;
  if (isPackage && toml.get(["build-system"]) === undefined) {
    writer.offer(requires, `[${tomlString(wanted)}]`);
    writer.offer(backend, tomlString(BACKEND));
    if (isFromPoetry1) keepIncludesInWheel(writer);
  }
  if (toml.get(backend) === "poetry.masonry.api") toml.setString(backend, BACKEND);
  if (!/^poetry[._]/.test(`${toml.get(backend)}`)) return;
  const listed = readToml(toml.text, toml.file).table("build-system")!.require("requires").array();
  const position = listed.findIndex((item) => /^poetry(-core)?$/.test(item.parsed(parseRequirement).name));
  const current = listed[position]?.parsed(parseRequirement);
  const floor = current?.name === "poetry-core" ? lowestPython(current.specifiers) : undefined;
  if (floor && floor.compare(parseVersion(BACKEND_VERSION)) >= 0) return;
  if (isFromPoetry1 || (current && !satisfies(parseVersion(BACKEND_VERSION), current.specifiers))) {
    keepIncludesInWheel(writer);
  }
  if (position < 0) writer.append(requires, [wanted]);
  else toml.setString([...requires, position], wanted);
  const oldest = lowestPython(parseSpecifiers(`${toml.get(["project", "requires-python"]) ?? ""}`));
  if (isPackage && oldest && oldest.compare(parseVersion(BACKEND_PYTHON)) < 0) {
    writer.notes.push(
      `Building the project now takes \`${wanted}\`, which needs Python ${BACKEND_PYTHON}. Its wheels still run on ${oldest}.`,
    );
  }
}

/** Before release 2, an `include` with no format went into the wheel too. Now it goes only into the source archive. */
function keepIncludesInWheel({ editor: { toml }, notes }: ProjectWriter): void {
  const path = [...POETRY, "include"];
  const formats = '["sdist", "wheel"]';
  const [includes, before] = [toml.get(path), toml.text];
  for (const [position, item] of (Array.isArray(includes) ? includes : []).entries()) {
    if (typeof item === "string") toml.set([...path, position], `{ path = ${tomlString(item)}, format = ${formats} }`);
    else if (toml.get([...path, position, "format"]) === undefined) toml.set([...path, position, "format"], formats);
  }
  if (toml.text !== before) notes.push("Each `include` with no format now names the wheel too, where Poetry 1 put it.");
}
