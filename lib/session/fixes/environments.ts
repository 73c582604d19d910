import { compactArray } from "../../lock/write/toml_layout.ts";
import { Marker } from "../../marker/marker.ts";
import { parseMarker } from "../../marker/parse.ts";
import { pythonMarker, pythonRangeOf, simplifyPython, versionMarker } from "../../marker/python.ts";
import type { Pyproject } from "../../project/pyproject.ts";
import type { Workspace } from "../../project/workspace.ts";
import type { Explanation } from "../../resolver/no_solution.ts";
import { tomlString } from "../../toml/format.ts";
import { VersionRange } from "../../version/range.ts";
import { pythonRange, releaseSpecifiers, upperCut } from "../../version/requires_python.ts";
import { formatSpecifiers, parseSpecifiers } from "../../version/specifier.ts";
import type { Trials } from "../resolving/trials.ts";
import { type Fix, settingFix } from "./fix.ts";

/** How many failures in a row one fix may step around. */
const MAX_STEPS = 8;

/** A fix that leaves only what `python_version < '4'` rules out is none. */
const REAL_PYTHONS = parseSpecifiers("<4");

/** Raises `requires-python` past the Pythons of each failure, until none is left. */
export async function* raisePython(trials: Trials, first: Explanation): AsyncGenerator<Fix> {
  const { workspace, request: { target } } = trials.problem;
  const file = workspace && fileForPython(workspace);
  if (!file || target.kind !== "universal") return;
  let failure: Explanation | undefined = first;
  for (let step = 0; failure && step < MAX_STEPS; step++) {
    const floor = upperCut(pythonRangeOf(failure.environments));
    if (!floor) return;
    const above = VersionRange.between(floor, undefined);
    const range = pythonRange(target.requiresPython).intersect(above);
    if (range.isDisjoint(pythonRange(REAL_PYTHONS))) return;
    const requiresPython = releaseSpecifiers(range);
    const pythons = pythonMarker(requiresPython);
    if (target.environments?.some((marker) => marker.isDisjoint(pythons))) return;
    const { resolution, explanation } = await trials.solve({ target: { ...target, requiresPython, forks: [] } });
    failure = explanation;
    if (!resolution) continue;
    const own = pythonRange((file.script ?? file.project)?.requiresPython ?? []);
    const fix = settingFix(trials.session, "requires-python", "Raise `requires-python`", {
      file,
      table: file.script ? undefined : "project",
      entry: `requires-python = ${tomlString(formatSpecifiers(releaseSpecifiers(own.intersect(above))))}`,
    });
    yield { ...fix, environments: pythons };
  }
}

/** A workspace supports what all its members do, so raising any one of them is enough. */
function fileForPython({ pyproject, current, members }: Workspace): Pyproject | undefined {
  return [pyproject, current?.pyproject, ...[...members.values()].map((member) => member.pyproject)]
    .find((file) => file?.script || (file?.project && !file.project.dynamic.has("requires-python")));
}

/** Takes the environments of each failure out of `environments`, until none is left. */
export async function* limitEnvironments(
  trials: Trials,
  first: Explanation,
  found: readonly Fix[],
): AsyncGenerator<Fix> {
  const { workspace, request: { target, interpreter } } = trials.problem;
  if (!workspace || target.kind !== "universal") return;
  const isOnlyPython = first.environments === versionMarker("python_full_version", pythonRangeOf(first.environments));
  if (isOnlyPython && found.some(({ kind }) => kind === "requires-python")) return;
  const pythons = pythonMarker(target.requiresPython).and(pythonMarker(REAL_PYTHONS));
  let environments = target.environments?.length ? target.environments : [Marker.TRUE];
  let failure: Explanation | undefined = first;
  for (let step = 0; failure && step < MAX_STEPS; step++) {
    const rest: Marker = failure.environments.not();
    environments = environments.map((marker) => marker.and(rest)).filter((marker) => !marker.isDisjoint(pythons))
      // What is tried is what the pasted text will be read as.
      .map((marker) => parseMarker(simplifyPython(marker, target.requiresPython).toString()));
    if (environments.length === 0) return;
    const { resolution, explanation } = await trials.solve({ target: { ...target, environments, forks: [] } });
    failure = explanation;
    if (!resolution) continue;
    const caveat = Marker.any(environments).evaluate(interpreter.markers) ? "" : " (the one in use is not among them)";
    const fix = settingFix(trials.session, "environments", `Lock for fewer environments${caveat}`, {
      file: workspace.pyproject,
      table: "tool.uv",
      entry: `environments = ${compactArray(environments.map((marker) => tomlString(marker.toString())))}`,
    });
    yield { ...fix, environments: Marker.any(environments) };
  }
}
