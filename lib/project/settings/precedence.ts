import { KraitError } from "../../diagnostic/error.ts";
import type { Reporter } from "../../diagnostic/reporter.ts";
import { variable, type Variables } from "../../system/variables.ts";
import { isTable } from "../../toml/parse.ts";
import type { TableReader, ValueReader } from "../../toml/table_reader.ts";
import { keyOf, nameOf, type Option, type Options, type Origin, type Values } from "./option.ts";
import { BOOLEAN } from "./value_types.ts";

/** A table of settings, and the folder that its relative indexes start from. */
export interface SettingsTable {
  readonly table: TableReader;
  readonly directory: string;
}

/** A value from pip's own settings, and where it stands, for messages. */
export interface Fallback {
  readonly text: string;
  readonly spelling: string;
}

/** Every place that a value can come from. */
export interface Layers {
  readonly cwd: string;
  readonly env: Variables;
  /** The parsed flags, by property name. */
  readonly flags?: Readonly<Record<string, unknown>>;
  /** `uv.toml` files and `[tool.uv]` tables, the most important first. */
  readonly uv?: readonly SettingsTable[];
  /** `[tool.krait]` tables and `krait.toml` files, the most important first. */
  readonly krait?: readonly SettingsTable[];
  /** Whether the `pip` tables within `uv` count. */
  readonly pip?: boolean;
  /** What pip's own settings give, by property name. It is there only when krait stands in for pip. */
  readonly pipConfig?: Readonly<Record<string, Fallback>>;
  readonly reporter?: Reporter;
}

/** A value, and how it was given, for messages. */
interface Given {
  readonly value: unknown;
  readonly spelling: string;
  /** 0 for a flag, 1 for a variable, and more for each table. */
  readonly rank: number;
}

const FIRST_TABLE_RANK = 2;

/** Variables that CI sets to forbid something, so that a flag which conflicts with one is an error. */
const SAFEGUARDS: readonly (string | undefined)[] = ["UV_LOCKED", "UV_FROZEN", "UV_REQUIRE_HASHES"];

/**
 * Gives each option its value: from a flag, else a variable, else the first table that has it. Lists are joined
 * instead, except that a flag hides the variable. Of two conflicting options, the one given more directly wins.
 */
export function resolveOptions<O extends Options>(options: O, layers: Layers): Values<O> {
  const tables = rankedTables(layers);
  const found = new Map<string, Given[]>();
  for (const [property, option] of Object.entries(options)) {
    const direct = fromFlag(property, option, layers) ?? fromVariable(option, layers);
    const given = direct ? [direct] : [];
    for (const [position, { table, directory, kind }] of tables.entries()) {
      const key = keyOf(property, option, kind);
      const entry = key === undefined ? undefined : table.get(key);
      if (!entry) continue;
      const value = fromToml(option, entry, { cwd: layers.cwd, directory });
      given.push({ value, spelling: `\`${entry.path}\` in \`${entry.file}\``, rank: FIRST_TABLE_RANK + position });
    }
    const fallback = layers.pipConfig?.[property];
    if (fallback && (given.length === 0 || option.kind === "list")) {
      given.push(fromFallback(option, fallback, layers, FIRST_TABLE_RANK + tables.length));
    }
    if (given.length > 0) found.set(property, given);
  }
  checkRelations(options, found, layers.reporter);
  const values: Record<string, unknown> = {};
  for (const [property, option] of Object.entries(options)) {
    const given = found.get(property);
    values[property] = !given
      ? option.default
      : option.kind === "list"
      ? given.flatMap(({ value }) => value)
      : given[0].value;
  }
  return values as Values<O>;
}

function rankedTables({ uv = [], krait = [], pip }: Layers) {
  const pipTables = (pip ? uv : []).flatMap(({ table, directory }) => {
    const inner = table.table("pip");
    return inner ? [{ table: inner, directory, kind: "pipKey" as const }] : [];
  });
  return [
    ...krait.map((one) => ({ ...one, kind: "kraitKey" as const })),
    ...pipTables,
    ...uv.map((one) => ({ ...one, kind: "key" as const })),
  ];
}

