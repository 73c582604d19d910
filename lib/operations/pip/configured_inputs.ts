import type { Marker } from "../../marker/marker.ts";
import { needsInTable } from "../../project/declared_needs.ts";
import { readUvTable } from "../../project/uv_table.ts";
import { parseRequirement } from "../../requirement/parse.ts";
import { resolvePath } from "../../requirement/portable_path.ts";
import {
  type InputOptions,
  readRequirementInputs,
  type RequirementInputs,
  type RequirementSources,
} from "../../session/inputs/requirement_inputs.ts";
import { type Needs, needsOf } from "../../session/resolving/needs.ts";
import type { Session } from "../../session/session.ts";
import { variable } from "../../system/variables.ts";

/** Requirements together with what the settings add to them. */
export interface PipInputs extends RequirementInputs, Needs {
  /** The `environments` that a universal resolution is limited to. */
  readonly environments: readonly Marker[];
}

/** Reads requirements, then adds the constraints, overrides and exclusions of settings files and `--upgrade-package`. */
export async function readPipInputs(
  session: Session,
  sources: RequirementSources,
  options: InputOptions,
): Promise<PipInputs> {
  const inputs = await readRequirementInputs(session, sources, options);
  const tables = (session.sources.uv ?? []).map(({ table, directory }) => {
    const base = resolvePath(directory, ".");
    return { base, uv: readUvTable(table, base) };
  });
  const configured = tables.map(({ base, uv }) =>
    needsInTable(uv, (texts, key) => {
      const origin = `${key === "override-dependencies" ? "--override" : "-c"} (workspace)`;
      return texts.map((text) => ({ ...parseRequirement(text, { base, variables: session.env }), origin }));
    })
  );
  warnOfPipIndex(inputs.session);
  for (
    const group of session.settings.upgradeGroups.filter((one) => !sources.groups?.some(({ name }) => name === one))
  ) {
    session.reporter({
      type: "warning",
      message: `\`--upgrade-group ${group}\` has no effect without \`--group ${group}\``,
    });
  }
  return {
    ...inputs,
    ...needsOf(inputs.session, inputs, ...configured),
    environments: tables.find(({ uv }) => uv.environments.length > 0)?.uv.environments ?? [],
  };
}

/** A build that moves from pip would otherwise take private names from PyPI without a word. */
function warnOfPipIndex({ env, settings, sources, reporter }: Session): void {
  if (sources.pipConfig || settings.noIndex || settings.indexes.length > 0) return;
  for (const name of ["INDEX_URL", "EXTRA_INDEX_URL"]) {
    if (variable(env, `PIP_${name}`)) {
      reporter({ type: "warning", message: `\`PIP_${name}\` is not read; set \`UV_${name}\`, or \`KRAIT_AS_PIP=1\`` });
    }
  }
}
