import { loginDirectory } from "../../operations/auth/auth.ts";
import { defineCommand } from "../command.ts";

export default defineCommand({ run: ({ session, print }) => print(loginDirectory(session)) });
