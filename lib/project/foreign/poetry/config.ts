import { resolvePath } from "../../../requirement/portable_path.ts";
import { readTextFileIfExists } from "../../../system/text.ts";
import { isTable } from "../../../toml/parse.ts";
import { readToml, type TableReader, type ValueReader } from "../../../toml/table_reader.ts";
import type { ProjectWriter } from "../project_writer.ts";

const BINARIES: Readonly<Record<string, "no-binary" | "only-binary">> = {
  "installer.no-binary": "no-binary",
  "installer.only-binary": "only-binary",
};

/** What to use in place of the settings that start with some keys. */
const COUNTERPARTS: Readonly<Record<string, string>> = {
  "installer.build-config-settings": "`config-settings-package`",
  "installer.max-workers": "`concurrent-installs`",
  "solver.min-release-age": "`exclude-newer`",
  "virtualenvs.create": "`UV_PROJECT_ENVIRONMENT`",
  "virtualenvs.path": "`UV_PROJECT_ENVIRONMENT`",
  "virtualenvs.options.system-site-packages": "`krait venv --system-site-packages`",
  "cache-dir": "`cache-dir`",
  "repositories": "an index's `publish-url`",
  "certificates": "`SSL_CERT_FILE` and `SSL_CLIENT_CERT`",
  "http-basic": "`krait auth login`",
  "pypi-token": "`UV_PUBLISH_TOKEN`",
};

/** Carries over or names each setting in the `poetry.toml` of a folder. No value is printed, as some are passwords. */
export function moveConfig(directory: string, writer: ProjectWriter): void {
  const path = resolvePath(directory, "poetry.toml");
  for (const [key, value] of leavesOf(readToml(readTextFileIfExists(path) ?? "", path))) {
    if (key === "virtualenvs.in-project" && value.raw === true) continue;
    if (Object.hasOwn(BINARIES, key)) {
      const given = Array.isArray(value.raw) ? value.raw.join() : `${value.raw}`;
      const words = given.replace(/^true$/, ":all:").replace(/^false$/, ":none:").split(/[\s,]+/).filter(Boolean);
      writer.limitBinaries(BINARIES[key], words);
      continue;
    }
    const counterpart = Object.entries(COUNTERPARTS).find(([start]) => key.startsWith(start))?.[1];
    writer.notes.push(`\`${key}\` in \`poetry.toml\` has no effect now${counterpart ? `: see ${counterpart}` : ""}.`);
  }
}

function leavesOf(table: TableReader, prefix = ""): [string, ValueReader][] {
  return table.entries().flatMap(([key, value]): [string, ValueReader][] =>
    isTable(value.raw) ? leavesOf(value.table(), `${prefix}${key}.`) : [[prefix + key, value]]
  );
}
