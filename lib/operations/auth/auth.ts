import { KraitError } from "../../diagnostic/error.ts";
import type { Session } from "../../session/session.ts";
import { withFileLock } from "../../system/file_lock.ts";
import { onFile } from "../../system/files.ts";
import { askKeyring } from "../../system/http/credential_search.ts";
import { findLogin, type Login, loginFiles, readLogins, writeLogins } from "../../system/http/logins.ts";
import { dirname } from "../../system/path.ts";
import {
  type Account,
  type AccountOptions,
  describeAccount,
  type GivenCredentials,
  parseAccount,
  TOKEN_USER,
} from "./service.ts";

/** Saves credentials, in place of any earlier ones of that user for that service. */
export async function login(session: Session, options: AccountOptions & GivenCredentials): Promise<void> {
  const { token, ask } = options;
  const { service, ...written } = parseAccount(options);
  if (token !== undefined ? written.username || written.password : written.password && options.password) {
    throw new KraitError(`Cannot give credentials both in the URL and with \`--${token ? "token" : "password"}\``);
  }
  const username = token !== undefined ? TOKEN_USER : written.username ?? await ask?.("username");
  if (!username) throw new KraitError("No username provided", { hints: ["Pass `--username` or `--token`"] });
  const password = token ?? options.password ?? written.password ?? await ask?.("password");
  if (!password) throw new KraitError("No password provided", { hints: ["Pass `--password` or `--token`"] });
  const account = { service, username };
  await changeLogins(session, (logins) => [
    ...logins.filter((one) => !isFor(one, account)),
    { service, credentials: { username, password } },
  ]);
  session.reporter({ type: "status", message: `Stored credentials for ${describeAccount(account)}` });
}

/** Removes saved credentials. Those that uv saved are left to uv. */
export async function logout(session: Session, options: AccountOptions): Promise<void> {
  const account = parseAccount(options), shown = describeAccount(account);
  const { uv } = loginFiles(session.env);
  const remark = `uv has a login for ${shown} too, which krait reads: run \`uv auth logout\`, or edit \`${uv}\``;
  const isInUvs = () => readLogins(uv).some((one) => isFor(one, account));
  await changeLogins(session, (logins) => {
    if (logins.some((one) => isFor(one, account))) return logins.filter((one) => !isFor(one, account));
    const users = logins.filter(({ service }) => isSameService(service, account.service))
      .map(({ credentials }) => `Pass \`--username ${credentials.username}\` to remove that user's`);
    throw new KraitError(`No matching entry found for \`${shown}\``, {
      hints: isInUvs() ? [remark.replace(" too", "")] : users,
    });
  });
  session.reporter({ type: "status", message: `Removed credentials for ${shown}` });
  if (isInUvs()) session.reporter({ type: "warning", message: remark });
}

/** The saved token, or a user's saved password, that holds for a service. */
export async function savedSecret(session: Session, options: AccountOptions): Promise<string> {
  const account = parseAccount(options);
  const { service: url, username = TOKEN_USER } = account;
  const logins = Object.values(loginFiles(session.env)).flatMap(readLogins);
  const saved = findLogin(logins.filter((one) => userOf(one) === username), url);
  const found = saved?.credentials ?? await askKeyring({ url, username, services: [], required: false }, {
    ...session,
    keyringProvider: session.settings.keyringProvider,
  });
  if (found?.password) return found.password;
  throw new KraitError(`Failed to fetch credentials for \`${describeAccount(account)}\``, {
    hints: [findLogin(logins, url) ? "Name the user with `--username`" : "Save some with `krait auth login`"],
  });
}

/** The folder that logins are saved in. */
export function loginDirectory({ env }: Session): string {
  return dirname(loginFiles(env).own);
}

function changeLogins(session: Session, change: (logins: Login[]) => Login[]): Promise<void> {
  const { own } = loginFiles(session.env);
  onFile("create", dirname(own), () => Deno.mkdirSync(dirname(own), { recursive: true, mode: 0o700 }));
  return withFileLock(`${own}.lock`, () => writeLogins(own, change(readLogins(own))), session);
}

function isFor(login: Login, { service, username = TOKEN_USER }: Account): boolean {
  return isSameService(login.service, service) && userOf(login) === username;
}

function userOf({ credentials }: Login): string {
  return credentials.username || TOKEN_USER;
}

function isSameService(left: URL, right: URL): boolean {
  return left.href.replace(/\/+$/, "") === right.href.replace(/\/+$/, "");
}
