import { lowerCut } from "../version/requires_python.ts";
import { isLocalTree } from "./candidates/candidate.ts";
import type { Context } from "./context.ts";
import type { Solution } from "./forking/solve_all.ts";
import type { Resolution } from "./resolution.ts";

/** What the user should know about a resolution that succeeded. */
export function* warningsFor(context: Context, { reach }: Solution, { packages }: Resolution): Generator<string> {
  for (const { name, version, distribution, metadata, optionalDependencies } of packages) {
    const yanked = distribution?.kind === "registry" ? distribution.file.yanked : undefined;
    if (yanked !== undefined) yield `\`${name}==${version}\` is yanked${yanked ? ` (reason: "${yanked}")` : ""}`;
    for (const [extra, edges] of optionalDependencies) {
      if (edges.length > 0 || !metadata || metadata.providesExtras.includes(extra)) continue;
      yield `The package \`${name}==${version}\` does not have an extra named \`${extra}\``;
    }
  }
  yield* undatedFiles(context);
  const { resolution } = context.options;
  if (resolution !== "lowest" && resolution !== "lowest-direct") return;
  const all = [...reach.nodes.keys()].flatMap(({ candidate, parts }) =>
    [...parts.values()].flatMap((dependencies) => [...dependencies.keys()]).map((dependency) => ({
      dependency,
      isDirect: isLocalTree(candidate),
    }))
  ).concat(context.roots.map((dependency) => ({ dependency, isDirect: true })));
  const byName = Map.groupBy(all, ({ dependency }) => dependency.name);
  for (const { name, distribution } of packages) {
    const uses = byName.get(name) ?? [];
    const own = uses.filter(({ isDirect }) => isDirect);
    if (distribution?.kind !== "registry" || (own.length === 0 && resolution !== "lowest")) continue;
    if ((own.length > 0 ? own : uses).some(({ dependency }) => lowerCut(dependency.range))) continue;
    yield own.length > 0
      ? `The direct dependency \`${name}\` is unpinned. Consider setting a lower bound when using \`--resolution lowest\` or \`--resolution lowest-direct\` to avoid using outdated versions.`
      : `The transitive dependency \`${name}\` is unpinned. Consider setting a lower bound with a constraint when using \`--resolution lowest\` to avoid using outdated versions.`;
  }
}

/** A warning for each package of which `exclude-newer` left out a file for want of an upload time. */
export function* undatedFiles({ catalog }: Context): Generator<string> {
  for (const { candidates: { name, undatedUnder } } of catalog.arrivedVersions()) {
    if (undatedUnder === undefined) continue;
    const limit = new Date(undatedUnder).toISOString().replace(".000Z", "Z");
    yield `Files of \`${name}\` are missing an upload date, so \`exclude-newer\` (${limit}) leaves them out. ` +
      `Use \`--exclude-newer-package ${name}=false\` to admit them.`;
  }
}
