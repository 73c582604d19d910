import type { Reporter } from "../../diagnostic/reporter.ts";
import { mostSimilar } from "../../diagnostic/similar.ts";
import type { TableReader } from "../../toml/table_reader.ts";
import { ALL_SETTINGS } from "./groups.ts";
import { INDEX_KEYS } from "./index_types.ts";
import { keyOf } from "./option.ts";

/** Keys of `[tool.uv]` that describe the project, and so cannot be in a `uv.toml`. */
const PROJECT_KEYS = [
  "build-backend",
  "conflicts",
  "default-groups",
  "dependency-groups",
  "dev-dependencies",
  "environments",
  "managed",
  "package",
  "required-environments",
  "sources",
  "workspace",
];

/** Keys of `[tool.krait]` that describe the project, and so cannot be in a `krait.toml`. */
const KRAIT_PROJECT_KEYS = ["affected-by", "default-extras", "image", "member-environments"];

/** Keys that shape a resolution. A project takes them from its root's `[tool.uv]` alone, and `pip` from any file. */
export const RESOLUTION_KEYS: readonly string[] = [
  "build-constraint-dependencies",
  "constraint-dependencies",
  "exclude-dependencies",
  "minimum-libc-version",
  "override-dependencies",
];

/** Keys that the project reads from its own file, and that a `uv.toml` may have too. */
const SHARED_KEYS = [...RESOLUTION_KEYS, "cache-keys"];

/** Keys of `[tool.uv.pip]` that stand for flags of single commands. */
export const PIP_COMMAND_KEYS: readonly string[] = (
  "all-extras allow-empty-requirements annotation-style break-system-packages custom-compile-command " +
  "emit-build-options emit-find-links emit-index-annotation emit-index-url emit-marker-expression extra " +
  "generate-hashes group no-annotate no-deps no-emit-package no-extra no-header no-strip-extras no-strip-markers " +
  "output-file prefix python-platform python-version require-hashes strict system target universal verify-hashes"
).split(" ");

function declaredKeys(kind: "key" | "pipKey" | "kraitKey"): string[] {
  return Object.entries(ALL_SETTINGS).flatMap(([property, option]) => keyOf(property, option, kind) ?? []);
}

/** Where a table is, and who hears of keys that do not belong in it. */
export interface KeyCheck {
  readonly inPyproject: boolean;
  readonly reporter: Reporter;
}

/** The keys of a `[tool.uv]` table that are settings, as opposed to facts about the project. */
export function settingKeysIn(table: TableReader): string[] {
  return table.keys().filter((key) => !PROJECT_KEYS.includes(key) && !SHARED_KEYS.includes(key));
}

/** Warns of each key of `[tool.uv]` or a `uv.toml` that krait does not act on. */
export function checkUvKeys(table: TableReader, { inPyproject, reporter }: KeyCheck): void {
  const misplaced = inPyproject ? undefined : table.keys().find((key) => PROJECT_KEYS.includes(key));
  if (misplaced) {
    throw table.require(misplaced).error("is not allowed in a `uv.toml`", [
      "Move it to `[tool.uv]` in `pyproject.toml`",
    ]);
  }
  if (settingKeysIn(table).length === 0) return;
  const others = ["audit", "pip", "required-version", "native-tls", ...PROJECT_KEYS, ...SHARED_KEYS];
  warnOfOthers(table, [...declaredKeys("key"), ...others], reporter);
  const audit = table.table("audit");
  if (audit) warnOfOthers(audit, ["ignore", "ignore-until-fixed"], reporter);
  const pip = table.table("pip");
  if (pip) warnOfOthers(pip, [...declaredKeys("pipKey"), ...PIP_COMMAND_KEYS], reporter);
  if (Array.isArray(table.raw.index)) checkIndexes(table.tables("index") ?? [], reporter);
}

function checkIndexes(indexes: readonly TableReader[], reporter: Reporter): void {
  for (const [position, index] of indexes.entries()) {
    warnOfOthers(index, INDEX_KEYS, reporter);
    const { name, default: isDefault } = index.raw;
    const earlier = indexes.slice(0, position).map(({ raw }) => raw);
    if (name && earlier.some((one) => one.name === name)) throw index.error(`repeats the index name \`${name}\``);
    if (isDefault && earlier.some((one) => one.default)) throw index.error("is a second index with `default = true`");
  }
}

/** Warns of each key of `[tool.krait]` or a `krait.toml` that krait does not act on. */
export function checkKraitKeys(table: TableReader, { inPyproject, reporter }: KeyCheck): void {
  warnOfOthers(
    table,
    [...declaredKeys("kraitKey"), "required-version", ...inPyproject ? KRAIT_PROJECT_KEYS : []],
    reporter,
  );
}

function warnOfOthers(table: TableReader, known: readonly string[], reporter: Reporter): void {
  for (const key of table.keys().filter((key) => !known.includes(key))) {
    const similar = mostSimilar(key, known);
    const message = `Ignoring \`${table.require(key).path}\` in \`${table.file}\`: krait has no such setting`;
    reporter({ type: "warning", message: similar ? `${message}. Did you mean \`${similar}\`?` : message });
  }
}
