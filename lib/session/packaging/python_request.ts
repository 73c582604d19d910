import type { Workspace } from "../../project/workspace.ts";
import { minorOf } from "../../python/key.ts";
import { CARRIED_BUILDS } from "../../python/managed/carried_builds.ts";
import { type BuildRequest, excludesRequest, parsePythonRequest, requestFromRange } from "../../python/request.ts";
import { findVersionFile } from "../../python/version_file.ts";
import { lowestPython } from "../../version/requires_python.ts";
import type { Specifiers } from "../../version/specifier.ts";
import { parseVersion, type Version } from "../../version/version.ts";
import { pythonChoiceFor } from "../python/project_python.ts";
import type { Session } from "../session.ts";

/**
 * The Python that a project asks for: by `--python`, its `.python-version`, or else `requires-python`. What this machine
 * has installed or pinned for itself does not count, since every machine must make the same choice.
 */
export function projectPythonRequest(
  session: Session,
  workspace: Workspace,
  requiresPython: Specifiers = [],
): BuildRequest {
  const { python, noConfig } = session.settings;
  const file = noConfig ? undefined : findVersionFile(session, pythonChoiceFor(workspace));
  const named = [
    python === undefined ? undefined : parsePythonRequest(python),
    file?.global ? undefined : file?.requests[0],
  ];
  const request = named.find((one): one is BuildRequest => one?.kind === "build") ?? requestFromRange(requiresPython);
  return excludesRequest(requiresPython, request)
    ? request
    : { ...request, range: [...request.range ?? [], ...requiresPython] };
}

/** One version for a request: the one that it names, else the lowest minor version that it allows, else the newest. */
export function versionFor({ version, range = [] }: BuildRequest): Version {
  if (version && version.release.length > 1) return version;
  const lowest = lowestPython(range);
  if (lowest && lowest.release.length > 1) return parseVersion(minorOf(lowest));
  return minorVersionsFor({ kind: "build", text: "", range }).at(-1) ?? releasedMinors().at(-1)!;
}

/** The minor versions that have been released and that a request allows, lowest first. */
export function minorVersionsFor({ version, range = [] }: BuildRequest): Version[] {
  if (version && version.release.length > 1) return [version];
  return releasedMinors().filter((one) => !excludesRequest(range, { kind: "build", text: "", version: one }));
}

function releasedMinors(): Version[] {
  const minors = CARRIED_BUILDS.flatMap(([key]) => /^cpython-(3\.\d+)\.\d+-/.exec(key)?.[1] ?? []);
  return [...new Set(minors)].map(parseVersion).sort((left, right) => left.compare(right));
}
