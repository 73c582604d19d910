import { KraitError } from "../../diagnostic/error.ts";
import { isPylockPath } from "../../lock/pylock/name.ts";
import { displayLocation, isWebLocation, type RequirementsReader } from "../../requirement/file/read.ts";
import { resolvePath } from "../../requirement/portable_path.ts";
import { withoutCredentials } from "../../requirement/source.ts";
import { readBytesIfExists, statIfVisible } from "../../system/files.ts";
import { statusError } from "../../system/http/errors.ts";
import { noteUntracked } from "../../system/observation.ts";
import { decodeText } from "../../system/text.ts";
import type { Session } from "../session.ts";

/** The largest requirements file or script that is taken from a URL, in bytes. */
export const MAX_REMOTE_INPUT_BYTES = 64 * 1024 * 1024;

/** What a file that was given as requirements holds, going by its name. */
export type InputKind = "requirements" | "project" | "script" | "pylock";

/** The last part of a path or of a URL's path. */
export function fileNameOf(location: string): string {
  return (isWebLocation(location) ? location.replace(/[?#].*/s, "") : location).replace(/^.*[/\\]/s, "");
}

/** Tells what a file holds from its name. */
export function inputKind(location: string): InputKind {
  const name = fileNameOf(location);
  if (["pyproject.toml", "setup.py", "setup.cfg"].includes(name)) return "project";
  if (isPylockPath(name)) return "pylock";
  if (/\.pyw?$/i.test(name)) return "script";
  if (/\.toml$/i.test(name)) {
    throw new KraitError(`\`${name}\` is not a valid PEP 751 filename`, {
      hints: ["A TOML input must be named `pyproject.toml`, `pylock.toml` or `pylock.<name>.toml`"],
    });
  }
  if (name === "uv.lock") {
    throw new KraitError("`uv.lock` is not a requirements file", {
      hints: ["Install it with `krait sync`, or convert it with `krait export`"],
    });
  }
  if (/^environment\.ya?ml$/.test(name)) {
    throw new KraitError(`Conda environment files such as \`${name}\` are not supported`, {
      hints: ["List the packages from PyPI in a `requirements.txt`"],
    });
  }
  return "requirements";
}

/** Reads inputs from disk, the web and stdin, each once, in whatever encoding they were saved. */
export function inputReader(session: Session): RequirementsReader {
  const base = resolvePath(session.cwd, ".");
  const texts = new Map<string, Promise<string>>();
  const load = async (location: string) => {
    const shown = location === "-" ? "stdin" : displayLocation(location, base);
    const bytes = location === "-" || isWebLocation(location)
      ? await readStreamedInput(session, location)
      : readBytesIfExists(location);
    if (!bytes) throw new KraitError(`File not found: \`${shown}\``);
    return decodeText(bytes, shown);
  };
  return {
    base,
    variables: session.env,
    read(given) {
      const location = given === "-" || isWebLocation(given) ? given : resolvePath(base, given);
      if (!texts.has(location)) texts.set(location, load(location));
      return texts.get(location)!;
    },
    exists: (path) => statIfVisible(path) !== undefined,
    warn: (message) => session.reporter({ type: "warning", message }),
  };
}

/** What is at a URL, or on stdin for `-`. */
export async function readStreamedInput(session: Session, location: string): Promise<Uint8Array> {
  noteUntracked("stdin or a URL");
  if (location === "-") return await new Response(Deno.stdin.readable).bytes();
  if (!URL.canParse(location)) throw new KraitError(`\`${withoutCredentials(location)}\` is not a valid URL`);
  const response = await session.http().request(location, { limit: MAX_REMOTE_INPUT_BYTES });
  if (response.status !== 200) throw statusError(location, response.status);
  return response.body;
}
