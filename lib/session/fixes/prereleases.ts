import type { Workspace } from "../../project/workspace.ts";
import type { Name } from "../../requirement/name.ts";
import { listed } from "../../resolver/explanation/wording.ts";
import type { Explanation } from "../../resolver/no_solution.ts";
import type { PrereleaseMode } from "../../resolver/options.ts";
import { statIfExists } from "../../system/files.ts";
import { tomlKey, tomlString } from "../../toml/format.ts";
import type { Trials } from "../resolving/trials.ts";
import { type Fix, type Setting, settingFix } from "./fix.ts";

/** Allows the pre-releases that a solution needs, where the settings forbid them. */
export async function* allowPrereleases(trials: Trials, { packages }: Explanation): AsyncGenerator<Fix> {
  const { session, problem: { workspace } } = trials;
  const { prerelease, prereleasePackages: given = new Map<Name, PrereleaseMode>() } = session.settings;
  const isForbidden = (name: Name) => ["disallow", "explicit"].includes(given.get(name) ?? prerelease ?? "");
  if (!packages.some(isForbidden)) return;
  const { resolution } = await trials.solve({ prerelease: "if-necessary", prereleasePackages: new Map() });
  const early = resolution?.packages.filter(({ name, version, distribution }) =>
    version.isPrerelease && distribution?.kind === "registry" && isForbidden(name)
  );
  const all = [...new Set(early?.map(({ name }) => name))];
  const blamed = all.filter((name) => packages.includes(name));
  for (const names of blamed.length < all.length ? [blamed, all] : [all]) {
    const modes = new Map([...given, ...names.map((name) => [name, "allow"] as const)]);
    if (names.length === 0 || !(await trials.solve({ prereleasePackages: modes })).resolution) continue;
    const action = `Allow pre-releases of ${listed(names.map((name) => `\`${name}\``))}`;
    const flags = names.map((name) => `--prerelease-package ${name}=allow`).join(" ");
    const entries = [...modes].map(([name, mode]) => `${tomlKey(name)} = ${tomlString(mode)}`);
    const entry = `prerelease-package = { ${entries.join(", ")} }`;
    yield workspace
      ? settingFix(session, "prerelease", action, { ...placeOfSettings(workspace), entry })
      : { kind: "prerelease", summary: `${action}, with \`${flags}\`` };
    return;
  }
}

/** A `uv.toml` hides the settings in the `[tool.uv]` beside it. */
function placeOfSettings({ root, script, pyproject }: Workspace): Omit<Setting, "entry"> {
  const path = `${root}/uv.toml`;
  return !script && statIfExists(path) ? { file: { path } } : { file: pyproject, table: "tool.uv" };
}
