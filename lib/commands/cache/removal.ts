import type { Usage } from "../../cache/inventory.ts";
import { toggle } from "../../project/settings/option.ts";
import type { SessionBase } from "../../session/base.ts";
import { statIfExists } from "../../system/files.ts";
import { displayPath } from "../../system/platform.ts";
import { outputFormatFlag } from "../framework/output_format.ts";
import { formatBytes } from "../framework/quantities.ts";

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
  /** Given where the result is wanted as JSON too. */
  readonly printJson?: (line: string) => void;
  remove(root: string): Promise<Usage>;
}

/** Runs a removal, and reports it in uv's words. */
export async function reportRemoval({ settings, cwd, reporter }: SessionBase, removal: Removal): Promise<void> {
  const say = (message: string) => reporter({ type: "status", message });
  const root = settings.cacheDirectory;
  const report = ({ files, bytes }: Pick<Usage, "files" | "bytes">) =>
    removal.printJson?.(JSON.stringify({ path: root, removed: { files, bytes } }, null, 2));
  if (statIfExists(root) === undefined) {
    say(`No cache found at: ${displayPath(root, cwd)}`);
    return report({ files: 0, bytes: 0 });
  }
  if (removal.verb) say(`${removal.verb} cache at: ${displayPath(root, cwd)}`);
  const { files, bytes } = await removal.remove(root);
  say(files === 0 ? removal.nothing : `Removed ${files} ${files === 1 ? "file" : "files"} (${formatBytes(bytes)})`);
  report({ files, bytes });
}
