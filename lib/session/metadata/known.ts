import { KraitError } from "../../diagnostic/error.ts";
import type { PackageMetadata } from "../../distribution/types.ts";
import type { DeclaredMetadata } from "../../project/settings/build_types.ts";
import { applySources, readStaticMetadata, type TreeOptions } from "../../project/static_metadata.ts";
import type { Name } from "../../requirement/name.ts";
import { parseRequirement } from "../../requirement/parse.ts";
import { readTextFileIfExists } from "../../system/text.ts";
import { parseSpecifiers } from "../../version/specifier.ts";
import { parseVersion, type Version } from "../../version/version.ts";
import type { Session } from "../session.ts";
import { sourceOptionsOf } from "../workspace/open_workspace.ts";

/** How a session's settings apply to a source tree's `[tool.uv.sources]`. */
export function treeOptionsOf(session: Session, { workspace, git }: TreeOptions): TreeOptions {
  return { ...workspace?.sourceOptions ?? sourceOptionsOf(session), workspace, git };
}

/** A source tree's metadata where no build is needed: from `dependency-metadata`, or else from `[project]`. */
export function staticTreeMetadata(
  session: Session,
  directory: string,
  options: TreeOptions & { name?: Name },
): PackageMetadata | undefined {
  const treeOptions = treeOptionsOf(session, options);
  const declared = options.name && declaredFor(session, options.name);
  if (declared) return applySources(declared, directory, treeOptions);
  try {
    return readStaticMetadata(directory, treeOptions);
  } catch (error) {
    // Hatch fills in fields such as `{root:uri}`, so only it can read these requirements.
    if (!/\{(?:root|home|env):[^}]+\}/.test(readTextFileIfExists(`${directory}/pyproject.toml`) ?? "")) throw error;
  }
}

/**
 * What `dependency-metadata` says of a version of a package. Where the version is not known, as for a URL, there must
 * be one entry, and it must give the version.
 */
export function declaredFor(
  { settings, reporter }: Session,
  name: Name,
  version?: Version,
): PackageMetadata | undefined {
  const entries = settings.dependencyMetadata.filter((entry) => entry.name === name);
  if (entries.length === 0) return undefined;
  try {
    if (version) {
      const entry = entries.find((one) => one.version !== undefined && parseVersion(one.version).equals(version)) ??
        entries.find((one) => one.version === undefined);
      return entry && parseDeclared(entry, version);
    }
    if (entries.length === 1 && entries[0].version) return parseDeclared(entries[0], parseVersion(entries[0].version));
  } catch (cause) {
    throw new KraitError(`Failed to parse \`dependency-metadata\` for \`${name}\``, { cause });
  }
  const message =
    `\`dependency-metadata\` for \`${name}\` is not used: a URL or a path needs exactly one entry, with a \`version\``;
  reporter({ type: "warning", message });
}

function parseDeclared(
  { name, requiresDist, requiresPython, providesExtras }: DeclaredMetadata,
  version: Version,
): PackageMetadata {
  return {
    name,
    version,
    requiresDist: requiresDist.map((text) => parseRequirement(text)),
    requiresPython: requiresPython === undefined ? undefined : parseSpecifiers(requiresPython),
    providesExtras,
  };
}
