import { KraitError } from "../diagnostic/error.ts";

/** The normalized name of a package, an extra or a group: lower case, with `-` as the only separator. */
export type Name = string & { readonly __normalized: true };

const VALID = /^[a-z0-9](?:[a-z0-9._-]*[a-z0-9])?$/i;
const NOT_NORMAL = /[^a-z0-9-]|--/;

/** Whether `text` is a name that PEP 508 allows. */
export function isValidName(text: string): boolean {
  return VALID.test(text);
}

/** Normalizes a name as PEP 503 says, without checking it. */
export function normalizeName(text: string): Name {
  return (NOT_NORMAL.test(text) ? text.toLowerCase().replace(/[-_.]+/g, "-") : text) as Name;
}

/** Checks and normalizes a name that a user wrote. */
export function parseName(text: string): Name {
  if (isValidName(text)) return normalizeName(text);
  throw new KraitError(
    `Not a valid package or extra name: "${text}". Names must start and end with a letter or digit ` +
      "and may only contain -, _, ., and alphanumeric characters.",
  );
}

/** Orders text by code unit, which, unlike `localeCompare`, is the same on every machine. */
export function compareText(left: string, right: string): number {
  return left < right ? -1 : left > right ? 1 : 0;
}
