import { login } from "../../operations/auth/auth.ts";
import { value } from "../../project/settings/option.ts";
import { TEXT } from "../../project/settings/value_types.ts";
import { defineCommand } from "../command.ts";
import { credentialPrompt } from "../framework/question.ts";
import { KEYRING_FLAG, SERVICE_ARGUMENT, USERNAME_FLAG } from "./flags.ts";

async function orStdin(secret: string | undefined): Promise<string | undefined> {
  return secret === "-" ? (await new Response(Deno.stdin.readable).text()).replace(/\r?\n$/, "") : secret;
}

export default defineCommand({
  description: "The credentials are kept as plain text, in a file that only you can read. " +
    "They are sent to URLs under the service's that ask for some.",
  arguments: SERVICE_ARGUMENT,
  flags: {
    ...USERNAME_FLAG,
    password: value(TEXT, "The user's password; `-` reads it from stdin"),
    token: value(TEXT, "A token, in place of a user and a password; `-` reads it from stdin", {
      short: "t",
      conflicts: ["username", "password"],
    }),
    ...KEYRING_FLAG,
  },
  async run({ flags, args, session }) {
    const [password, token] = [await orStdin(flags.password), await orStdin(flags.token)];
    await login(session, { ...args, username: flags.username, password, token, ask: credentialPrompt() });
  },
});
