import type { EnvironmentRequest } from "../../build/context.ts";
import type { Distribution } from "../../distribution/types.ts";
import type { Workspace } from "../../project/workspace.ts";
import type { PythonEnvironment } from "../../python/environment.ts";
import type { Interpreter } from "../../python/interpreter.ts";
import type { Name } from "../../requirement/name.ts";
import type { Requirement } from "../../requirement/types.ts";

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

/** {@link BuilderOptions} once the Python to build with is known. */
export type InterpreterBuilderOptions = BuilderOptions & { readonly interpreter: Interpreter };
