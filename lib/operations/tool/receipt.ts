import { digestOf } from "../../cache/fingerprint.ts";
import { KraitError } from "../../diagnostic/error.ts";
import type { PackageSelection } from "../../distribution/types.ts";
import type { LockedCutoff } from "../../lock/model.ts";
import type { DeclaredNeeds, HashedRequirement } from "../../project/declared_needs.ts";
import type { Settings } from "../../project/settings/settings.ts";
import { formatRequirement } from "../../requirement/format.ts";
import { type Name, parseName } from "../../requirement/name.ts";
import { parseRequirement } from "../../requirement/parse.ts";
import { withoutCredentials } from "../../requirement/source.ts";
import type { Requirement } from "../../requirement/types.ts";
import type { Scoped } from "../../resolver/options.ts";
import { tomlKey, tomlString } from "../../toml/format.ts";
import { readToml, type TableReader } from "../../toml/table_reader.ts";
import { parseVersion } from "../../version/version.ts";

/** The format that receipts are written in. Every earlier one must stay readable. */
export const RECEIPT_VERSION = 1;

/** A program that a tool put in the bin folder. */
export interface ToolExecutable {
  readonly name: string;
  /** Where it is in the bin folder. */
  readonly path: string;
  /** The package that provides it. */
  readonly from: Name;
}

/** What was asked for when a tool was installed. The first requirement is the tool itself. */
export interface Receipt extends DeclaredNeeds {
  /** The Python that was asked for, if one was. */
  readonly python?: string;
  /** Whether it gets what the lock in its folder or repository says. */
  readonly locked?: boolean;
  /** The other packages whose programs are installed too. */
  readonly executablesFrom: readonly Name[];
  readonly executables: readonly ToolExecutable[];
  /** Settings in the form of `[tool.uv]`, for later upgrades. */
  readonly options: Readonly<Record<string, unknown>>;
}

const EDITABLE = "-e ";

function formatEntry(requirement: Requirement): string {
  const { source } = requirement;
  return `${source?.kind === "directory" && source.mode === "editable" ? EDITABLE : ""}${
    formatRequirement(requirement)
  }`;
}

function parseEntry(text: string): Requirement {
  if (!text.startsWith(EDITABLE)) return parseRequirement(text);
  const requirement = parseRequirement(text.slice(EDITABLE.length));
  const { source } = requirement;
  return source?.kind === "directory" ? { ...requirement, source: { ...source, mode: "editable" } } : requirement;
}

function formatScope<T>({ package: { name, version }, dependencies }: Scoped<T>, format: (item: T) => string): object {
  return { name, version: version?.toString(), dependencies: dependencies.map(format) };
}

function parseScope<T>(table: TableReader, parse: (text: string) => T): Scoped<T> {
  const owner = { name: table.require("name").parsed(parseName), version: table.parsed("version", parseVersion) };
  return { package: owner, dependencies: table.parsedList("dependencies", parse) ?? [] };
}

/** A requirement's text has no place for its `--hash` values. */
function hashesByEntry(requirements: readonly HashedRequirement[]): Record<string, readonly string[]> {
  const table: Record<string, readonly string[]> = {};
  for (const { hashes, ...requirement } of requirements) {
    const entry = formatEntry(requirement);
    // Where several lines give hashes, only those that all allow count.
    if (hashes?.length) table[entry] = hashes.filter((hash) => (table[entry] ?? hashes).includes(hash));
  }
  return table;
}

/** The options of a receipt that have no say in which packages a tool gets. */
const INCIDENTAL_OPTIONS = ["keyring-provider", "link-mode", "compile-bytecode"];

/** Whether a tool was installed with each setting that is given now. Those that are not given may be anything. */
export function wasInstalledWith({ options }: Receipt, settings: Settings): boolean {
  const digests = (value: unknown) => [value].flat().map((item) => digestOf({ item }));
  return Object.entries(receiptOptions(settings)).every(([key, value]) =>
    INCIDENTAL_OPTIONS.includes(key) ||
    digests(value).every((digest) => digest === digestOf({}) || digests(options[key]).includes(digest))
  );
}

