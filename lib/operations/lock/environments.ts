import { KraitError } from "../../diagnostic/error.ts";
import type { Reporter } from "../../diagnostic/reporter.ts";
import { Marker } from "../../marker/marker.ts";
import { versionMarker } from "../../marker/python.ts";
import { lockableEnvironments } from "../../marker/realistic.ts";
import type { Workspace } from "../../project/workspace.ts";
import { pythonRange } from "../../version/requires_python.ts";
import { formatSpecifiers, type Specifiers } from "../../version/specifier.ts";

/**
 * Finds the entries that can never hold. One in `environments` is an error, since its platform would drop out of the
 * lock. One in `required-environments` requires nothing, and gets a warning.
 */
export function checkEnvironments(
  { environments, requiredEnvironments }: Pick<Workspace, "environments" | "requiredEnvironments">,
  requiresPython: Specifiers,
  reporter: Reporter,
): void {
  if (environments.length + requiredEnvironments.length === 0) return;
  const pythons = versionMarker("python_full_version", pythonRange(requiresPython));
  const faultsIn = (key: string, markers: readonly Marker[], within = Marker.TRUE) =>
    markers.flatMap((marker, position) => {
      const reason = marker.plainAnd(lockableEnvironments()).isFalse
        ? "no machine is like that"
        : marker.isDisjoint(pythons)
        ? `it has no Python that \`requires-python\` (\`${formatSpecifiers(requiresPython, ", ")}\`) allows`
        : marker.and(pythons).isDisjoint(within) && "it lies outside `tool.uv.environments`";
      const shown = marker.isFalse ? "" : ` (\`${marker}\`)`;
      return reason ? `Entry ${position + 1} of \`tool.uv.${key}\`${shown} can never hold: ${reason}` : [];
    });
  const [fault] = faultsIn("environments", environments);
  if (fault) throw new KraitError(fault, { hints: ["Correct that entry, or remove it"] });
  const covered = environments.length > 0 ? Marker.any(environments) : undefined;
  for (const message of faultsIn("required-environments", requiredEnvironments, covered)) {
    reporter({ type: "warning", message });
  }
}
