import { KraitError } from "../../diagnostic/error.ts";
import { describeStatus } from "../../system/http/errors.ts";
import type { RequestOptions } from "../../system/http/types.ts";
import { type Variables, variableWord } from "../../system/variables.ts";
import type { FetchContext } from "../context.ts";
import { jsonField, refusal } from "./answer.ts";

/** Whether this is a job of a CI service that can vouch for itself to an index. */
export function offersIdentity(env: Variables): boolean {
  return env.GITHUB_ACTIONS === "true" || env.GITLAB_CI === "true";
}

/** Trades the CI job's OpenID Connect identity for a short-lived upload token of the index at `publishUrl`. */
export async function mintToken(context: FetchContext, publishUrl: string): Promise<string> {
  if (!offersIdentity(context.env)) throw new KraitError("This is not a job of GitHub Actions or GitLab CI");
  const { origin } = new URL(publishUrl);
  const audience = await ask(context, `${origin}/_/oidc/audience`, "audience");
  return await ask(context, `${origin}/_/oidc/mint-token`, "token", posting(await identityToken(context, audience)));
}

/** Ends a minted token's life early. A failure is only a warning, since the token soon expires anyway. */
export async function revokeToken({ http, reporter }: FetchContext, publishUrl: string, token: string): Promise<void> {
  const response = await http.tryRequest(`${new URL(publishUrl).origin}/_/oidc/burn-token`, posting(token));
  if (response !== undefined && response.status < 300) return;
  const reason = response ? `the index answered ${describeStatus(response.status)}` : "the index did not answer";
  reporter({ type: "warning", message: `The trusted-publishing token stays valid until it expires: ${reason}` });
}

function posting(token: string): RequestOptions {
  return { method: "POST", headers: { "content-type": "application/json" }, body: () => JSON.stringify({ token }) };
}

async function identityToken(context: FetchContext, audience: string): Promise<string> {
  const { env } = context;
  if (env.GITLAB_CI === "true") {
    const variable = `${variableWord(audience)}_ID_TOKEN`;
    if (env[variable]) return env[variable];
    throw new KraitError(`\`${variable}\` is not set`, {
      hints: [`Add it to the job's \`id_tokens\`, with \`aud: ${audience}\``],
    });
  }
  const url = URL.parse(env.ACTIONS_ID_TOKEN_REQUEST_URL ?? "");
  if (!url || !env.ACTIONS_ID_TOKEN_REQUEST_TOKEN) {
    throw new KraitError("GitHub gave this job no identity", {
      hints: ["Give the job the permission `id-token: write`"],
    });
  }
  url.searchParams.set("audience", audience);
  return await ask(context, url.href, "value", {
    headers: { authorization: `Bearer ${env.ACTIONS_ID_TOKEN_REQUEST_TOKEN}` },
  });
}

async function ask(
  { http, signal }: FetchContext,
  url: string,
  field: string,
  request: RequestOptions = {},
): Promise<string> {
  const response = await http.request(url, { ...request, signal });
  if (response.status !== 200) throw refusal(response);
  const value = jsonField(response, field);
  if (value === undefined) throw new KraitError(`The answer from \`${response.url}\` has no \`${field}\``);
  return value;
}
