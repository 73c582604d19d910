import { KraitError } from "../../diagnostic/error.ts";
import { KRAIT_VERSION, UV_VERSION } from "../../diagnostic/product.ts";
import type { Reporter } from "../../diagnostic/reporter.ts";
import { statIfExists } from "../../system/files.ts";
import { HOST_OS, pathsOf } from "../../system/platform.ts";
import type { Variables } from "../../system/variables.ts";
import { parseSpecifiers, satisfies } from "../../version/specifier.ts";
import { parseVersion } from "../../version/version.ts";
import type { SettingSources, SettingsScope } from "./assemble.ts";
import { findSettingsTables } from "./config_files.ts";
import { LOCATION_OPTIONS } from "./global_options.ts";
import { warnOfLackingVariables } from "./lacking_variables.ts";
import { resolveOptions, type SettingsTable } from "./precedence.ts";

/** Where an operation starts from. */
export interface SourceSearch {
  /** The working directory, with `--directory` already applied. */
  readonly cwd: string;
  readonly env: Variables;
  /** Parsed flags, by property name. */
  readonly flags?: Readonly<Record<string, unknown>>;
  readonly scope: SettingsScope;
  /** Accept any `required-version`, as the commands that show or change the version must. */
  readonly anyVersion?: boolean;
  readonly reporter: Reporter;
}

/** Finds and reads the files that settings come from. */
export function findSettingSources(search: SourceSearch): SettingSources {
  const { cwd, env, flags, scope, reporter } = search;
  const location = resolveOptions(LOCATION_OPTIONS, {
    cwd,
    env,
    flags,
  });
  const { project, configFile, noSystemConfig, noConfig = location.isolated ?? false } = location;
  const projectDirectory = project === undefined ? cwd : projectFolder(project);
  const start = scope === "tool" ? undefined : projectDirectory;
  const tables = findSettingsTables({
    cwd,
    env,
    reporter,
    configFile,
    noConfig,
    noSystemConfig,
    projectDirectory: start,
  });
  if (!search.anyVersion) checkVersions(tables, reporter);
  warnOfLackingVariables(env, reporter);
  return { cwd, env, flags, scope, reporter, projectDirectory, noConfig, pip: scope === "pip", ...tables };
}

function projectFolder(path: string): string {
  const paths = pathsOf(HOST_OS);
  const found = statIfExists(path);
  if (found?.isDirectory) return path;
  if (found && paths.basename(path) === "pyproject.toml") return paths.dirname(path);
  throw new KraitError(`Project directory \`${path}\` ${found ? "is not a folder" : "does not exist"}`, {
    hints: ["Check `--project` and `UV_PROJECT`"],
  });
}

function checkVersions(tables: Record<"uv" | "krait", readonly SettingsTable[]>, reporter: Reporter): void {
  const unmet = (among: readonly SettingsTable[], version: string) => {
    const entry = among.find(({ table }) => table.has("required-version"))?.table.require("required-version");
    const specifiers = entry?.parsed((text) => parseSpecifiers(/^\d/.test(text) ? `==${text}` : text));
    return specifiers && !satisfies(parseVersion(version), specifiers) ? entry : undefined;
  };
  const uv = unmet(tables.uv, UV_VERSION);
  if (uv) {
    const message =
      `\`required-version\` in \`${uv.file}\` asks for uv \`${uv.raw}\`, but krait acts as uv ${UV_VERSION}`;
    reporter({ type: "warning", message });
  }
  const own = unmet(tables.krait, KRAIT_VERSION);
  if (!own) return;
  throw new KraitError(
    `Required krait version \`${own.raw}\` does not match the running version \`${KRAIT_VERSION}\``,
    {
      hints: [`Run \`krait self update\`, or change \`required-version\` in \`${own.file}\``],
    },
  );
}