function fromFlag(property: string, option: Option, { flags }: Layers): Given | undefined {
  const value = flags?.[property];
  return value === undefined ? undefined : { value, spelling: `\`--${nameOf(property, option)}\``, rank: 0 };
}

function fromVariable(option: Option, { env, cwd }: Layers): Given | undefined {
  const name = [option.variable, option.variableAlias].find((one) => one && variable(env, one));
  const text = name && variable(env, name);
  if (!text) return undefined;
  const read = (item: string) => (option.type ?? BOOLEAN).fromText(item, { cwd, directory: cwd });
  try {
    const value = option.escapesSpaces
      ? text.split(/(?<!\\)\s+/).filter(Boolean).map((item) => read(item.replace(/\\(\s)/g, "$1")))
      : option.kind === "list"
      ? text.split(option.variableSeparator ?? option.type?.separator ?? /\s+/).map((item) => item.trim()).filter(
        Boolean,
      ).map(read)
      : read(text);
    return { value, spelling: `\`${name}\``, rank: 1 };
  } catch (error) {
    if (!(error instanceof KraitError)) throw error;
    const message = `Failed to parse environment variable \`${name}\` with invalid value \`${text}\``;
    throw new KraitError(`${message}: ${error.message}`);
  }
}

function fromFallback(option: Option, { text, spelling }: Fallback, { cwd }: Layers, rank: number): Given {
  const { kind, type = BOOLEAN, separator } = option;
  const read = (item: string) => type.fromText(item, { cwd, directory: cwd });
  try {
    const value = kind === "list"
      ? text.split(separator === "," ? /[\s,]+/ : /\s+/).filter(Boolean).map(read)
      : read(text);
    return { value, spelling, rank };
  } catch (error) {
    throw error instanceof KraitError ? new KraitError(`Failed to parse ${spelling}: ${error.message}`) : error;
  }
}

function fromToml({ kind, type = BOOLEAN, fromEntry, warning }: Option, entry: ValueReader, origin: Origin): unknown {
  if (warning) return entry.raw;
  if (kind !== "list") return type.fromToml(entry, origin);
  if (fromEntry) return entry.table().entries().map(([key, item]) => fromEntry(key, item, origin));
  if (isTable(entry.raw)) {
    throw entry.error("must be an array, but is a table", [`Write \`[[${entry.path}]]\`, with two brackets`]);
  }
  return entry.array().map((item) => type.fromToml(item, origin));
}

function checkRelations(options: Options, found: Map<string, Given[]>, reporter?: Reporter): void {
  const active = (property: string) => {
    const first = found.get(property)?.[0];
    return first?.value === false ? undefined : first;
  };
  for (const property of [...found.keys()]) {
    const { conflicts = [], requires = [], warning, refusal } = options[property];
    const given = active(property);
    if (!given) continue;
    if (refusal) throw new KraitError(`${given.spelling} is not supported: ${refusal}`);
    if (warning) reporter?.({ type: "warning", message: `${given.spelling} has no effect: ${warning}` });
    for (const name of conflicts) {
      const other = active(name);
      if (!other || Math.min(given.rank, other.rank) >= FIRST_TABLE_RANK) continue;
      const loser = other.rank > given.rank ? name : property;
      const [kept, dropped] = loser === name ? [given, other] : [other, given];
      if (kept.rank === dropped.rank || (dropped.rank === 1 && SAFEGUARDS.includes(options[loser].variable))) {
        throw new KraitError(
          `the argument ${given.spelling} cannot be used with ${other.spelling}`.replaceAll("`", "'"),
        );
      }
      if (dropped.rank < FIRST_TABLE_RANK) {
        reporter?.({ type: "warning", message: `Ignoring ${dropped.spelling} because ${kept.spelling} was given` });
      }
      // A list in a file adds to a flag that it would conflict with on the command line.
      if (options[loser].kind !== "list" || dropped.rank < FIRST_TABLE_RANK) found.delete(loser);
    }
    const missing = given.rank === 0 ? requires.find((name) => !active(name)) : undefined;
    if (missing) throw new KraitError(`${given.spelling} needs \`--${nameOf(missing, options[missing] ?? {})}\``);
  }
}
