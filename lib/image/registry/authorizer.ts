import { KraitError } from "../../diagnostic/error.ts";
import { getOrCompute } from "../../diagnostic/memo.ts";
import type { HttpClient } from "../../system/http/client.ts";
import { authorizationOf } from "../../system/http/credentials.ts";
import { describeStatus } from "../../system/http/errors.ts";
import type { HttpResponse } from "../../system/http/types.ts";
import { jsonIn } from "../manifest.ts";
import type { Reference } from "../reference.ts";
import { findLogin, type Login, type LoginContext } from "./logins.ts";

/** What a registry asks for in `WWW-Authenticate`. */
export interface Challenge {
  readonly scheme: "basic" | "bearer";
  readonly parameters: Readonly<Record<string, string | undefined>>;
}

/** The challenge of a 401, if krait can answer it. */
export function challengeOf({ headers }: HttpResponse): Challenge | undefined {
  const text = headers.get("www-authenticate") ?? "";
  const bearer = /(?:^|,\s*)bearer\s(.*)/is.exec(text)?.[1];
  if (bearer === undefined) return /(?:^|,\s*)basic\b/i.test(text) ? { scheme: "basic", parameters: {} } : undefined;
  const pairs = [...bearer.matchAll(/(\w+)\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^\s,]*))/g)]
    .map(([, name, quoted, plain]) => [name.toLowerCase(), quoted?.replace(/\\(.)/g, "$1") ?? plain]);
  return { scheme: "bearer", parameters: Object.fromEntries(pairs.reverse()) };
}

/** Whether a host is this machine, which may be spoken to without TLS. */
export function isLoopback({ hostname }: URL): boolean {
  return /^(?:(?:.+\.)?localhost|127(?:\.\d+){3}|\[::1\])$/.test(hostname);
}

/** Answers one repository's challenges, and keeps its secrets out of messages. */
export class Authorizer {
  readonly #values = new Map<string, { readonly value: Promise<string | undefined>; settled?: string }>();
  readonly #secrets = new Set<string>();
  #search?: Promise<Login | undefined>;
  #login?: Login;

  /** `isPlain` says that the registry has no TLS, so that its token service need not have any. */
  constructor(
    private readonly context: LoginContext & { readonly http: HttpClient },
    private readonly reference: Reference,
    private readonly isPlain: boolean,
  ) {}

  /** The `Authorization` for some scopes. It is made anew if the last one is `rejected`, once for all who ask. */
  authorize(challenge: Challenge, scopes: readonly string[], rejected?: string): Promise<string | undefined> {
    const key = JSON.stringify([challenge.scheme, challenge.parameters.realm, scopes]);
    if (rejected !== undefined && this.#values.get(key)?.settled === rejected) this.#values.delete(key);
    return getOrCompute(this.#values, key, () => ({
      value: this.#answer(challenge, scopes).then((value) => {
        if (value) this.#secrets.add(value.slice(value.indexOf(" ") + 1));
        return this.#values.get(key)!.settled = value;
      }),
    })).value;
  }

  /** The error for an answer that cannot be used. `action` continues "Failed to". */
  failure(
    action: string,
    { status, body }: Pick<HttpResponse, "status" | "body">,
    hints: readonly string[] = [],
  ): KraitError {
    const { errors, details, error_description: description } = Object(jsonIn(body));
    const said = [details, description, ...Array.isArray(errors) ? errors.map((one) => one?.message ?? one?.code) : []];
    let reason = said.filter((text) => typeof text === "string").join("; ");
    for (const secret of this.#secrets) reason = reason.replaceAll(secret, "****");
    const cause = new KraitError(
      `The registry answered ${describeStatus(status)}${reason && `: ${reason.slice(0, 400)}`}`,
    );
    if (status !== 401 && status !== 403) return new KraitError(`Failed to ${action}`, { cause, hints });
    const { registry } = this.reference;
    const refusal = this.#login
      ? `\`${registry}\` refused the login from \`${this.#login.origin}\``
      : `\`${registry}\` asks for a login, and none is saved`;
    return new KraitError(`Failed to ${action}: ${refusal}`, {
      cause,
      hints: [`Run \`docker login ${registry}\` or \`podman login ${registry}\`, and check the repository's name`],
    });
  }

  async #answer({ scheme, parameters }: Challenge, scopes: readonly string[]): Promise<string | undefined> {
    // A helper's password may expire as well, so each answer looks again, unless a search is under way.
    const login = this.#login = await (this.#search ??= findLogin(this.reference, this.context));
    this.#search = undefined;
    const basic = login?.kind === "password" ? authorizationOf({ ...login, password: login.secret }) : undefined;
    for (const secret of [login?.secret, basic?.split(" ")[1]]) if (secret) this.#secrets.add(secret);
    if (login?.kind === "bearer-token") return `Bearer ${login.secret}`;
    if (scheme === "basic") return basic;
    const realm = URL.parse(parameters.realm ?? "");
    if (!realm || (realm.protocol !== "https:" && !(realm.protocol === "http:" && this.isPlain))) {
      throw new KraitError(`\`${this.reference.registry}\` names a token service that is not an HTTPS address`, {
        hints: ["Ask whoever runs the registry to correct its `realm`"],
      });
    }
    const response = await this.#requestToken(realm, { service: parameters.service, scopes, login, basic });
    const { token, access_token: accessToken } = Object(jsonIn(response.body));
    if (response.status === 200 && /^[!-~]+$/.test(token || accessToken || "")) return `Bearer ${token || accessToken}`;
    const isRefused = response.status === 400 && login !== undefined;
    throw this.failure(
      `get a token for \`${this.reference.name}\``,
      isRefused ? { ...response, status: 401 } : response,
    );
  }

  #requestToken(
    realm: URL,
    { service, scopes, login, basic }: { service?: string; scopes: readonly string[]; login?: Login; basic?: string },
  ): Promise<HttpResponse> {
    const { http, signal } = this.context;
    if (login?.kind === "refresh-token") {
      const grant = { grant_type: "refresh_token", refresh_token: login.secret, client_id: "krait" };
      const body = () => new URLSearchParams({ ...grant, service: service ?? "", scope: scopes.join(" ") });
      return http.request(realm.href, { method: "POST", body, ownLogin: true, signal });
    }
    if (service !== undefined) realm.searchParams.set("service", service);
    for (const scope of scopes) realm.searchParams.append("scope", scope);
    return http.request(realm.href, { headers: basic ? { authorization: basic } : {}, ownLogin: true, signal });
  }
}
