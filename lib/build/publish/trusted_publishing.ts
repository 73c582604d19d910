import { KraitError } from "../../diagnostic/error.ts";
import type { RequestOptions } from "../../system/http/types.ts";
import type { Variables } from "../../system/variables.ts";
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
  const token = await identityToken(context, audience);
  const request = {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: () => JSON.stringify({ token }),
  };
  return await ask(context, `${origin}/_/oidc/mint-token`, "token", request);
}

async function identityToken(context: FetchContext, audience: string): Promise<string> {
  const { env } = context;
  if (env.GITLAB_CI === "true") {
    const variable = `${audience.toUpperCase().replace(/[^A-Z0-9]/g, "_")}_ID_TOKEN`;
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
