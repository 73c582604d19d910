import { KraitError } from "../../diagnostic/error.ts";
import { credentialsIn } from "../../system/http/credentials.ts";
import { displayUrl } from "../../system/http/errors.ts";
import type { Credentials } from "../../system/http/types.ts";

/** The user that a token is saved under. */
export const TOKEN_USER = "__token__";

/** The credentials that a command was given. */
export interface GivenCredentials {
  /** The user's name. */
  readonly username?: string;
  /** The user's password. */
  readonly password?: string;
  /** An API token, which stands for both. */
  readonly token?: string;
  /** Asks the user for what is missing, as the last resort. */
  ask?(field: "username" | "password"): Promise<string>;
}

/** A service, and whose login is meant. */
export interface AccountOptions {
  /** A host, or a URL, which may hold credentials. */
  readonly service: string;
  readonly username?: string;
}

/** What {@link AccountOptions} name. */
export interface Account extends Partial<Credentials> {
  /** Without credentials, and without a final `/simple`, since an index's files lie beside that. */
  readonly service: URL;
}

/** Reads a service's name. A password must not travel in the clear, so it is HTTPS unless it is on this machine. */
export function parseAccount({ service: given, username }: AccountOptions): Account {
  const text = given.includes("://") ? given : `https://${given}`;
  const service = URL.parse(text);
  const isLocal = /^(?:localhost|127(?:\.\d+){3}|\[::1\])$/.test(service?.hostname ?? "");
  if (service === null || !(service.protocol === "https:" || (service.protocol === "http:" && isLocal))) {
    const reason = service?.protocol === "http:"
      ? "HTTPS is required for non-local hosts"
      : "it is no host or HTTPS URL";
    throw new KraitError(`Cannot use the service \`${displayUrl(text)}\`: ${reason}`);
  }
  const written = credentialsIn(service);
  if (written?.username && username) {
    throw new KraitError(`Cannot specify a username both in the URL and with \`--username\``);
  }
  service.username =
    service.password =
    service.search =
    service.hash =
      "";
  service.pathname = service.pathname.replace(/\/\+?simple\/*$/, "");
  return { service, username: username || written?.username || undefined, password: written?.password };
}

/** An account as messages name it: `user@url`, or the URL alone for a token. */
export function describeAccount({ service, username = TOKEN_USER }: Account): string {
  return username === TOKEN_USER ? service.href : `${username}@${service.href}`;
}
