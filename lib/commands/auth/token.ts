import { savedSecret } from "../../operations/auth/auth.ts";
import { defineCommand } from "../command.ts";
import { SERVICE_ARGUMENT, USERNAME_FLAG } from "./flags.ts";

export default defineCommand({
  settings: ["keyring"],
  arguments: SERVICE_ARGUMENT,
  flags: USERNAME_FLAG,
  run: async ({ flags, args, session, print }) => print(await savedSecret(session, { ...args, ...flags })),
});
