import type { Usage } from "../../cache/inventory.ts";
import { formatBytes } from "../framework/quantities.ts";
import type { SessionBase } from "../../operations/session_base.ts";
import { toggle } from "../../project/settings/option.ts";
import { statIfExists } from "../../system/files.ts";
import { displayPath } from "../../system/platform.ts";

/** The flag that `cache clean` and `cache prune` share. */
export const FORCE = toggle("Do not wait for the krait processes that are using the cache");

/** What a command that removes things from the cache does, and says. */
export interface Removal {
  /** Such as "Pruning". */
  readonly verb?: string;
  /** What to say if nothing was removed. */
  readonly nothing: string;
  remove(root: string): Promise<Usage>;
}

/** Runs a removal, and reports it in uv's words. */
export async function reportRemoval({ settings, cwd, reporter }: SessionBase, removal: Removal): Promise<void> {
  const say = (message: string) => reporter({ type: "status", message });
  const root = settings.cacheDirectory;
  if (statIfExists(root) === undefined) return say(`No cache found at: ${displayPath(root, cwd)}`);
  if (removal.verb) say(`${removal.verb} cache at: ${displayPath(root, cwd)}`);
  const { files, bytes } = await removal.remove(root);
  say(files === 0 ? removal.nothing : `Removed ${files} ${files === 1 ? "file" : "files"} (${formatBytes(bytes)})`);
}
