// A bundle holds this and all that it reaches in a file of its own, so no module state is shared with a replay.
import { headStart } from "../startup/head_start.ts";

/** Runs a command line that no replay answers, and gives its exit code. */
export async function enter(argv: readonly string[]): Promise<number> {
  using _worker = headStart(argv);
  // Deno saves V8's code cache when the event loop next turns, which a short command would never let it do.
  await Deno.realPath(".").catch(() => {});
  return await (await import("./main.ts")).main(argv);
}
