/**
 * The one way to ask "has anything changed since?". A fingerprint has two kinds of named inputs: values that its maker
 * hands over, and the paths that an `Observation` saw the work look at.
 *
 * | Result                 | Values                                      | Paths                                    |
 * | ---------------------- | ------------------------------------------- | ---------------------------------------- |
 * | A replay               | krait, the command line, every variable     | All that the command read                |
 * | A sync's stamp         | krait, the settings, the variables it read  | All that it read, and the environment    |
 * | An answer to some needs | krait, the settings                        | All that the resolution read             |
 * | A cached environment   | None                                        | Its folders of packages and of scripts   |
 * | An interpreter's facts | Its files, the kernel, cross-build settings | None                                     |
 *
 * @module
 */
import { ignoringFailure } from "../diagnostic/error.ts";
import { currentState, noteEarlier, type PathInput } from "../system/observation.ts";
import { cacheKey } from "./cache.ts";

/** Values by the words that a reason calls them, such as "the variable `PATH`". */
export type NamedValues = Readonly<Record<string, unknown>>;

/** What a result depended on. It is plain JSON, and holds no value, since one may be a secret. */
export interface Fingerprint {
  /** A digest of all the values together. */
  readonly digest: string;
  /** One byte of each value's digest: enough to name the one that changed, and too little to help guess it. */
  readonly hints: Readonly<Record<string, string>>;
  readonly paths: readonly PathInput[];
  /** When it stops being valid, in milliseconds since 1970. */
  readonly expires?: number;
}

/** Takes the fingerprint of some values and of what was observed. */
export function fingerprintOf(
  values: NamedValues,
  { paths = [], expires }: { paths?: readonly PathInput[]; expires?: number } = {},
): Fingerprint {
  return { digest: digestOf(values), hints: hintsOf(values), paths, expires };
}

/** Why a fingerprint no longer holds, as a clause for `-v`; `undefined` if it does. */
export function dirtyReason(fingerprint: Fingerprint | undefined, values: NamedValues): string | undefined {
  if (fingerprint?.digest === undefined) return "there is no earlier result";
  if (fingerprint.digest !== digestOf(values)) {
    const [before, now] = [fingerprint.hints, hintsOf(values)];
    return `${Object.keys({ ...before, ...now }).find((name) => before[name] !== now[name]) ?? "an input"} has changed`;
  }
  if (Date.now() > (fingerprint.expires ?? Infinity)) return "the earlier result has expired";
  for (const [aspect, path, before] of fingerprint.paths) {
    const now = currentState(aspect, path);
    if (now !== before) return `\`${path}\` ${describeChange(aspect === "names", before, now)}`;
  }
  noteEarlier(fingerprint);
}

function describeChange(isListing: boolean, before: string, now: string): string {
  if (!isListing) return before === "" ? "is new" : now === "" ? "is gone" : "has changed";
  const [old, current] = [before, now].map((names) => new Set(names.split("/").filter(Boolean)));
  const [gained] = current.difference(old);
  return gained ? `has gained \`${gained}\`` : `has lost \`${[...old.difference(current)][0]}\``;
}

/** The variables with these names, as values for a fingerprint. */
export function variableValues(env: Readonly<Record<string, unknown>>, names: Iterable<string>): NamedValues {
  return Object.fromEntries([...names].map((name) => [`the variable \`${name}\``, env[name]]));
}

/** A fingerprint's record in the cache; `undefined` if it is missing or damaged, which only costs time. */
export function readRecord<T extends { readonly fingerprint: Fingerprint }>(path: string): T | undefined {
  const record = ignoringFailure<T>(() => JSON.parse(Deno.readTextFileSync(path)));
  return Array.isArray(record?.fingerprint?.paths) ? record : undefined;
}

/** A name that is the same for equal values, whatever the order of their keys and however a default is spelled. */
export function digestOf(value: unknown): string {
  return cacheKey(JSON.stringify(value, (_, part) => {
    if (part === null || typeof part !== "object" || Array.isArray(part)) return part;
    if (part instanceof Map || part instanceof Set) return [...part];
    // Such as a version or a marker.
    if (Object.hasOwn(Object.getPrototypeOf(part) ?? {}, "toString") && part.constructor !== Object) return `${part}`;
    return Object.fromEntries(
      Object.entries(part).filter(([, each]) => !isDefault(each)).sort(([a], [b]) => a < b ? -1 : 1),
    );
  }));
}

function hintsOf(values: NamedValues): Record<string, string> {
  const given = Object.entries(values).filter(([, value]) => !isDefault(value));
  return Object.fromEntries(given.map(([name, value]) => [name, digestOf(value).slice(-2)]));
}

function isDefault(value: unknown): boolean {
  if (value === undefined || value === false) return true;
  if (Array.isArray(value)) return value.length === 0;
  return value?.constructor === Object && Object.values(value).every(isDefault);
}
