import { pythonBinDirectory } from "../../python/managed/installations.ts";
import { defineCommand } from "../command.ts";
import { updateShell } from "../tool/path_advice.ts";

export default defineCommand({ run: ({ session }) => updateShell(session, pythonBinDirectory(session)) });
