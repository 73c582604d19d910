import { withErrorContext } from "../../diagnostic/error.ts";
import { APPLICATION, type RuntimeChanges } from "../../image/configuration.ts";
import { parsePlatform } from "../../image/platform.ts";
import type { Pyproject } from "../../project/pyproject.ts";
import type { Settings } from "../../project/settings/settings.ts";
import { parseSize } from "../../project/settings/value_types.ts";
import { type Name, parseName } from "../../requirement/name.ts";
import { posix } from "../../system/path.ts";
import type { TableReader, ValueReader } from "../../toml/table_reader.ts";
import type { ImageSettings } from "./options.ts";
import {
  type ImageLocation,
  parseCopy,
  parseKey,
  parseLocation,
  parsePair,
  parsePort,
  parseTag,
  parseUser,
  parseWords,
} from "./setting_values.ts";
import { type BaseOverrides, parseStatedBase } from "./target.ts";

/** An image's settings, checked, with their paths made absolute. */
export interface ResolvedSettings
  extends
    Omit<RuntimeChanges, "baseUser" | "needsGpu">,
    Pick<ImageSettings, "tags" | "platforms" | "sbom" | "allowNativeBuilds" | "chunkSize"> {
  readonly base?: ImageLocation;
  readonly baseFacts?: BaseOverrides;
  readonly cacheFrom?: readonly ImageLocation[];
  readonly copy?: readonly { readonly source: string; readonly destination: string }[];
  /** These stand only in files, in place of the flags and settings that `sync` has. */
  readonly extras?: readonly Name[];
  readonly groups?: readonly Name[];
  readonly torchBackend?: Settings["torchBackend"];
  readonly systemPackages?: Settings["systemPackages"];
  readonly compileBytecode?: boolean;
}

/** The keys of `[tool.krait.image]`. A list may also go by the name of its flag. */
const KEYS =
  ("base base-facts tags tag platforms platform command entrypoint env labels label user workdir expose copy sbom " +
    "cache-from allow-native-builds chunk-size extras extra groups group torch-backend system-packages system-package compile-bytecode")
    .split(" ");

/** The `[tool.krait.image]` of a file, if it has one. */
export function imageTableOf({ document }: Pyproject): TableReader | undefined {
  return document.table("tool")?.table("krait")?.table("image");
}

/** The settings of some files, the root's first, and then `given`. Tables, ports and copies add up; the rest replace. */
export function resolveImageSettings(files: readonly Pyproject[], given: ImageSettings, cwd: string): ResolvedSettings {
  const layers = [...new Set(files)].flatMap((file) => {
    const table = imageTableOf(file);
    return table ? [readTable(table.allowOnly(KEYS), file.directory)] : [];
  });
  return [...layers, checked(given, cwd)].reduce((below, above) => ({
    ...below,
    ...Object.fromEntries(Object.entries(above).filter(([, value]) => value !== undefined)),
    // What is stated of one base does not hold for another.
    baseFacts: above.base ? above.baseFacts : above.baseFacts ?? below.baseFacts,
    env: { ...below.env, ...above.env },
    labels: { ...below.labels, ...above.labels },
    expose: [...below.expose ?? [], ...above.expose ?? []],
    copy: [...below.copy ?? [], ...above.copy ?? []],
  }));
}

function checkTag(template: string): string {
  parseTag(template.replaceAll("{name}", "name").replaceAll("{version}", "1.0"));
  return template;
}

