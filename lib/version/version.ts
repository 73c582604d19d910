/**
 * `version/` is PEP 440. Start here with versions and their order. `specifier.ts` turns `>=1,<2` into the exact set of
 * versions of `range.ts`, which is what the solver works with.
 *
 * @module
 */
import { ParseError } from "../diagnostic/error.ts";

/** A number in a version: a `bigint` only where a double cannot hold it exactly, as with some timestamps. */
export type Count = number | bigint;

/** The pre-release part of a version, such as `rc1`. */
export interface Prerelease {
  /** Alpha, beta or release candidate. */
  readonly kind: "a" | "b" | "rc";
  /** The number after it. */
  readonly number: Count;
}

/** The components of a {@link Version}. */
export interface VersionParts {
  /** The number before `!`; 0 unless given. */
  readonly epoch?: number;
  /** The dotted numbers. */
  readonly release: readonly number[];
  /** The dotted numbers again, where `release` has had to round one. */
  readonly exactRelease?: readonly Count[];
  /** The pre-release part. */
  readonly pre?: Prerelease;
  /** The number after `.post`. */
  readonly post?: Count;
  /** The number after `.dev`. */
  readonly dev?: Count;
  /** The normalized text after `+`. */
  readonly local?: string;
}

/** A PEP 440 version. `1.0` and `1.0.0` are equal, and each prints as it was written. */
export class Version implements VersionParts {
  /** The number before `!`. */
  readonly epoch: number;
  /** The dotted numbers. */
  readonly release: readonly number[];
  /** The dotted numbers again, where `release` has had to round one. */
  readonly exactRelease: readonly Count[] | undefined;
  /** The pre-release part. */
  readonly pre: Prerelease | undefined;
  /** The number after `.post`. */
  readonly post: Count | undefined;
  /** The number after `.dev`. */
  readonly dev: Count | undefined;
  /** The normalized text after `+`. */
  readonly local: string | undefined;
  /** A text that sorts as the version does, and is the same for equal versions. */
  readonly key: string;
  #text: string | undefined;

  /** Builds a version from components. `text`, where given, is their normalized spelling. */
  constructor(parts: VersionParts, text?: string) {
    this.epoch = parts.epoch ?? 0;
    this.release = parts.release;
    this.exactRelease = parts.exactRelease;
    this.pre = parts.pre;
    this.post = parts.post;
    this.dev = parts.dev;
    this.local = parts.local;
    this.key = sortKey(this);
    this.#text = text;
  }

  /** Whether this is an alpha, a beta, a release candidate or a development release. */
  get isPrerelease(): boolean {
    return this.pre !== undefined || this.dev !== undefined;
  }

  /** Negative, zero or positive as this version is below, equal to or above `other`. */
  compare(other: Version): number {
    return this.key < other.key ? -1 : this.key > other.key ? 1 : 0;
  }

  /** Whether the two are the same version, however they are spelled. */
  equals(other: Version): boolean {
    return this.key === other.key;
  }

  /** This version without its `+local` part. */
  withoutLocal(): Version {
    return this.local === undefined ? this : new Version({ ...this, local: undefined });
  }

  /** The normalized spelling. */
  toString(): string {
    return this.#text ??= spell(this);
  }

  /** The normalized spelling, for `JSON.stringify`. */
  toJSON(): string {
    return this.toString();
  }
}

function count(value: string | bigint): Count {
  return Number.isSafeInteger(Number(value)) ? Number(value) : BigInt(value);
}

/** The number after another. */
export function successor(value: Count): Count {
  return count(BigInt(value) + 1n);
}

/** Dotted numbers as components of a version. */
export function releaseParts(numbers: readonly Count[]): Pick<VersionParts, "release" | "exactRelease"> {
  const isExact = numbers.every((number) => typeof number === "number");
  return { release: numbers.map(Number), exactRelease: isExact ? undefined : numbers };
}

function spell({ epoch, release, exactRelease, pre, post, dev, local }: Version): string {
  return (epoch ? `${epoch}!` : "") + (exactRelease ?? release).join(".") + (pre ? pre.kind + pre.number : "") +
    (post === undefined ? "" : `.post${post}`) + (dev === undefined ? "" : `.dev${dev}`) +
    (local === undefined ? "" : `+${local}`);
}