/** The settings that shape a tool's environment, without credentials. */
export function receiptOptions(settings: Settings): Record<string, unknown> {
  const selection = (key: string, chosen?: PackageSelection) =>
    chosen === "all" ? { [key]: true } : { [`${key}-package`]: chosen && [...chosen] };
  const cutoff = (recorded?: LockedCutoff | false) =>
    recorded && ("span" in recorded ? recorded.span : recorded.timestamp);
  // Only the first default index counts, and a table may not have a second.
  const main = settings.indexes.find((index) => index.default);
  const indexes = settings.indexes.filter((index) => !index.default || index === main).map(
    ({ name, url, explicit, format, default: isDefault, cutoff, packageCutoffs }) => {
      const limits = { "exclude-newer": cutoff, "exclude-newer-package": packageCutoffs };
      return { name, url: withoutCredentials(url), explicit, format, default: isDefault, ...limits };
    },
  );
  return {
    "index": [...new Map(indexes.toReversed().map((index) => [index.url, index])).values()].toReversed(),
    "find-links": settings.findLinks.map(withoutCredentials),
    "no-index": settings.noIndex || undefined,
    "index-strategy": settings.indexStrategy,
    "keyring-provider": settings.keyringProvider,
    "torch-backend": settings.torchBackend,
    "resolution": settings.resolution,
    "prerelease": settings.prerelease,
    "prerelease-package": Object.fromEntries(settings.prereleasePackages ?? []),
    "exclude-newer": cutoff(settings.lockedExcludeNewer),
    "exclude-newer-package": Object.fromEntries(
      [...settings.lockedExcludeNewerPackages].map(([name, one]) => [name, cutoff(one)]),
    ),
    "config-settings": settings.configSettings,
    "config-settings-package": Object.fromEntries(settings.configSettingsPackages),
    "link-mode": settings.linkMode,
    "compile-bytecode": settings.compileBytecode || undefined,
    ...selection("no-build", settings.noBuild),
    ...selection("no-binary", settings.noBinary),
    ...selection("no-build-isolation", settings.noBuildIsolation),
    ...selection("no-sources", settings.noSources),
  };
}

function isSet(value: unknown): boolean {
  return value !== undefined && (typeof value !== "object" || Object.keys(value ?? {}).length > 0);
}

function pairs(table: object): string[] {
  return Object.entries(table).filter(([, value]) => isSet(value)).map(([key, value]) =>
    `${tomlKey(key)} = ${inline(value)}`
  );
}

function inline(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(inline).join(", ")}]`;
  if (typeof value === "object" && value) return `{ ${pairs(value).join(", ")} }`;
  return typeof value === "string" ? tomlString(value) : String(value);
}

/** A receipt as TOML. */
export function formatReceipt(receipt: Receipt): string {
  const tool = {
    "requirements": receipt.requirements.map(formatEntry),
    "constraints": receipt.constraints.map(formatEntry),
    "overrides": receipt.overrides.map(formatEntry),
    "excludes": receipt.excludes,
    "scoped-overrides": receipt.scopedOverrides.map((scope) => formatScope(scope, formatEntry)),
    "scoped-excludes": receipt.scopedExcludes.map((scope) => formatScope(scope, String)),
    "build-constraints": receipt.buildConstraints.map(formatEntry),
    "build-constraint-hashes": hashesByEntry(receipt.buildConstraints),
    "python": receipt.python,
    "locked": receipt.locked || undefined,
    "executables-from": receipt.executablesFrom,
    "executables": receipt.executables,
  };
  return [
    `version = ${RECEIPT_VERSION}`,
    "",
    "[tool]",
    ...pairs(tool),
    "",
    "[tool.options]",
    ...pairs(receipt.options),
    "",
  ].join("\n");
}

/** Reads a receipt. `settings` is its options, ready for `withSettingsTable`. */
export function parseReceipt(text: string, file: string): Receipt & { readonly settings?: TableReader } {
  const document = readToml(text, file);
  const version = document.require("version").integer();
  if (version > RECEIPT_VERSION) {
    throw new KraitError(`\`${file}\` is in format ${version}, which only a newer krait can read`, {
      hints: ["Upgrade krait"],
    });
  }
  const tool = document.require("tool").table();
  const requirements = tool.parsedList("requirements", parseEntry) ?? [];
  if (requirements.length === 0) throw tool.error("has no `requirements`");
  return {
    requirements,
    constraints: tool.parsedList("constraints", parseEntry) ?? [],
    overrides: tool.parsedList("overrides", parseEntry) ?? [],
    excludes: tool.parsedList("excludes", parseName) ?? [],
    scopedOverrides: tool.tables("scoped-overrides")?.map((table) => parseScope(table, parseEntry)) ?? [],
    scopedExcludes: tool.tables("scoped-excludes")?.map((table) => parseScope(table, parseName)) ?? [],
    buildConstraints: tool.parsedList("build-constraints", (text): HashedRequirement => ({
      ...parseEntry(text),
      hashes: tool.table("build-constraint-hashes")?.parsedList(text, String),
    })) ?? [],
    python: tool.string("python"),
    ...tool.boolean("locked") && { locked: true },
    executablesFrom: tool.parsedList("executables-from", parseName) ?? [],
    executables: (tool.tables("executables") ?? []).map((entry) => ({
      name: entry.require("name").string(),
      path: entry.require("path").string(),
      from: entry.require("from").parsed(parseName),
    })),
    options: (tool.get("options")?.raw ?? {}) as Record<string, unknown>,
    settings: tool.table("options"),
  };
}
