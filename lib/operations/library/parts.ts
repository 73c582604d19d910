/**
 * The parts that operations load by URL. Nothing calls these: they put the parts into the graph of a program that
 * imports the library, so that Deno caches, vendors and compiles them with it, and asks no permission to load them.
 */
export const PARTS: readonly (() => Promise<unknown>)[] = [
  () => import("../../build/builder.ts"),
  () => import("../../system/http/download.ts"),
  () => import("../../system/http/network.ts"),
  () => import("../build_context.ts"),
  () => import("../index_access.ts"),
  () => import("../lock_resolve.ts"),
  () => import("../lock_update.ts"),
  () => import("../metadata_provider.ts"),
  () => import("../python_install.ts"),
  () => import("../source_metadata.ts"),
  () => import("../suggest_fixes.ts"),
  () => import("../sync_script.ts"),
  () => import("../torch_selection.ts"),
];
