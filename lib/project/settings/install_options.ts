import type { Name } from "../../requirement/name.ts";
import type { ValueReader } from "../../toml/table_reader.ts";
import {
  ALLOWED_BUILDS,
  CONFIG_SETTING,
  PACKAGE_CONFIG_SETTING,
  PIP_SELECTOR,
  readConfigValue,
  readExtraBuildDependencies,
} from "./build_types.ts";
import { list, type Option, toggle, value } from "./option.ts";
import { IN_FILES } from "./resolver_options.ts";
import { choice, keyAsName, NAME, structured } from "./value_types.ts";

function readTable<T>(table: ValueReader, read: (value: ValueReader) => T): Record<string, T> {
  return Object.fromEntries(table.table().entries().map(([key, entry]) => [key, read(entry)]));
}

/** A setting that only a file can give, as a table by package. */
function tableByPackage<T>(read: (value: ValueReader) => T, help: string): Option<readonly (readonly [Name, T])[]> {
  const type = structured((entry): readonly [Name, T] => {
    throw entry.error("must be an entry in a table by package, not an item of an array");
  });
  return list(type, help, {
    long: false,
    ...IN_FILES,
    fromEntry: (key, entry) => [keyAsName(key, entry), read(entry)] as const,
  });
}

/** How source distributions are built. */
export const BUILD_OPTIONS = {
  configSettings: list(CONFIG_SETTING, "A setting to pass to build backends", {
    long: "config-setting",
    short: "C",
    aliases: ["config-settings"],
    key: "config-settings",
    pipKey: "config-settings",
    fromEntry: (key, entry) => ({ [key]: readConfigValue(entry) }),
  }),
  configSettingsPackage: list(PACKAGE_CONFIG_SETTING, "`--config-setting` for one package", {
    aliases: ["config-setting-package"],
    ...IN_FILES,
    fromEntry: (key, entry) => [keyAsName(key, entry), readTable(entry, readConfigValue)] as const,
  }),
  noBuildIsolation: toggle("Build in the target environment, which must already have the build's requirements", {
    negation: "build-isolation",
    variable: "UV_NO_BUILD_ISOLATION",
    ...IN_FILES,
  }),
  noBuildIsolationPackage: list(NAME, "`--no-build-isolation` for one package", IN_FILES),
  requireBuildHashes: toggle("Require a hash among the build constraints for every build requirement", {
    negation: "no-require-build-hashes",
    variable: "UV_REQUIRE_BUILD_HASHES",
    ...IN_FILES,
  }),
  allowBuilds: value(ALLOWED_BUILDS, "The only packages, besides your own folders, whose build code may run", {
    long: false,
    kraitKey: true,
  }),
  extraBuildDependencies: tableByPackage(readExtraBuildDependencies, "More build requirements, by package"),
  extraBuildVariables: tableByPackage(
    (table) => readTable(table, (entry) => entry.string()),
    "Environment variables for builds, by package",
  ),
};

/** Wheels or source, as project commands spell it. */
export const BINARY_OPTIONS = {
  noBuild: toggle("Build nothing: use only wheels", { negation: "build", variable: "UV_NO_BUILD", ...IN_FILES }),
  noBuildPackage: list(NAME, "`--no-build` for one package", {
    variable: "UV_NO_BUILD_PACKAGE",
    key: true,
  }),
  noBinary: toggle("Use no published wheels: build from source", {
    negation: "binary",
    variable: "UV_NO_BINARY",
    key: true,
  }),
  noBinaryPackage: list(NAME, "`--no-binary` for one package", {
    variable: "UV_NO_BINARY_PACKAGE",
    key: true,
  }),
};

/** Wheels or source, as pip spells it. */
export const PIP_BINARY_OPTIONS = {
  noBuild: BINARY_OPTIONS.noBuild,
  pipNoBinary: list(PIP_SELECTOR, "Build these packages from source; also `:all:` and `:none:`", {
    long: "no-binary",
    separator: ",",
    pipKey: true,
  }),
  onlyBinary: list(PIP_SELECTOR, "Use only wheels for these packages; also `:all:` and `:none:`", {
    separator: ",",
    pipKey: true,
  }),
  preferBinary: toggle("Prefer an older version that has a wheel to a newer one that must be built"),
};

/** How files get from the cache into an environment. */
export const LINK_OPTIONS = {
  linkMode: value(
    choice(["clone", "copy", "hardlink", "symlink"], { reflink: "clone" }),
    "How files get from the cache into an environment",
    {
      placeholder: "MODE",
      variable: "UV_LINK_MODE",
      ...IN_FILES,
    },
  ),
};

/** What a project's environment takes from its base interpreter. */
export const SYSTEM_PACKAGE_OPTIONS = {
  systemPackages: list(
    NAME,
    "Use the base interpreter's copy of a package, if it has one, in place of the locked one",
    {
      long: "system-package",
      placeholder: "PACKAGE",
      separator: ",",
      variable: "KRAIT_SYSTEM_PACKAGES",
      variableSeparator: /[\s,]+/,
      kraitKey: "system-packages",
    },
  ),
};

/** How packages are installed. */
export const INSTALLER_OPTIONS = {
  reinstall: toggle("Install every package again", {
    aliases: ["force-reinstall"],
    negation: "no-reinstall",
    ...IN_FILES,
  }),
  reinstallPackage: list(NAME, "`--reinstall` for one package", IN_FILES),
  compileBytecode: toggle("Compile Python files to bytecode after installing", {
    aliases: ["compile"],
    negation: "no-compile-bytecode",
    variable: "UV_COMPILE_BYTECODE",
    ...IN_FILES,
  }),
  noCompile: toggle("pip's name for `--no-compile-bytecode`", { hidden: true }),
  ...LINK_OPTIONS,
};
