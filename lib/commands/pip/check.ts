import { checkEnvironment } from "../../operations/pip/check.ts";
import { environmentToRead } from "../../operations/pip/environment.ts";
import { defineCommand } from "../command.ts";
import { counted } from "../framework/quantities.ts";
import { ENVIRONMENT_FLAGS } from "./environment_flags.ts";
import { PIP_GENERAL_FLAGS } from "./foreign_flags.ts";
import { TARGET_FLAGS } from "./target_flags.ts";

export default defineCommand({
  description: "It exits with 1 if anything is wrong.",
  settings: ["python", "certificate"],
  flags: { ...ENVIRONMENT_FLAGS, ...TARGET_FLAGS, ...PIP_GENERAL_FLAGS },
  async run({ flags, session }) {
    const environment = await environmentToRead(session, flags);
    const started = performance.now();
    const { checked, incompatibilities } = checkEnvironment(session, environment, flags);
    session.reporter({ type: "summary", action: "Checked", count: checked, milliseconds: performance.now() - started });
    const count = incompatibilities.length;
    const verdict = count === 0
      ? "All installed packages are compatible"
      : `Found ${counted(count, "incompatibility", "incompatibilities")}`;
    for (const { message } of [{ message: verdict }, ...incompatibilities]) {
      session.reporter({ type: "status", message });
    }
    return count === 0 ? 0 : 1;
  },
});
