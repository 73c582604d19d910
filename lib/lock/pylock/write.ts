import { KraitError } from "../../diagnostic/error.ts";
import type { TagRanking } from "../../distribution/tags.ts";
import { type BuildPolicy, type DistributionFile, forbidsBuild, forbidsWheel } from "../../distribution/types.ts";
import type { Marker } from "../../marker/marker.ts";
import { simplifyPython } from "../../marker/python.ts";
import { type Name, normalizeName } from "../../requirement/name.ts";
import { isAbsolutePath, relativePath } from "../../requirement/portable_path.ts";
import { withoutCredentials } from "../../requirement/source.ts";
import type { DirectSource } from "../../requirement/types.ts";
import type { Resolution } from "../../resolver/resolution.ts";
import { tomlKey } from "../../toml/format.ts";
import { formatSpecifiers, type Specifiers } from "../../version/specifier.ts";
import type { Version } from "../../version/version.ts";
import type { ExportedPackage } from "../export/exported_packages.ts";
import { sourceArchiveOf, usefulWheels } from "../from_resolution.ts";
import { directSource, filenameOfUrl, registryFile, registryUrl } from "../source.ts";
import { compactArray, type Field, inlineTable, quote, stringArray, tableText } from "../write/toml_layout.ts";

/** What every `pylock.toml` is written with. */
export interface PylockOptions {
  /** The folder that the file goes in, which its paths are relative to: absolute, with forward slashes. */
  readonly directory: string;
  readonly requiresPython: Specifiers;
  /** The only environments that the file is for, if it is not for all. */
  readonly environments?: readonly Marker[];
}

/** How to write a resolution. Under `noBuild` or `noBinary`, files that may not be used are left out. */
export interface PylockResolutionOptions extends PylockOptions, BuildPolicy {
  /** For a resolution of one environment: the wheels that run there, which alone are listed. */
  readonly tags?: TagRanking;
  /** Packages to leave out. */
  readonly omit?: ReadonlySet<Name>;
}

/** The text of a `pylock.toml` (PEP 751) for packages of the lock in the folder `root`. */
export function pylockFromLock(
  packages: readonly ExportedPackage[],
  options: PylockOptions & { readonly root: string },
): string {
  const { root, directory } = options;
  const tables = packages.map(({ locked: { name, version, source, sdist, wheels }, marker, editable }) => {
    const direct = directSource(source, root);
    if (direct) {
      const hashes = [sdist, ...wheels].flatMap((file) => file?.hash ?? []);
      // As uv does, `--no-editable` leaves the key out.
      const stated = editable || (source.kind === "editable" ? undefined : false);
      const field = directField({ ...direct, given: source.location }, { hashes, directory, editable: stated });
      return packageTable({ name, version: direct.kind === "directory" ? undefined : version, marker }, [field]);
    }
    const fields = fileFields(
      sdist && registryFile(sdist, source, root),
      wheels.map((wheel) => ({ ...registryFile(wheel, source, root), filename: normalizedWheelName(wheel.filename) })),
    );
    return packageTable({ name, version, marker }, [["index", quote(registryUrl(source, root))], ...fields]);
  });
  return document(tables, options);
}

/** The text of a `pylock.toml` (PEP 751) for a resolution. */
export function pylockFromResolution(resolution: Resolution, options: PylockResolutionOptions): string {
  const { requiresPython, tags, directory } = options;
  const tables = resolution.packages.flatMap((resolved) => {
    const { name, version, distribution } = resolved;
    if (!distribution || options.omit?.has(name)) return [];
    const marker = simplifyPython(resolved.marker, requiresPython);
    if (distribution.kind === "direct") {
      const { source, hashes } = distribution;
      const mode = source.kind === "directory" ? source.mode : undefined;
      if (mode === "virtual") return [];
      const field = directField(source, { hashes, directory, editable: mode === "editable" || undefined });
      return packageTable({ name, version: mode ? undefined : version, marker }, [field]);
    }
    const sdist = forbidsBuild(options, name) ? undefined : sourceArchiveOf(resolved);
    const wheels = forbidsWheel(options, name)
      ? []
      : tags
      ? resolved.files.filter(({ filename }) => tags.rank(filename) !== undefined)
      : usefulWheels(resolved, requiresPython);
    return packageTable({ name, version, marker }, fileFields(sdist, wheels));
  });
  return document(tables, options);
}

