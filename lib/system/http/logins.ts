import { KraitError } from "../../diagnostic/error.ts";
import { stringifyToml, TomlFileError } from "../../toml/parse.ts";
import { readToml, type TableReader } from "../../toml/table_reader.ts";
import { userDataDirectory } from "../directories.ts";
import { writeUserFile } from "../user_file.ts";
import { join, resolve } from "../path.ts";
import { readTextFileIfExists } from "../text.ts";
import { variable, type Variables } from "../variables.ts";
import type { Credentials } from "./types.ts";

/** Saved credentials, and the URL at and under which they hold. */
export interface Login {
  /** Without credentials. */
  readonly service: URL;
  readonly credentials: Credentials;
}

const FILE = "credentials.toml";

/** The file that `auth login` writes, and uv's, which is only read. */
export function loginFiles(env: Variables): { readonly own: string; readonly uv: string } {
  const given = variable(env, "UV_CREDENTIALS_DIR");
  if (given) return { own: resolve(given, "krait", FILE), uv: resolve(given, FILE) };
  const data = userDataDirectory(env);
  return { own: join(data, "krait", "credentials", FILE), uv: join(data, "uv", "credentials", FILE) };
}

/** The logins in a file; none if it does not exist. */
export function readLogins(path: string): Login[] {
  const text = readTextFileIfExists(path);
  try {
    return readToml(text ?? "", path).tables("credential")?.map(readLogin) ?? [];
  } catch (error) {
    if (!(error instanceof KraitError)) throw error;
    // The cause would quote a value, which may be a password, so only its place is given.
    const place = error instanceof TomlFileError && error.place;
    throw new KraitError(`\`${path}\` is not a valid list of credentials${place ? `, at ${place}` : ""}`, {
      hints: ["Repair the file, or remove it and log in again"],
    });
  }
}

function readLogin(table: TableReader): Login {
  const service = URL.parse(table.require("service").string());
  if (service === null) throw table.error("has no valid `service`");
  service.username = service.password = "";
  const username = table.string("username") ?? "";
  return table.choice("scheme", ["basic", "bearer"]) === "bearer"
    ? { service, credentials: { username, password: table.require("token").string(), isBearer: true } }
    : { service, credentials: { username, password: table.string("password") } };
}

/** Replaces a file's logins. Only its owner can read it. */
export function writeLogins(path: string, logins: readonly Login[]): void {
  const credential = logins.map(({ service, credentials: { username, password, isBearer } }) => ({
    service: service.href,
    username,
    ...isBearer ? { scheme: "bearer", token: password } : { scheme: "basic", password },
  }));
  writeUserFile(path, stringifyToml({ credential }), { mode: 0o600, durable: true });
}

/** The login with the longest path that a URL lies under; of equals, the first. */
export function findLogin(logins: readonly Login[], url: URL, username?: string): Login | undefined {
  const rootOf = ({ pathname }: URL) => pathname.replace(/\/?$/, "/");
  return logins.filter(({ service, credentials }) =>
    service.origin === url.origin && rootOf(url).startsWith(rootOf(service)) &&
    (!username || credentials.username === username)
  ).sort((a, b) => rootOf(b.service).length - rootOf(a.service).length).at(0);
}
