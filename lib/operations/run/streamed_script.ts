import { KraitError } from "../../diagnostic/error.ts";
import { withoutCredentials } from "../../requirement/source.ts";
import type { Session } from "../../session/session.ts";
import { writeAtomic } from "../../system/files.ts";
import { statusError } from "../../system/http/errors.ts";
import { join } from "../../system/path.ts";
import { decodeText } from "../../system/text.ts";
import type { RunTarget, RunTargetOptions } from "./target.ts";

/** The largest script that is taken from a URL, in bytes. */
export const MAX_REMOTE_SCRIPT_BYTES = 64 * 1024 * 1024;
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
  const bytes = isStdin ? await new Response(Deno.stdin.readable).bytes() : await download(session, location);
  const name = isStdin ? "stdin" : /([\w-]+)(\.\w+)?$/.exec(new URL(location).pathname)?.[1] ?? "script";
  const text = decodeText(bytes, name);
  const script = { path: join(session.cwd, name), text, isStreamed: true };
  const gui = options.as === "gui-script";
  if (isStdin && text.length <= LONGEST_ARGUMENT) return { kind: "python", args: ["-c", text, ...args], gui, script };
  const file = join(scratch(), `${name}.py`);
  writeAtomic(file, bytes);
  return { kind: "python", args: [file, ...args], gui, script };
}

async function download(session: Session, url: string): Promise<Uint8Array> {
  if (!URL.canParse(url)) throw new KraitError(`\`${withoutCredentials(url)}\` is not a valid URL`);
  const response = await session.http().request(url, { limit: MAX_REMOTE_SCRIPT_BYTES });
  if (response.status !== 200) throw statusError(url, response.status);
  return response.body;
}
