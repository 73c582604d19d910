import type { BuildContext } from "../../build/context.ts";
import type { SourceBuilder } from "../../build/source_builder.ts";
import { fileStamp, treeKey } from "../../build/tree_key.ts";
import type { Session } from "../session.ts";
import type { BuilderOptions } from "./options.ts";
import { packageBuildSettings } from "./package_settings.ts";

/** Gives the context for builds, which is loaded and made on first use. */
export function lazyBuildContext(
  session: Session,
  options: BuilderOptions,
  keyOf = treeKeys(session),
): () => Promise<BuildContext> {
  let context: Promise<BuildContext> | undefined;
  return () =>
    context ??= import("./connect.ts").then((
      module,
    ) => module.createBuildContext(session, options, keyOf));
}

/** A tree's key is taken once, before its build, so that an edit made during the build is seen next time. */
function treeKeys({ env }: Session): (directory: string) => string {
  const keys = new Map<string, string>();
  return (directory) => keys.get(directory) ?? keys.set(directory, treeKey(directory, env)).get(directory)!;
}

/** Makes the builder of one operation. It loads nothing heavy until a wheel is asked for. */
export function createSourceBuilder(session: Session, options: BuilderOptions): SourceBuilder {
  const keyOf = treeKeys(session);
  const context = lazyBuildContext(session, options, keyOf);
  return {
    async buildWheel(distribution, wheelOptions) {
      const { buildWheel } = await import("../../build/build_wheel.ts");
      return await buildWheel(await context(), distribution, wheelOptions);
    },
    isRefreshed: (one) =>
      one.kind === "direct" && one.source.kind === "directory" && session.cache.shouldRefreshTree(one.source.path),
    freshness(distribution) {
      const { key } = packageBuildSettings(session.settings, distribution.name, options.runtime);
      const source = distribution.kind === "direct" ? distribution.source : undefined;
      return (source?.kind === "directory"
        ? keyOf(source.path)
        : source?.kind === "path"
        ? fileStamp(source.path)
        : "") + key;
    },
  };
}
