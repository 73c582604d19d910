import { messageOf } from "../../diagnostic/error.ts";
import { capture } from "../process.ts";
import { readTextFileIfExists } from "../text.ts";
import { parseNetrc } from "./netrc.ts";
import type { CredentialOptions, Credentials } from "./types.ts";

/** What a password is wanted for. */
export interface CredentialQuery {
  /** Without credentials. */
  readonly url: URL;
  readonly username?: string;
  /** The first name to ask the keyring for: the index's URL, where there is one. */
  readonly service: string;
  /** Whether to ask the keyring even without a user name. */
  readonly required: boolean;
}

/** Finds credentials in the netrc file, or else through the `keyring` command. */
export async function searchCredentials(
  query: CredentialQuery,
  options: CredentialOptions,
): Promise<Credentials | undefined> {
  return fromNetrc(query, options) ?? await fromKeyring(query, options);
}

function fromNetrc({ url, username }: CredentialQuery, { env, reporter }: CredentialOptions): Credentials | undefined {
  const home = env.HOME ?? env.USERPROFILE;
  const paths = env.NETRC ? [env.NETRC] : home ? [`${home}/.netrc`, `${home}/_netrc`] : [];
  let text: string | undefined;
  try {
    for (const path of paths) text ??= readTextFileIfExists(path);
  } catch (error) {
    reporter?.({ type: "debug", message: `Ignoring the netrc file: ${messageOf(error)}` });
  }
  const entries = parseNetrc(text ?? "").filter(({ login }) => !username || login === username);
  const entry = entries.find(({ machine }) => machine === url.host) ??
    entries.find(({ machine }) => machine === url.hostname) ?? entries.find(({ machine }) => machine === undefined);
  return entry && { username: entry.login ?? "", password: entry.password };
}

async function fromKeyring(query: CredentialQuery, options: CredentialOptions): Promise<Credentials | undefined> {
  const { url, username, service, required } = query;
  if (options.keyringProvider !== "subprocess" || !(username || required) || username?.startsWith("-")) return;
  // A password that is stored for a bare host is meant for HTTPS, and must not travel in the clear.
  for (const name of [service, url.protocol === "https:" ? url.host : url.origin]) {
    try {
      const args = ["get", name, ...(username ? [username] : ["--mode", "creds"])];
      const { success, stdout } = await capture("keyring", args, { env: options.env, signal: options.signal });
      const [first, second] = stdout.split(/\r?\n/);
      if (success && first) return username ? { username, password: first } : { username: first, password: second };
    } catch (error) {
      options.signal?.throwIfAborted();
      options.reporter?.({ type: "warning", message: `Failed to ask the keyring: ${messageOf(error)}` });
      return;
    }
  }
}
