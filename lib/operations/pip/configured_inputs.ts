import type { Marker } from "../../marker/marker.ts";
import { readUvTable, type UvTable } from "../../project/uv_table.ts";
import { parseRequirement } from "../../requirement/parse.ts";
import { resolvePath } from "../../requirement/portable_path.ts";
import type { ResolverInputs } from "../../resolver/options.ts";
import {
  type InputOptions,
  readRequirementInputs,
  type RequirementInputs,
  type RequirementSources,
} from "../../session/inputs/requirement_inputs.ts";
import type { Session } from "../../session/session.ts";
import { variable } from "../../system/variables.ts";

/** Requirements together with what the settings add to them. */
export interface PipInputs
  extends RequirementInputs, Required<Pick<ResolverInputs, "scopedOverrides" | "scopedExcludes">> {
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
  const parse = (text: string, base: string) => parseRequirement(text, { base, variables: session.env });
  const configured = (list: (uv: UvTable) => readonly string[], flag: string) =>
    tables.flatMap(({ base, uv }) => list(uv).map((text) => ({ ...parse(text, base), origin: `${flag} (workspace)` })));
  const upgradeLimits = session.settings.upgradeRequests
    .map(({ requirement }) => parse(requirement, resolvePath(session.cwd, ".")))
    .filter(({ specifiers, source }) => specifiers.length > 0 || source);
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
    constraints: [...inputs.constraints, ...configured((uv) => uv.constraints, "-c"), ...upgradeLimits],
    overrides: [...inputs.overrides, ...configured((uv) => uv.overrides, "--override")],
    excludes: [...inputs.excludes, ...tables.flatMap(({ uv }) => uv.excludes)],
    scopedOverrides: tables.flatMap(({ base, uv }) =>
      uv.scopedOverrides.map((scope) => ({
        ...scope,
        dependencies: scope.dependencies.map((text) => parse(text, base)),
      }))
    ),
    scopedExcludes: tables.flatMap(({ uv }) => uv.scopedExcludes),
    buildConstraints: [
      ...inputs.buildConstraints,
      ...tables.flatMap(({ base, uv }) =>
        uv.buildConstraints.map(({ requirement, hashes }) => ({
          ...parse(requirement, base),
          hashes,
          origin: "-c (workspace)",
        }))
      ),
    ],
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