function checked(given: ImageSettings, cwd: string): ResolvedSettings {
  const {
    base,
    baseFacts,
    tags,
    platforms,
    command,
    entrypoint,
    env,
    labels,
    user,
    workdir,
    sbom,
    allowNativeBuilds,
    chunkSize,
  } = given;
  const each = <T>(flag: string, texts: readonly string[] | undefined, parse: (text: string) => T) =>
    texts?.length ? withErrorContext(`Invalid value for \`--${flag}\``, () => texts.map(parse)) : undefined;
  each("env", Object.keys(env ?? {}), parseKey);
  each("label", Object.keys(labels ?? {}), parseKey);
  return {
    ...{ entrypoint, env, labels, sbom, allowNativeBuilds, chunkSize },
    base: base === undefined ? undefined : each("base", [base], (text) => parseLocation(text, cwd))![0],
    baseFacts: baseFacts && parseStatedBase(baseFacts),
    tags: each("tag", tags, checkTag),
    platforms: each("platform", platforms, parsePlatform),
    command: command?.length ? command : undefined,
    user: user === undefined ? undefined : each("user", [user], parseUser)![0],
    workdir: workdir === undefined ? undefined : posix.resolve(APPLICATION, workdir),
    expose: each("expose", given.expose, parsePort),
    copy: each("copy", given.copy, (text) => parseCopy(text, cwd)),
    cacheFrom: each("cache-from", given.cacheFrom, (text) => parseLocation(text, cwd)),
  };
}

function readTable(table: TableReader, directory: string): ResolvedSettings {
  // A port or a user is as likely to be written as a number.
  const textOf = <T>(value: ValueReader, parse: (text: string) => T) =>
    Number.isInteger(value.raw) ? value.withRaw(`${value.raw}`).parsed(parse) : value.parsed(parse);
  const one = <T>(key: string, parse: (text: string) => T) =>
    table.has(key) ? textOf(table.require(key), parse) : undefined;
  const list = <T>(key: string, parse: (text: string) => T) => {
    const value = table.get(key) ?? table.get(key.replace(/s$/, ""));
    return value && (Array.isArray(value.raw) ? value.array() : [value]).map((item) => textOf(item, parse));
  };
  const words = (key: string) => Array.isArray(table.raw[key]) ? table.strings(key) : one(key, parseWords);
  const facts = table.table("base-facts")?.allowOnly(["python", "python-version", "libc"]);
  const stated = facts &&
    { python: facts.string("python"), pythonVersion: facts.string("python-version"), libc: facts.string("libc") };
  const command = words("command");
  return {
    base: one("base", (text) => parseLocation(text, directory)),
    baseFacts: stated &&
      withErrorContext(`Failed to parse \`${facts!.path}\` in \`${table.file}\``, () => parseStatedBase(stated)),
    tags: list("tags", checkTag),
    platforms: list("platforms", (text) => text.split(",").map((part) => parsePlatform(part.trim())))?.flat(),
    command: command?.length ? command : undefined,
    entrypoint: words("entrypoint"),
    env: pairsIn(table.get("env")),
    labels: pairsIn(table.get("labels") ?? table.get("label")),
    user: one("user", parseUser),
    workdir: one("workdir", (text) => posix.resolve(APPLICATION, text)),
    expose: list("expose", parsePort),
    copy: list("copy", (text) => parseCopy(text, directory)),
    sbom: table.boolean("sbom"),
    cacheFrom: list("cache-from", (text) => parseLocation(text, directory)),
    allowNativeBuilds: table.boolean("allow-native-builds"),
    chunkSize: one("chunk-size", parseSize),
    extras: list("extras", parseName),
    groups: list("groups", parseName),
    torchBackend: table.string("torch-backend"),
    systemPackages: list("system-packages", parseName),
    compileBytecode: table.boolean("compile-bytecode"),
  };
}

/** A table, in which TOML makes a key with dots into more tables, or else an array of `NAME=VALUE`. */
function pairsIn(value: ValueReader | undefined): Record<string, string> | undefined {
  if (value === undefined) return undefined;
  if (Array.isArray(value.raw)) return Object.fromEntries(value.array().map((item) => item.parsed(parsePair)));
  return Object.fromEntries(
    value.table().entries().flatMap(([key, inner]) => {
      inner.withRaw(key).parsed(parseKey);
      if (typeof inner.raw !== "object") return [[key, `${inner.raw}`]];
      return Object.entries(pairsIn(inner)!).map(([rest, text]) => [`${key}.${rest}`, text]);
    }),
  );
}
