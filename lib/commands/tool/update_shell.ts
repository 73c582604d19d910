import { toolBinDirectory } from "../../operations/tool/store.ts";
import { defineCommand } from "../command.ts";
import { updateShell } from "./path_advice.ts";

export default defineCommand({ run: ({ session }) => updateShell(session, toolBinDirectory(session)) });
