import type { BuildContext, TreeStates } from "../../build/context.ts";
import type { SourceBuilder } from "../../build/source_builder.ts";
import { SourceFiles } from "../../build/source_files.ts";
import { fileStamp, treeKey } from "../../build/tree_key.ts";
import { getOrCompute } from "../../diagnostic/memo.ts";
import type { Session } from "../session.ts";
import type { BuilderOptions } from "./options.ts";
import { buildConstraintsKey, packageBuildSettings } from "./package_settings.ts";

/** Gives the context for builds, which is loaded and made on first use. */
export function lazyBuildContext(
  session: Session,
  options: BuilderOptions,
  trees = treeStates(session),
): () => Promise<BuildContext> {
  let context: Promise<BuildContext> | undefined;
  return () =>
    context ??= import("./connect.ts").then((
      module,
    ) => module.createBuildContext(session, options, trees));
}

/** A tree's state is taken once, before its build, so that an edit made during the build is seen next time. */
function treeStates({ env, cache }: Session): TreeStates {
  const [keys, files] = [new Map<string, string>(), new Map<string, SourceFiles>()];
  return {
    key: (directory) => getOrCompute(keys, directory, () => treeKey(directory, env)),
    files: (directory) => getOrCompute(files, directory, () => new SourceFiles(directory, cache)),
  };
}

/** Makes the builder of one operation. It loads nothing heavy until a wheel is asked for. */
export function createSourceBuilder(session: Session, options: BuilderOptions): SourceBuilder {
  const trees = treeStates(session);
  const context = lazyBuildContext(session, options, trees);
  let constraintsKey: string | undefined;
  return {
    async buildWheel(distribution, wheelOptions) {
      const { buildWheel } = await import("../../build/build_wheel.ts");
      return await buildWheel(await context(), distribution, wheelOptions);
    },
    isRefreshed: (one) =>
      one.kind === "direct" && one.source.kind === "directory" && session.cache.shouldRefreshTree(one.source.path),
    constraintsKey: () => constraintsKey ??= buildConstraintsKey(session.settings, options),
    freshness(distribution) {
      const { key } = packageBuildSettings(session.settings, distribution.name, options.runtime);
      const source = distribution.kind === "direct" ? distribution.source : undefined;
      if (source?.kind !== "directory") return (source?.kind === "path" ? fileStamp(source.path) : "") + key;
      return trees.key(source.path) + (source.mode === "editable" ? "" : trees.files(source.path).key) + key;
    },
  };
}
