import { ignored, value } from "../../project/settings/option.ts";
import { TEXT } from "../../project/settings/value_types.ts";
import { argument } from "../command.ts";

/** The argument of each `auth` command that is about one service. */
export const SERVICE_ARGUMENT = { service: argument.required(TEXT, "The service's host or URL") };

/** `--username`. */
export const USERNAME_FLAG = { username: value(TEXT, "The user; without one, the login is a token", { short: "u" }) };

/** uv takes this where it has no effect. */
export const KEYRING_FLAG = {
  keyringProvider: ignored("logins are saved in a file; use `keyring set` for the keyring", TEXT),
};
