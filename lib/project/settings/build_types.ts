import { KraitError } from "../../diagnostic/error.ts";
import type { AllowedBuilds } from "../../distribution/types.ts";
import { type Name, parseName } from "../../requirement/name.ts";
import { resolvePath } from "../../requirement/portable_path.ts";
import type { ValueReader } from "../../toml/table_reader.ts";
import type { ValueType } from "./option.ts";
import { parsed, splitPair, structured } from "./value_types.ts";

/** Settings for a build backend, as PEP 517 passes them. */
export type ConfigSettings = Readonly<Record<string, string | readonly string[]>>;

/** Metadata to trust in place of a package's own. The strings are parsed where they are used. */
export interface DeclaredMetadata {
  readonly name: Name;
  /** Every version, unless given. */
  readonly version?: string;
  readonly requiresDist: readonly string[];
  readonly requiresPython?: string;
  readonly providesExtras: readonly Name[];
}

/** A requirement to add to a package's build environment. */
export interface ExtraBuildDependency {
  /** In PEP 508 form. */
  readonly requirement: string;
  /** Use the version that the target environment gets. */
  readonly matchRuntime: boolean;
}

/** The list of `allow-builds`. It is one value, since an empty list differs from none, and lists are not joined. */
export const ALLOWED_BUILDS: ValueType<AllowedBuilds> = structured((value, { directory }) => {
  const file = `\`${resolvePath(directory, value.file.replace(/.*[\\/]/, ""))}\``;
  return {
    names: new Set(value.array().map((item) => item.parsed(parseName))),
    place: value.path.startsWith("tool.") ? `\`[tool.krait]\` of ${file}` : file,
  };
});

/** One backend setting, as `KEY=VALUE`. */
export const CONFIG_SETTING: ValueType<ConfigSettings> = parsed(
  (text) => Object.fromEntries([splitPair(text, "=", "KEY=VALUE")]),
  "KEY=VALUE",
);

/** One backend setting for one package, as `PACKAGE:KEY=VALUE`. */
export const PACKAGE_CONFIG_SETTING: ValueType<readonly [Name, ConfigSettings]> = parsed((text) => {
  const [name, setting] = splitPair(text, ":", "PACKAGE:KEY=VALUE");
  return [parseName(name), Object.fromEntries([splitPair(setting, "=", "PACKAGE:KEY=VALUE")])];
}, "PACKAGE:KEY=VALUE");

/** The value of one backend setting in a file. */
export function readConfigValue(value: ValueReader): string | string[] {
  return Array.isArray(value.raw) ? value.array().map((item) => item.string()) : value.string();
}

/** Joins backend settings. A key that is given more than once gets a list. */
export function mergeConfigSettings(all: readonly ConfigSettings[]): ConfigSettings {
  const merged = new Map<string, string | readonly string[]>();
  for (const [key, value] of all.flatMap((settings) => Object.entries(settings))) {
    const earlier = merged.get(key);
    merged.set(key, earlier === undefined ? value : [earlier, value].flat());
  }
  return Object.fromEntries(merged);
}

/** One table of `dependency-metadata`. */
export const DECLARED_METADATA: ValueType<DeclaredMetadata> = structured((value) => {
  const table = value.table()
    .allowOnly(["name", "version", "requires-dist", "requires-python", "provides-extra", "provides-extras"]);
  return {
    name: table.require("name").parsed(parseName),
    version: table.string("version"),
    requiresDist: table.strings("requires-dist") ?? [],
    requiresPython: table.string("requires-python"),
    providesExtras: table.parsedList("provides-extra", parseName) ?? table.parsedList("provides-extras", parseName) ??
      [],
  };
});

/** One package's list in `extra-build-dependencies`. */
export function readExtraBuildDependencies(value: ValueReader): ExtraBuildDependency[] {
  return value.array().map((item) => {
    if (typeof item.raw === "string") return { requirement: item.raw, matchRuntime: false };
    const table = item.table().allowOnly(["requirement", "match-runtime"]);
    return {
      requirement: table.require("requirement").string(),
      matchRuntime: table.boolean("match-runtime") ?? false,
    };
  });
}

/** A word of pip's `--no-binary` and `--only-binary`. */
export type PipSelector = Name | ":all:" | ":none:";

/** The type of pip's `--no-binary` and `--only-binary`. */
export const PIP_SELECTOR: ValueType<PipSelector> = parsed((text) => {
  if (text === ":all:" || text === ":none:") return text;
  if (text.startsWith(":")) throw new KraitError("expected a package's name, `:all:` or `:none:`");
  return parseName(text);
}, "NAME");