/** A length comes first, so that numbers of any size sort as text. Infinity sorts after them all. */
function numberKey(value: Count | string): string {
  if (value === Infinity) return "~";
  const digits = `${value}`;
  return String.fromCharCode(48 + digits.length) + digits;
}

const PRERELEASE_ORDER = { a: "1", b: "2", rc: "3" } as const;

function sortKey({ epoch, release: rounded, exactRelease, pre, post, dev, local }: Version): string {
  const release = exactRelease ?? rounded;
  let length = release.length;
  while (length > 0 && release[length - 1] === 0) length--;
  // Joining gives a flat string, which V8 compares much faster than a chain of concatenations.
  const pieces = [numberKey(epoch)];
  for (let position = 0; position < length; position++) pieces.push(numberKey(release[position]));
  pieces.push(
    pre
      ? `!${PRERELEASE_ORDER[pre.kind]}${numberKey(pre.number)}`
      : dev !== undefined && post === undefined
      ? "!0"
      : "!4",
    post === undefined ? "0" : numberKey(post),
    dev === undefined ? "~" : numberKey(dev),
  );
  if (local !== undefined) {
    for (const segment of local.split(".")) {
      pieces.push(/^\d+$/.test(segment) ? `b${numberKey(segment)}` : `a${segment}!`);
    }
  }
  return pieces.join("");
}

const PLAIN = /^(?:0|[1-9]\d{0,14})(?:\.(?:0|[1-9]\d{0,14}))*$/;
const GRAMMAR = new RegExp(
  String.raw`^\s*v?(?:(\d{1,15})!)?(\d{1,20}(?:\.\d{1,20})*)` +
    String.raw`(?:[-_.]?(alpha|a|beta|b|preview|pre|c|rc)[-_.]?(\d{1,20})?)?` +
    String.raw`(?:-(\d{1,20})|[-_.]?(post|rev|r)[-_.]?(\d{1,20})?)?` +
    String.raw`(?:[-_.]?(dev)[-_.]?(\d{1,20})?)?` +
    String.raw`(?:\+([a-z0-9]+(?:[-_.][a-z0-9]+)*))?\s*`,
  "i",
);

const interned = new Map<string, Version>();

/** Parses a version, or returns `undefined` if the text is not one. */
export function tryParseVersion(text: string): Version | undefined {
  let version = interned.get(text);
  if (version) return version;
  version = PLAIN.test(text) ? new Version({ release: text.split(".").map(Number) }, text) : parseInFull(text);
  if (version) interned.set(text, version);
  return version;
}

function parseInFull(text: string): Version | undefined {
  const match = GRAMMAR.exec(text.toLowerCase());
  if (!match || match[0].length !== text.length) return undefined;
  const [, epoch, release, preKind, preNumber, implicitPost, postKind, postNumber, devKind, devNumber, local] = match;
  return new Version({
    epoch: Number(epoch ?? 0),
    ...releaseParts(release.split(".").map(count)),
    pre: preKind
      ? { kind: preKind[0] === "a" ? "a" : preKind[0] === "b" ? "b" : "rc", number: count(preNumber ?? "0") }
      : undefined,
    post: implicitPost ? count(implicitPost) : postKind ? count(postNumber ?? "0") : undefined,
    dev: devKind ? count(devNumber ?? "0") : undefined,
    local: local?.split(/[-_.]/).map((segment) => /^\d+$/.test(segment) ? BigInt(segment) : segment).join("."),
  });
}

/**
 * Parses a PEP 440 version.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 *
 * assert.equal(parseVersion("1.0-RC.1").toString(), "1.0rc1");
 * assert.ok(parseVersion("1.0rc1").compare(parseVersion("1.0")) < 0);
 * ```
 */
export function parseVersion(text: string): Version {
  const version = tryParseVersion(text);
  if (version) return version;
  const understood = GRAMMAR.exec(text)?.[0].length;
  if (understood === undefined) {
    throw new ParseError("Expected a version that starts with a number, such as `1.2.3`", { input: text, start: 0 });
  }
  throw new ParseError(
    `After \`${text.slice(0, understood).trim()}\`, found \`${
      text.slice(understood)
    }\`, which is not part of a valid version`,
    { input: text, start: understood, length: text.length - understood },
  );
}

/** Orders versions from lowest to highest, for `Array.prototype.sort`. */
export function compareVersions(left: Version, right: Version): number {
  return left.compare(right);
}
