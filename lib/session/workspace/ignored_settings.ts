import { digestOf } from "../../cache/fingerprint.ts";
import type { Pyproject } from "../../project/pyproject.ts";
import { RESOLUTION_KEYS, settingKeysIn } from "../../project/settings/known_keys.ts";
import type { Workspace } from "../../project/workspace.ts";
import { withoutCredentials } from "../../requirement/source.ts";
import { statIfVisible } from "../../system/files.ts";
import { displayPath } from "../../system/platform.ts";
import type { TableReader } from "../../toml/table_reader.ts";
import type { SessionBase } from "../base.ts";

/** What only the root's table says for a workspace, besides {@link RESOLUTION_KEYS} and the settings. */
const ROOT_KEYS = ["environments", "required-environments"];
/** A member's indexes serve the packages that it pins to them, and `pip` is no business of the workspace's commands. */
const MEMBER_SETTINGS = ["index", "pip"];

/**
 * Warns of the keys that a workspace's lock and environment do not obey because of where they stand. Obeying them would
 * give a lock that uv calls stale. A key that only repeats the root's is no surprise, and gets no warning.
 */
export function warnOfIgnoredSettings({ sources, reporter, cwd }: SessionBase, workspace: Workspace): void {
  const tableOf = ({ document }: Pyproject) => document.table("tool")?.table("uv");
  const root = tableOf(workspace.pyproject);
  const place = workspace.script
    ? "the script's `[tool.uv]`"
    : `\`[tool.uv]\` in \`${displayPath(workspace.pyproject.path, cwd)}\``;
  const warn = (table: TableReader, keys: readonly string[], file = table.file) => {
    const ignored = keys.filter((key) => table.has(key) && !isEmptyList(table.raw[key]))
      .filter((key) => !root?.has(key) || digestOf(root.raw[key]) !== digestOf(table.raw[key]));
    if (ignored.length === 0) return;
    const listed = ignored.map((key) => `\`${key}\``).join(", ");
    reporter({
      type: "warning",
      message: `Ignoring ${listed} in \`${file}\`: for a ${
        workspace.script ? "script" : "project"
      }, only ${place} counts`,
    });
  };
  for (const table of standaloneTables(sources)) warn(table, [...RESOLUTION_KEYS, "cache-keys"]);
  for (const { pyproject } of workspace.members.values()) {
    if (pyproject.path === workspace.pyproject.path) continue;
    const [table, file] = [tableOf(pyproject), displayPath(pyproject.path, cwd)];
    for (const message of unusedByMember(pyproject, workspace, cwd)) reporter({ type: "warning", message });
    if (!table) continue;
    warn(table, [
      ...RESOLUTION_KEYS,
      ...ROOT_KEYS,
      ...settingKeysIn(table).filter((key) => !MEMBER_SETTINGS.includes(key)),
    ], file);
  }
}

/** Warns of the keys in a `uv.toml` that shape a resolution, for a tool or `--with`, which do not obey them. */
export function warnOfIgnoredLimits({ sources, reporter }: SessionBase, subject: string): void {
  for (const table of standaloneTables(sources)) {
    const ignored = RESOLUTION_KEYS.filter((key) => table.has(key) && !isEmptyList(table.raw[key]));
    if (ignored.length === 0) continue;
    const listed = ignored.map((key) => `\`${key}\``).join(", ");
    reporter({ type: "warning", message: `Ignoring ${listed} in \`${table.file}\`, which ${subject} does not obey` });
  }
}

/** The tables that are whole `uv.toml` files. */
function standaloneTables(sources: SessionBase["sources"]): TableReader[] {
  return (sources.uv ?? []).map(({ table }) => table).filter(({ path }) => !path);
}

/** What to say of a member's own `uv.toml`, and of its indexes that look as if they were searched. */
function unusedByMember(member: Pyproject, { pyproject: root }: Workspace, cwd: string): string[] {
  const own = `${member.directory}/uv.toml`;
  const pinned = [...member.uv.sources.values()].flat().flatMap((entry) => entry.kind === "index" ? entry.index : []);
  const tables = member.document.table("tool")?.table("uv")?.tables("index") ?? [];
  const unused = member.uv.indexes.filter(({ name = "", url }, at) =>
    !tables[at].raw.explicit && !pinned.includes(name) && !root.uv.indexes.some((index) => index.url === url)
  );
  return [
    ...statIfVisible(own) ? [`Ignoring \`${displayPath(own, cwd)}\`: a workspace reads the one in its root`] : [],
    ...unused.map(({ name, url }) =>
      `Ignoring the \`index\` \`${name ?? withoutCredentials(url)}\` in \`${
        displayPath(member.path, cwd)
      }\`: a member's ` +
      "index serves only the packages that its `tool.uv.sources` pin to it"
    ),
  ];
}

function isEmptyList(value: unknown): boolean {
  return Array.isArray(value) && value.length === 0;
}
