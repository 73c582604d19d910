import { KraitError, messageOf } from "../../diagnostic/error.ts";
import type { Reporter } from "../../diagnostic/reporter.ts";
import { relativePath, resolvePath } from "../../requirement/portable_path.ts";
import { homeDirectory, systemConfigDirectories, userConfigDirectory } from "../../system/directories.ts";
import { statIfVisible } from "../../system/files.ts";
import { ancestorsOf, displayPath } from "../../system/platform.ts";
import { readTextFile } from "../../system/text.ts";
import { variable, type Variables } from "../../system/variables.ts";
import { isTable } from "../../toml/parse.ts";
import { readToml, type TableReader } from "../../toml/table_reader.ts";
import { matchesMemberGlob } from "../member_glob.ts";
import { checkKraitKeys, checkUvKeys, settingKeysIn } from "./known_keys.ts";
import type { SettingsTable } from "./precedence.ts";

/** Which files to read settings from. */
export interface ConfigSearch {
  readonly cwd: string;
  readonly env: Variables;
  /** Where the search for the project starts; `undefined` to read only the user's and the system's files. */
  readonly projectDirectory?: string;
  /** A `uv.toml` to read in place of all others. */
  readonly configFile?: string;
  readonly noConfig?: boolean;
  readonly noSystemConfig?: boolean;
  readonly reporter: Reporter;
}

/** Finds the tables of uv's settings and of krait's own, the most important first. */
export function findSettingsTables(search: ConfigSearch): { uv: SettingsTable[]; krait: SettingsTable[] } {
  const { env, projectDirectory, configFile, noConfig } = search;
  const files = new ConfigReader(search);
  const explicit = configFile === undefined ? undefined : files.explicit(configFile);
  if (noConfig) return { uv: explicit ? [explicit] : [], krait: [] };
  const projects = projectDirectory === undefined ? [] : files.projectFolders(projectDirectory);
  const hasUser = homeDirectory(env) ?? variable(env, "XDG_CONFIG_HOME") ?? variable(env, "APPDATA");
  const user = hasUser && userConfigDirectory(env);
  const system = search.noSystemConfig ? [] : systemConfigDirectories(env);
  const outside = (name: "uv" | "krait") => [
    user ? files.standalone(`${user}/${name}`, name) : undefined,
    firstOf(system, (folder) => files.standalone(`${folder}/${name}`, name)),
  ];
  const start = projects.at(-1) ?? projectDirectory;
  const uv = explicit
    ? [explicit]
    : [start && firstOf(ancestorsOf(start), (one) => files.inFolder(one)), ...outside("uv")];
  const krait = [...projects.map((folder) => files.kraitTable(folder)), ...outside("krait")];
  return { uv: uv.filter((one) => !!one), krait: krait.filter((one) => !!one) };
}

function firstOf<T>(folders: Iterable<string>, look: (folder: string) => T | undefined): T | undefined {
  for (const folder of folders) {
    const found = look(folder);
    if (found) return found;
  }
}

/** Reads each file once. */
class ConfigReader {
  readonly #pyprojects = new Map<string, TableReader | undefined>();

  constructor(private readonly search: ConfigSearch) {}

  /** The nearest project's folder, then that of its workspace's root if that is another. */
  projectFolders(start: string): string[] {
    const [nearest, above] = this.#nearestTwo(start);
    if (nearest === undefined) return [];
    if (above === undefined || this.#tool(nearest, "uv")?.has("workspace")) return [nearest];
    const workspace = this.#tool(above, "uv")?.raw.workspace;
    const path = relativePath(resolvePath(above, "."), resolvePath(nearest, "."));
    const lists = (key: "members" | "exclude") => {
      const patterns = isTable(workspace) && Array.isArray(workspace[key]) ? workspace[key].map(String) : [];
      const relative = (pattern: string) => relativePath(resolvePath(above, "."), resolvePath(above, pattern));
      return patterns.some((pattern) => matchesMemberGlob(relative(pattern), path, key === "exclude"));
    };
    return lists("members") && !lists("exclude") ? [nearest, above] : [nearest];
  }

  /** A folder's `uv.toml`, or else its `[tool.uv]`. */
  inFolder(directory: string): SettingsTable | undefined {
    const own = this.standalone(directory, "uv");
    const table = this.#tool(directory, "uv");
    if (!own && table) checkUvKeys(table, { inPyproject: true, reporter: this.search.reporter });
    const masked = own && table ? settingKeysIn(table) : [];
    if (masked.length > 0) {
      const keys = masked.map((key) => `\`${key}\``).join(", ");
      this.#warn(`\`${own!.table.file}\` takes the place of these settings in \`${table!.file}\`: ${keys}`);
    }
    return own ?? (table && { table, directory });
  }

  kraitTable(directory: string): SettingsTable | undefined {
    const table = this.#tool(directory, "krait");
    if (table) checkKraitKeys(table, { inPyproject: true, reporter: this.search.reporter });
    return table && { table, directory };
  }

  standalone(directory: string, name: "uv" | "krait"): SettingsTable | undefined {
    const path = resolvePath(directory, `${name}.toml`);
    return statIfVisible(path)?.isFile ? this.#checked(path, name) : undefined;
  }

  explicit(path: string): SettingsTable {
    if (/[\\/]pyproject\.toml$/.test(path)) {
      throw new KraitError("`--config-file` takes a `uv.toml`, not a `pyproject.toml`", {
        hints: ["To use another project's settings, pass `--project` with its folder"],
      });
    }
    return this.#checked(path, "uv");
  }

  #checked(path: string, name: "uv" | "krait"): SettingsTable {
    const table = this.#read(path);
    (name === "uv" ? checkUvKeys : checkKraitKeys)(table, { inPyproject: false, reporter: this.search.reporter });
    return { table, directory: resolvePath(path, "..") };
  }

  #nearestTwo(start: string): string[] {
    const found = [];
    for (const folder of ancestorsOf(start)) {
      if (!statIfVisible(resolvePath(folder, "pyproject.toml"))?.isFile) continue;
      if (found.push(folder) === 2 || this.#tool(folder, "uv")?.has("workspace")) break;
    }
    return found;
  }

  #tool(folder: string, name: string): TableReader | undefined {
    if (!this.#pyprojects.has(folder)) {
      this.#pyprojects.set(folder, this.#pyproject(resolvePath(folder, "pyproject.toml")));
    }
    const document = this.#pyprojects.get(folder);
    return isTable(document?.raw.tool) ? document.table("tool")?.table(name) : undefined;
  }

  /** A broken pyproject.toml stops only the commands that need the project, which report it in full. */
  #pyproject(path: string): TableReader | undefined {
    try {
      return statIfVisible(path)?.isFile ? this.#read(path) : undefined;
    } catch (error) {
      if (!(error instanceof KraitError)) throw error;
      const reason = messageOf(error.cause ?? error).split("\n")[0];
      this.#warn(`No settings are read from \`${displayPath(path, this.search.cwd)}\`: ${reason}`);
    }
  }

  #read(path: string): TableReader {
    this.search.reporter({ type: "debug", message: `Reading settings from ${path}` });
    return readToml(readTextFile(path), displayPath(path, this.search.cwd));
  }

  #warn(message: string): void {
    this.search.reporter({ type: "warning", message });
  }
}
