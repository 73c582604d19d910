import { percentDecode } from "../../requirement/portable_path.ts";
import { variableWord } from "../variables.ts";
import type { CredentialSearch } from "./credential_search.ts";
import type { AuthenticationPolicy, CredentialOptions, Credentials, Realm } from "./types.ts";

interface Scope {
  readonly origin: string;
  /** The path, ending in a slash, that an index's pages and files share. */
  readonly root: string;
  /** The name that the keyring may know it by. */
  readonly service: string;
  readonly policy?: AuthenticationPolicy;
  /** From the index's variables or URL. */
  configured?: Credentials;
  /** Found in this run. */
  learned?: Credentials;
}

/** The credentials known in this run. Each goes only to the origin (scheme, host and port) that it is for. */
export class CredentialStore {
  readonly #options: CredentialOptions;
  readonly #scopes: Scope[] = [];
  /** Those that the user wrote in a file's URL, by that URL. */
  readonly #files = new Map<string, Credentials>();
  /** Those that the user wrote in a repository's URL, by that URL and by its origin. */
  readonly #repositories = new Map<string, Credentials>();
  #search?: Promise<CredentialSearch>;

  /** Creates a store that knows the indexes' own credentials. */
  constructor(options: CredentialOptions) {
    this.#options = options;
    for (const index of options.indexes ?? []) this.addIndex(index);
  }

  /** Learns an index's policy, and its credentials from the variables or its URL. */
  addIndex({ url: text, name, authenticate }: Realm): void {
    const url = URL.parse(text);
    if (url === null || !url.protocol.startsWith("http")) return;
    const configured = this.#fromVariables(name) ?? credentialsIn(url);
    const root = url.pathname.replace(/\/?$/, "/").replace(/\/\+?simple\/$/, "/");
    const known = this.#scopes.find((scope) => scope.origin === url.origin && scope.root === root);
    if (known !== undefined) known.configured ??= configured;
    else this.#add({ origin: url.origin, root, service: url.origin + url.pathname, policy: authenticate, configured });
  }

  /** Keeps the credentials in a source's URL, for the form without them that a lock has. Git's and HTTP's never mix. */
  addSource(text: string): void {
    const url = URL.parse(text.replace(/^git\+/i, ""));
    const credentials = url && /^(https?|ssh):$/.test(url.protocol) ? credentialsIn(url) : undefined;
    if (!url || !credentials) return;
    if (/^git\+/i.test(text)) {
      this.#repositories.set(repositoryKey(url), credentials);
      if (!this.#repositories.has(hostKey(url))) this.#repositories.set(hostKey(url), credentials);
    } else {
      this.#files.set(url.origin + url.pathname, credentials);
      if (this.#scopeOf(url) === undefined) this.remember(url, credentials);
    }
  }

  /** What was written for a git repository, or else for another on its origin. */
  forRepository(url: URL): Credentials | undefined {
    return this.#repositories.get(repositoryKey(url)) ?? this.#repositories.get(hostKey(url));
  }

  /** What was written in the URL of this very file. */
  forFile(url: URL): Credentials | undefined {
    return this.#files.get(url.origin + url.pathname);
  }

  /** Keeps credentials for later requests to the URL's index, or else its origin. */
  remember(url: URL, learned: Credentials): void {
    const scope = this.#scopeOf(url);
    if (scope === undefined) this.#add({ origin: url.origin, root: "/", service: url.origin, learned });
    else if (credentialsOf(scope)?.password === undefined) scope.learned = learned;
  }

  /** The policy of the index that a URL belongs to. */
  policyFor(url: URL): AuthenticationPolicy {
    return this.#scopeOf(url)?.policy ?? "auto";
  }

  /** What the variables or the URL of the index that a URL belongs to give. */
  configured(url: URL): Credentials | undefined {
    return this.#scopeOf(url)?.configured;
  }

  /** What is already known for a URL: its index's credentials, else, outside any index, its origin's. */
  known(url: URL): Credentials | undefined {
    const scope = this.#scopeOf(url) ??
      this.#scopes.find((other) => other.origin === url.origin && credentialsOf(other));
    return scope && credentialsOf(scope);
  }

  /** Looks in netrc, the saved logins and then the keyring, which is asked for `service`: by default, the index. */
  async search(url: URL, username?: string, service?: string): Promise<Credentials | undefined> {
    const scope = this.#scopeOf(url);
    this.#search ??= import("./credential_search.ts").then((module) => new module.CredentialSearch(this.#options));
    const services = [service, scope?.service].filter((name) => name !== undefined);
    return (await this.#search).find({ url, username, services, required: scope?.policy === "always" });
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
    const prefix = `UV_INDEX_${variableWord(name)}`;
    const username = this.#options.env[`${prefix}_USERNAME`], password = this.#options.env[`${prefix}_PASSWORD`];
    return username || password ? { username: username ?? "", password: password || undefined } : undefined;
  }
}

function credentialsOf({ configured, learned }: Scope): Credentials | undefined {
  return configured?.password === undefined ? learned ?? configured : configured;
}

/** A URL's origin, which `URL` does not give for SSH. */
function hostKey({ protocol, host }: URL): string {
  return `${protocol}//${host}`;
}

function repositoryKey(url: URL): string {
  return `${hostKey(url)}${url.pathname.replace(/@.*/, "").replace(/(\.git)?\/*$/, "")}/`;
}

/** The credentials written in a URL. */
export function credentialsIn(url: URL): Credentials | undefined {
  if (url.username === "" && url.password === "") return undefined;
  return { username: percentDecode(url.username), password: url.password ? percentDecode(url.password) : undefined };
}

/** The value of an `Authorization` header. */
export function authorizationOf({ username, password = "", isBearer }: Credentials): string {
  if (isBearer) return `Bearer ${password}`;
  return `Basic ${new TextEncoder().encode(`${username}:${password}`).toBase64()}`;
}
