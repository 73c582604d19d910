import type { PackageBuildSettings } from "../../build/context.ts";
import { cacheKey } from "../../cache/cache.ts";
import { KraitError } from "../../diagnostic/error.ts";
import { type Distribution, selects } from "../../distribution/types.ts";
import type { HashedRequirement } from "../../project/declared_needs.ts";
import { mergeConfigSettings } from "../../project/settings/build_types.ts";
import type { Settings } from "../../project/settings/settings.ts";
import { formatRequirement } from "../../requirement/format.ts";
import { compareText, type Name, normalizeName } from "../../requirement/name.ts";
import { sourceUrl } from "../../requirement/source.ts";
import type { BuilderOptions } from "./options.ts";

/** An extra build dependency, with the distribution that `match-runtime` ties it to. */
export interface ExtraRequirement {
  /** In PEP 508 form. */
  readonly text: string;
  readonly matchRuntime: boolean;
  readonly runtime?: Distribution;
}

/** A package's `extra-build-dependencies`. Before anything is resolved, `match-runtime` has nothing to match. */
export function extraRequirementsOf(
  settings: Settings,
  name: Name | undefined,
  runtime?: readonly Distribution[],
): ExtraRequirement[] {
  return ((name && settings.extraBuildDependencies.get(name)) || []).map(({ requirement: text, matchRuntime }) => {
    if (!matchRuntime) return { text, matchRuntime };
    const [, wanted, rest] = /^\s*([\w.-]*)\s*(?:\[[^\]]*\])?\s*([^;]*)/.exec(text)!;
    if (rest !== "") {
      throw new KraitError(
        `The extra build dependency \`${text}\` of \`${name}\` has \`match-runtime = true\`, so it cannot also have a version or a URL`,
      );
    }
    return {
      text,
      matchRuntime,
      runtime: runtime?.find((distribution) => distribution.name === normalizeName(wanted)),
    };
  });
}

/** What the settings say about the build of one package. */
export function packageBuildSettings(
  settings: Settings,
  name: Name | undefined,
  runtime?: readonly Distribution[],
): PackageBuildSettings {
  const own = name && settings.configSettingsPackages.get(name);
  const configSettings = own ? mergeConfigSettings([own, settings.configSettings]) : settings.configSettings;
  const variables = (name && settings.extraBuildVariables.get(name)) || {};
  const extras = extraRequirementsOf(settings, name, runtime).map(({ text, runtime }) => {
    return runtime ? [text, runtime.kind === "registry" ? `${runtime.version}` : sourceUrl(runtime.source)] : text;
  });
  const sorted = (table: object) => Object.entries(table).sort(([a], [b]) => compareText(a, b));
  const parts = [sorted(configSettings), sorted(variables), extras];
  const { noBuildIsolation } = settings;
  return {
    configSettings,
    variables,
    isolated: name === undefined ? noBuildIsolation !== "all" : !selects(noBuildIsolation, name),
    key: parts.some((part) => part.length > 0) ? cacheKey(JSON.stringify(parts)) : "",
  };
}

/** Stands for the build constraints and their hashes, whichever file or flag gives them; empty if there are none. */
export function buildConstraintsKey(settings: Settings, options: BuilderOptions): string {
  const constraints: HashedRequirement[] = [
    ...options.workspace?.buildConstraints ?? [],
    ...options.buildConstraints ?? [],
  ];
  const lines = constraints.map((one) => `${formatRequirement(one)} ${one.hashes?.toSorted() ?? ""}`);
  if (settings.requireBuildHashes || options.buildHashes?.required) lines.push("hashes are required");
  return lines.length > 0 ? cacheKey([...new Set(lines)].sort().join("\n")) : "";
}
