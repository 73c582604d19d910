import { isUndamaged } from "../../install/installed/damage.ts";
import { formerRootOf, type PythonEnvironment } from "../../python/environment.ts";
import { isValidName, type Name, normalizeName } from "../../requirement/name.ts";
import type { SessionBase } from "../../session/base.ts";
import { userBinDirectory, userDataDirectory } from "../../system/directories.ts";
import { withFileLock } from "../../system/file_lock.ts";
import { listDirectory, lstatIfExists, onFile, removeTree, writeAtomic } from "../../system/files.ts";
import { join, resolve } from "../../system/path.ts";
import { rename } from "../../system/rename.ts";
import { readTextFileIfExists } from "../../system/text.ts";
import { variable } from "../../system/variables.ts";
import { formatReceipt, parseReceipt, type Receipt } from "./receipt.ts";

const RECEIPT_FILE = "krait-receipt.toml";
/** Where a tool's environment waits while its replacement is made. */
const ASIDE = ".previous";

/** The folder that holds each tool's environment. */
export function toolsDirectory({ cwd, env }: SessionBase): string {
  const chosen = variable(env, "UV_TOOL_DIR");
  return chosen ? resolve(cwd, chosen, "krait") : join(userDataDirectory(env), "krait", "tools");
}

/** The folder that gets the tools' programs. */
export function toolBinDirectory({ cwd, env }: SessionBase): string {
  return resolve(cwd, variable(env, "UV_TOOL_BIN_DIR") ?? userBinDirectory(env));
}

/** The folder of one tool's environment. */
export function toolRoot(session: SessionBase, name: Name): string {
  return join(toolsDirectory(session), name);
}

/** The name of every tool that has a folder, whole or not. */
export function toolNames(session: SessionBase): Name[] {
  const entries = [toolsDirectory(session), join(toolsDirectory(session), ASIDE)].flatMap(listDirectory);
  const names = entries.filter(({ name, isDirectory }) =>
    isDirectory && isValidName(name) && normalizeName(name) === name
  );
  return [...new Set(names.map(({ name }) => name as Name))].sort();
}

/** A tool's receipt; `undefined` if it has none, and an error if it is damaged. */
export function readReceipt(session: SessionBase, name: Name): ReturnType<typeof parseReceipt> | undefined {
  const path = join(toolRoot(session, name), RECEIPT_FILE);
  const text = readTextFileIfExists(path);
  return text === undefined ? undefined : parseReceipt(text, path);
}

/** Whether the files of a tool's environment are as they were when its receipt was written. */
export function isIntact(environment: PythonEnvironment): boolean {
  return isUndamaged(environment, join(environment.root, RECEIPT_FILE)) && formerRootOf(environment) === undefined;
}

/** Writes a tool's receipt, which is what makes its installation final. */
export function writeReceipt(session: SessionBase, name: Name, receipt: Receipt): void {
  writeAtomic(join(toolRoot(session, name), RECEIPT_FILE), formatReceipt(receipt), { durable: true });
}

/** Runs `work` with sole use of a tool's folder, after undoing any replacement that was interrupted. */
export function withTool<T>(session: SessionBase, name: Name, work: () => Promise<T> | T): Promise<T> {
  return withFileLock(join(toolsDirectory(session), ".locks", name), () => {
    if (lstatIfExists(asideOf(session, name))) settle(session, name);
    return work();
  }, session);
}

/**
 * Lets `build` make a tool's folder afresh, in its final place since scripts name that. Unless `build` gets as far
 * as the receipt, the folder that was there comes back.
 */
export async function replaceTool<T>(
  session: SessionBase,
  name: Name,
  build: (root: string) => Promise<T>,
): Promise<T> {
  const root = toolRoot(session, name);
  if (lstatIfExists(root)) {
    onFile("replace", root, () => {
      Deno.mkdirSync(join(toolsDirectory(session), ASIDE), { recursive: true });
      rename(root, asideOf(session, name));
    });
  }
  try {
    return await build(root);
  } finally {
    settle(session, name);
  }
}

function asideOf(session: SessionBase, name: Name): string {
  return join(toolsDirectory(session), ASIDE, name);
}

function settle(session: SessionBase, name: Name): void {
  const [root, aside] = [toolRoot(session, name), asideOf(session, name)];
  if (lstatIfExists(join(root, RECEIPT_FILE))) return removeTree(aside);
  removeTree(root);
  if (lstatIfExists(aside)) onFile("restore", root, () => rename(aside, root));
}
