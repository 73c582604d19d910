import type { BuildContext, EnvironmentRequest } from "../build/context.ts";
import type { SourceBuilder } from "../build/source_builder.ts";
import { fileStamp, treeKey } from "../build/tree_key.ts";
import type { Distribution } from "../distribution/types.ts";
import type { Workspace } from "../project/workspace.ts";
import type { PythonEnvironment } from "../python/environment.ts";
import type { Interpreter } from "../python/interpreter.ts";
import type { Name } from "../requirement/name.ts";
import type { Requirement } from "../requirement/types.ts";
import { loadModule } from "../system/load_module.ts";
import { packageBuildSettings } from "./build_settings.ts";
import type { Session } from "./session.ts";

/** What shapes builds, beyond the session's settings. */
export interface BuilderOptions {
  /** The Python to build with. A function is called only once a source must be fetched or built. */
  readonly interpreter: Interpreter | (() => Promise<Interpreter>);
  /** Gives build constraints, the sources of extra build dependencies, and the credentials that a lock leaves out. */
  readonly workspace?: Workspace;
  /** Where builds without isolation run; by default the interpreter's own environment. */
  readonly environment?: PythonEnvironment;
  /** All that the target environment gets, for `match-runtime`. */
  readonly runtime?: readonly Distribution[];
  /** Limits on build requirements, on top of the workspace's. */
  readonly buildConstraints?: readonly Requirement[];
  /** The hashes that build requirements must match, and whether each must have some. */
  readonly buildHashes?: { readonly hashes: ReadonlyMap<Name, readonly string[]>; readonly required: boolean };
  /** The builds that are waiting for this one, outermost first. */
  readonly waiting?: readonly EnvironmentRequest[];
}

/** Gives the context for builds, which is loaded and made on first use. */
export function lazyBuildContext(
  session: Session,
  options: BuilderOptions,
  keyOf = treeKeys(session),
): () => Promise<BuildContext> {
  let context: Promise<BuildContext> | undefined;
  return () =>
    context ??= loadModule<typeof import("./build_context.ts")>(import.meta.resolve("./build_context.ts")).then((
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
      const { buildWheel } = await loadModule<typeof import("../build/builder.ts")>(
        import.meta.resolve("../build/builder.ts"),
      );
      return await buildWheel(await context(), distribution, wheelOptions);
    },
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