/** Old wheels spell their package's name freely. */
function normalizedWheelName(filename: string): string {
  return filename.replace(/^[^-]+/, (name) => normalizeName(name).replaceAll("-", "_"));
}

function document(tables: readonly string[], { requiresPython, environments = [] }: PylockOptions): string {
  const head = tableText(undefined, [
    ["lock-version", quote("1.0")],
    ["created-by", quote("krait")],
    ["environments", stringArray(environments.map(String))],
    ["requires-python", requiresPython.length > 0 ? quote(formatSpecifiers(requiresPython, ", ")) : undefined],
    ["packages", tables.length === 0 ? "[]" : undefined],
  ]);
  return [head, ...tables].join("\n");
}

function packageTable(
  { name, version, marker }: { readonly name: Name; readonly version?: Version; readonly marker: Marker },
  fields: readonly Field[],
): string {
  return tableText("[[packages]]", [
    ["name", quote(name)],
    ["version", quote(version?.toString())],
    ["marker", marker.isTrue ? undefined : quote(marker.toString())],
    ...fields,
  ]);
}

function hashesField(hashes: readonly string[]): Field {
  const pairs = hashes.toSorted().map((hash) => hash.split(":"));
  return ["hashes", inlineTable([...new Map(pairs.map(([algorithm, digest]) => [tomlKey(algorithm), quote(digest)]))])];
}

function fileFields(sdist: DistributionFile | undefined, wheels: readonly DistributionFile[]): Field[] {
  return [["sdist", sdist && fileTable(sdist)], ["wheels", compactArray(wheels.map(fileTable))]];
}

function fileTable({ filename, url, uploadTime, size, hashes }: DistributionFile): string {
  const time: string | null = new Date(uploadTime ?? NaN).toJSON();
  return inlineTable([
    ["name", filename === filenameOfUrl(url) ? undefined : quote(filename)],
    ["url", quote(withoutCredentials(url))],
    ["upload-time", time?.replace(/\.\d+Z$/, "Z")],
    ["size", size?.toString()],
    hashesField(hashes),
  ]);
}

function directField(
  source: DirectSource,
  { hashes, directory, editable }: { hashes: readonly string[]; directory: string; editable?: boolean },
): Field {
  if (source.kind === "git") {
    if (source.archive) {
      throw new KraitError(
        `\`pylock.toml\` cannot name \`${source.archive}\`, an archive within \`${
          withoutCredentials(source.repository)
        }\``,
        {
          hints: ["Use the `requirements.txt` format, or leave the package out with `--no-emit-package`"],
        },
      );
    }
    return [
      "vcs",
      inlineTable([
        ["type", quote("git")],
        ["url", quote(withoutCredentials(source.repository))],
        ["requested-revision", "name" in source.reference ? quote(source.reference.name) : undefined],
        ["commit-id", quote(source.commit)],
        ["subdirectory", quote(source.subdirectory)],
      ]),
    ];
  }
  if (source.kind === "url") {
    const url = quote(withoutCredentials(source.url));
    return ["archive", inlineTable([["url", url], ["subdirectory", quote(source.subdirectory)], hashesField(hashes)])];
  }
  const path: Field = [
    "path",
    quote(isAbsolutePath(source.given ?? "") ? source.path : relativePath(directory, source.path)),
  ];
  if (source.kind === "path") return ["archive", inlineTable([path, hashesField(hashes)])];
  return ["directory", inlineTable([path, ["editable", editable?.toString()]])];
}
