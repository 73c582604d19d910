import { readStreamedInput } from "../../session/inputs/input_files.ts";
import type { Session } from "../../session/session.ts";
import { writeAtomic } from "../../system/files.ts";
import { join } from "../../system/path.ts";
import { decodeText } from "../../system/text.ts";
import type { RunTarget, RunTargetOptions } from "./target.ts";

/** Windows allows 32 KiB for a whole command line. */
const LONGEST_ARGUMENT = 8 * 1024;

/** Reads a script from stdin or a URL. `scratch` gives a folder that lasts as long as the script runs. */
export async function readStreamedScript(
  session: Session,
  options: RunTargetOptions,
  scratch: () => string,
): Promise<RunTarget> {
  const [location, ...args] = options.command;
  const isStdin = location === "-";
  const bytes = await readStreamedInput(session, location);
  const name = isStdin ? "stdin" : /([\w-]+)(\.\w+)?$/.exec(new URL(location).pathname)?.[1] ?? "script";
  const text = decodeText(bytes, name);
  const script = { path: join(session.cwd, name), text, isStreamed: true };
  const gui = options.as === "gui-script";
  if (isStdin && text.length <= LONGEST_ARGUMENT) return { kind: "python", args: ["-c", text, ...args], gui, script };
  const file = join(scratch(), `${name}.py`);
  writeAtomic(file, bytes);
  return { kind: "python", args: [file, ...args], gui, script };
}
