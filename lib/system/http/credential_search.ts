import { KraitError, messageOf } from "../../diagnostic/error.ts";
import { getOrCompute } from "../../diagnostic/memo.ts";
import { homeDirectory } from "../directories.ts";
import { capture } from "../process.ts";
import { readTextFileIfExists } from "../text.ts";
import { findLogin, type Login, loginFiles, readLogins } from "./logins.ts";
import { type NetrcEntry, parseNetrc } from "./netrc.ts";
import type { CredentialOptions, Credentials } from "./types.ts";

/** What a password is wanted for. */
export interface CredentialQuery {
  /** Without credentials. */
  readonly url: URL;
  readonly username?: string;
  /** The names to ask the keyring for before the host; the URL itself, if there are none. */
  readonly services: readonly string[];
  /** Whether to ask the keyring even without a user name. */
  readonly required: boolean;
}

/** The places outside krait's settings that hold passwords. Each file is read once, and each question asked once. */
export class CredentialSearch {
  readonly #options: CredentialOptions;
  readonly #answers = new Map<string, Promise<Credentials | undefined>>();
  #netrc?: NetrcEntry[];
  #logins?: Login[];

  /** Reads nothing yet. */
  constructor(options: CredentialOptions) {
    this.#options = options;
  }

  /** Looks in the netrc file, then among the saved logins, then in the keyring. */
  async find(query: CredentialQuery): Promise<Credentials | undefined> {
    const { url, username, services } = query;
    const entries = (this.#netrc ??= readNetrc(this.#options)).filter(({ login }) => !username || login === username);
    const entryFor = (name?: string) => entries.findLast(({ machine }) => machine === name);
    const entry = entryFor(url.host) ?? entryFor(url.hostname);
    // A login for this very service says more than netrc's entry for every host.
    const saved = entry ? undefined : findLogin(this.#logins ??= usableLogins(this.#options), url, username);
    if (saved) return saved.credentials;
    const { HF_TOKEN: token, UV_NO_HF_TOKEN: isWithheld } = this.#options.env;
    if (!entry && !username && token && !isWithheld && url.origin === "https://huggingface.co") {
      return { username: "", password: token, isBearer: true };
    }
    const { login = "", password } = entry ?? entryFor(undefined) ?? {};
    if (login || password) return { username: login, password };
    const key = `${url.origin} ${services} ${username}`;
    return await getOrCompute(this.#answers, key, () => askKeyring(query, this.#options));
  }
}

function readNetrc({ env, reporter }: CredentialOptions): NetrcEntry[] {
  const home = homeDirectory(env) ?? env.USERPROFILE;
  const named = home ? env.NETRC?.replace(/^~(?=[\\/])/, () => home) : env.NETRC;
  let text: string | undefined;
  try {
    for (const path of named ? [named] : home ? [`${home}/.netrc`, `${home}/_netrc`] : []) {
      text ??= readTextFileIfExists(path);
    }
  } catch (error) {
    reporter?.({ type: "debug", message: `Ignoring the netrc file: ${messageOf(error)}` });
  }
  return parseNetrc(text ?? "");
}

/** Any missing package brings a search, so a damaged store must not stop the command. */
function usableLogins({ env, reporter }: CredentialOptions): Login[] {
  if (!homeDirectory(env) && !env.UV_CREDENTIALS_DIR && !env.XDG_DATA_HOME && !env.APPDATA) return [];
  return Object.values(loginFiles(env)).flatMap((path) => {
    try {
      return readLogins(path);
    } catch (error) {
      if (!(error instanceof KraitError)) throw error;
      reporter?.({ type: "warning", message: `Ignoring saved logins: ${error.message}` });
      return [];
    }
  });
}

/** Asks the `keyring` command, if that is the provider. */
export async function askKeyring(query: CredentialQuery, options: CredentialOptions): Promise<Credentials | undefined> {
  const { url, username, services, required } = query;
  const { env, signal, reporter } = options;
  if (options.keyringProvider !== "subprocess" || !(username || required) || username?.startsWith("-")) return;
  // It may be waiting for the user to sign in with a code that it prints.
  const onOutput = (text: string, stream: string) => {
    if (stream === "stderr" && text.trim()) reporter?.({ type: "status", message: text.trimEnd() });
  };
  // A password that is stored for a bare host is meant for HTTPS, and must not travel in the clear.
  const host = url.protocol === "https:" ? url.host : url.origin;
  for (const name of new Set([...services.length > 0 ? services : [url.href], host])) {
    try {
      const args = ["get", name, ...(username ? [username] : ["--mode", "creds"])];
      const { success, stdout } = await capture("keyring", args, { env, signal, onOutput });
      const [first, second] = stdout.split(/\r?\n/);
      if (success && first) return username ? { username, password: first } : { username: first, password: second };
    } catch (error) {
      signal?.throwIfAborted();
      reporter?.({ type: "warning", message: `Failed to ask the keyring: ${messageOf(error)}` });
      return;
    }
  }
}
