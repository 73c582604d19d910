import { percentDecode } from "../../requirement/portable_path.ts";
import type { AuthenticationPolicy, CredentialOptions, Credentials, Realm } from "./types.ts";

interface Scope {
  readonly origin: string;
  /** The path, ending in a slash, that an index's pages and files share. */
  readonly root: string;
  /** The name that the keyring may know it by. */
  readonly service: string;
  readonly policy?: AuthenticationPolicy;
  credentials?: Credentials;
}

/** The credentials known in this run. Each goes only to the origin (scheme, host and port) that it is for. */
export class CredentialStore {
  readonly #options: CredentialOptions;
  readonly #scopes: Scope[] = [];
  readonly #searches = new Map<string, Promise<Credentials | undefined>>();

  /** Creates a store that knows the indexes' own credentials. */
  constructor(options: CredentialOptions) {
    this.#options = options;
    for (const index of options.indexes ?? []) this.addIndex(index);
  }

  /** Learns an index's policy, and its credentials from the variables or its URL. */
  addIndex({ url: text, name, authenticate }: Realm): void {
    const url = URL.parse(text);
    if (url === null || !url.protocol.startsWith("http")) return;
    const credentials = this.#fromVariables(name) ?? credentialsIn(url);
    const root = url.pathname.replace(/\/?$/, "/").replace(/\/\+?simple\/$/, "/");
    const known = this.#scopes.find((scope) => scope.origin === url.origin && scope.root === root);
    if (known !== undefined) known.credentials ??= credentials;
    else this.#add({ origin: url.origin, root, service: url.origin + url.pathname, policy: authenticate, credentials });
  }

  /** Keeps credentials for later requests to the URL's index, or else its origin. */
  remember(url: URL, credentials: Credentials): void {
    const scope = this.#scopeOf(url);
    if (scope === undefined) this.#add({ origin: url.origin, root: "/", service: url.origin, credentials });
    else if (scope.credentials?.password === undefined) scope.credentials = credentials;
  }

  /** The policy of the index that a URL belongs to. */
  policyFor(url: URL): AuthenticationPolicy {
    return this.#scopeOf(url)?.policy ?? "auto";
  }

  /** What is already known for a URL: its index's credentials, else, outside any index, its origin's. */
  known(url: URL): Credentials | undefined {
    const scope = this.#scopeOf(url);
    if (scope !== undefined) return scope.credentials;
    return this.#scopes.find((other) => other.origin === url.origin && other.credentials)?.credentials;
  }

  /** Looks in the netrc file, then the keyring, for a password; each index or origin is looked up once. */
  search(url: URL, username?: string): Promise<Credentials | undefined> {
    const scope = this.#scopeOf(url);
    const key = `${url.origin}${scope?.root ?? "/"} ${username ?? ""}`;
    let search = this.#searches.get(key);
    if (search === undefined) {
      const query = { url, username, service: scope?.service ?? url.href, required: scope?.policy === "always" };
      search = import("./credential_search.ts").then((module) => module.searchCredentials(query, this.#options));
      this.#searches.set(key, search);
    }
    return search;
  }

  #add(scope: Scope): void {
    this.#scopes.push(scope);
    this.#scopes.sort((a, b) => b.root.length - a.root.length);
  }

  #scopeOf(url: URL): Scope | undefined {
    return this.#scopes.find((scope) => scope.origin === url.origin && `${url.pathname}/`.startsWith(scope.root));
  }

  #fromVariables(name: string | undefined): Credentials | undefined {
    if (name === undefined) return undefined;
    const prefix = `UV_INDEX_${name.toUpperCase().replace(/[^A-Z0-9]/g, "_")}`;
    const username = this.#options.env[`${prefix}_USERNAME`], password = this.#options.env[`${prefix}_PASSWORD`];
    return username || password ? { username: username ?? "", password: password || undefined } : undefined;
  }
}

/** The credentials written in a URL. */
export function credentialsIn(url: URL): Credentials | undefined {
  if (url.username === "" && url.password === "") return undefined;
  return { username: percentDecode(url.username), password: url.password ? percentDecode(url.password) : undefined };
}

/** The value of an `Authorization` header. */
export function basicAuthorization({ username, password = "" }: Credentials): string {
  const bytes = new TextEncoder().encode(`${username}:${password}`);
  return `Basic ${btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""))}`;
}
