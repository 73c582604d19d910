import { KraitError } from "../../../diagnostic/error.ts";
import { scriptBody } from "../../../project/init/template.ts";
import { findScriptBlock, formatScript, newScriptBlock } from "../../../project/script.ts";
import { resolvePath } from "../../../requirement/portable_path.ts";
import type { Session } from "../../../session/session.ts";
import { readBytesIfExists } from "../../../system/files.ts";
import { writeUserFile } from "../../../system/user_file.ts";
import { displayPath } from "../../../system/platform.ts";
import { decodeStyledText, encodeText, PLAIN_TEXT } from "../../../system/text.ts";
import { pythonForNew } from "./python.ts";

/** Which script to create. */
export interface InitScriptOptions {
  readonly path: string;
  /** Write the metadata block alone, without a `main` function. */
  readonly bare?: boolean;
}

/** Creates a PEP 723 script, or puts a metadata block on top of a script that has none. */
export async function initScript(session: Session, { path: given, bare }: InitScriptOptions): Promise<void> {
  const path = resolvePath(session.cwd, given);
  const shown = displayPath(path, session.cwd);
  if (!await ensureScriptBlock(session, path, bare ? "" : scriptBody(path.slice(path.lastIndexOf("/") + 1)))) {
    throw new KraitError(`\`${shown}\` is already a PEP 723 script; use \`krait run\` to execute it`);
  }
  session.reporter({ type: "status", message: `Initialized script at \`${shown}\`` });
}

/** Gives a script a metadata block, and returns false if it had one. A missing file is created with `body`. */
export async function ensureScriptBlock(session: Session, path: string, body = ""): Promise<boolean> {
  const bytes = readBytesIfExists(path);
  const { text, style } = bytes ? decodeStyledText(bytes, path) : { text: body, style: PLAIN_TEXT };
  if (findScriptBlock(text, path)) return false;
  const { requiresPython } = await pythonForNew(session, { directory: resolvePath(path, "..") });
  const block = newScriptBlock(text, `requires-python = "${requiresPython}"\ndependencies = []\n`);
  writeUserFile(path, encodeText(formatScript(block), style));
  return true;
}
