import { logout } from "../../operations/auth/auth.ts";
import { defineCommand } from "../command.ts";
import { KEYRING_FLAG, SERVICE_ARGUMENT, USERNAME_FLAG } from "./flags.ts";

export default defineCommand({
  arguments: SERVICE_ARGUMENT,
  flags: { ...USERNAME_FLAG, ...KEYRING_FLAG },
  run: ({ flags, args, session }) => logout(session, { ...args, username: flags.username }),
});
