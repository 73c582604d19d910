import { KraitError } from "../../diagnostic/error.ts";
import { isValidName } from "../name.ts";
import { withoutCredentials } from "../source.ts";
import type { LineOption } from "./lines.ts";

/** One `--no-binary` or `--only-binary` value: a package's name, `:all:` or `:none:`. */
export interface BinaryChoice {
  readonly option: "no-binary" | "only-binary";
  readonly value: string;
}

/** The options in requirements files that apply to a whole run. */
export interface RequirementsOptions {
  indexUrl?: string;
  readonly extraIndexUrls: string[];
  readonly findLinks: string[];
  noIndex?: boolean;
  /** In the order given, since a later one overrides an earlier. */
  readonly binaries: BinaryChoice[];
  pre?: boolean;
  preferBinary?: boolean;
  requireHashes?: boolean;
  readonly trustedHosts: string[];
  /** How each value that holds a `${NAME}` was written, by what it expands to. */
  readonly spellings: Map<string, string>;
}

/** Options that change nothing. */
export function emptyOptions(): RequirementsOptions {
  return { extraIndexUrls: [], findLinks: [], binaries: [], trustedHosts: [], spellings: new Map() };
}

const SWITCHES = new Map<string, "noIndex" | "pre" | "preferBinary" | "requireHashes">([
  ["--no-index", "noIndex"],
  ["--pre", "pre"],
  ["--prefer-binary", "preferBinary"],
  ["--require-hashes", "requireHashes"],
]);

/** Records one of the options for a whole run; false if it is none of them. */
export function applyOption(options: RequirementsOptions, option: LineOption): boolean {
  const { name, value } = option;
  const key = SWITCHES.get(name);
  if (key) {
    if (value) throw new KraitError(`\`${name}\` takes no value, but \`${value}\` follows it`);
    return options[key] = true;
  }
  switch (name) {
    case "-i":
    case "--index-url":
    case "--pypi-url":
      if (options.indexUrl !== undefined && !isSameIndex(options.indexUrl, value)) {
        throw new KraitError("Multiple `--index-url` values provided", {
          hints: ["Keep one, and name the others with `--extra-index-url`"],
        });
      }
      // Of two spellings, the one with credentials is the one that works.
      if (options.indexUrl === undefined || withoutCredentials(value) !== value) options.indexUrl = valueOf(option);
      return true;
    case "--extra-index-url":
      return addOnce(options.extraIndexUrls, valueOf(option));
    case "-f":
    case "--find-links":
      return addOnce(options.findLinks, valueOf(option));
    case "--trusted-host":
      return addOnce(options.trustedHosts, valueOf(option));
    case "--no-binary":
    case "--only-binary":
      options.binaries.push(...binaryChoices(name === "--no-binary" ? "no-binary" : "only-binary", valueOf(option)));
      return true;
    default:
      return false;
  }
}

/** Splits and checks the comma-separated value of `--no-binary` or `--only-binary`. */
export function binaryChoices(option: BinaryChoice["option"], list: string): BinaryChoice[] {
  return list.split(",").map((text) => text.trim()).filter(Boolean).map((value) => {
    if (value === ":all:" || value === ":none:" || isValidName(value)) return { option, value };
    throw new KraitError(`\`--${option}\` takes package names, \`:all:\` or \`:none:\`, not \`${value}\``);
  });
}

/** The value of an option that must have one. */
export function valueOf({ name, value }: LineOption): string {
  if (value === "") throw new KraitError(`\`${name}\` needs a value`);
  return value;
}

/** A final slash, credentials, the host's case and a default port make no other index. */
function isSameIndex(...urls: [string, string]): boolean {
  const [one, other] = urls.map((url) => withoutCredentials(URL.parse(url)?.href ?? url).replace(/\/+$/, ""));
  return one === other;
}

function addOnce(list: string[], value: string): true {
  if (!list.includes(value)) list.push(value);
  return true;
}
