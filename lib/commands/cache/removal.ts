import type { Usage } from "../../cache/inventory.ts";
import { toggle } from "../../project/settings/option.ts";
import { statIfExists } from "../../system/files.ts";
import { displayPath } from "../../system/platform.ts";
import type { CommandContext } from "../command.ts";
import { counted, formatBytes } from "../framework/quantities.ts";
import { outputFormatFlag } from "../shared_flags.ts";

/** The flags that `cache clean` and `cache prune` share. */
export const REMOVAL_FLAGS = {
  force: toggle("Do not wait for the krait processes that are using the cache"),
  outputFormat: outputFormatFlag("How to report what was removed"),
};

/** What a command that removes things from the cache does, and says. */
export interface Removal {
  /** Such as "Pruning". */
  readonly verb?: string;
  /** What to say if nothing was removed. */
  readonly nothing: string;
  remove(root: string): Promise<Usage>;
}

/** Runs a removal, and reports it in uv's words. */
export async function reportRemoval(
  { session: { settings, cwd, reporter }, flags, print }: Pick<
    CommandContext<typeof REMOVAL_FLAGS>,
    "session" | "flags" | "print"
  >,
  removal: Removal,
): Promise<void> {
  const say = (message: string) => reporter({ type: "status", message });
  const root = settings.cacheDirectory;
  const exists = statIfExists(root) !== undefined;
  if (exists && removal.verb) say(`${removal.verb} cache at: ${displayPath(root, cwd)}`);
  const { files, bytes } = exists ? await removal.remove(root) : { files: 0, bytes: 0 };
  if (!exists) say(`No cache found at: ${displayPath(root, cwd)}`);
  else say(files === 0 ? removal.nothing : `Removed ${counted(files, "file")} (${formatBytes(bytes)})`);
  if (flags.outputFormat === "json") print(JSON.stringify({ path: root, removed: { files, bytes } }, null, 2));
}
