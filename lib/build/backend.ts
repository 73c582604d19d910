import type { Name } from "../requirement/name.ts";
import type { BuildContext } from "./context.ts";
import { readBuildSystem } from "./pep517/build_system.ts";

/** What a backend can make. */
export type Product = "sdist" | "wheel" | "editable";

/** A source tree to build. */
export interface BuildJob {
  readonly directory: string;
  readonly product: Product;
  /** The package's name, where it is known beforehand. */
  readonly name?: Name;
  /** Names the source in messages. */
  readonly label: string;
  /** Tells the source from any other. Backends never run on one source at the same time. */
  readonly identity: string;
  /** The folder whose `[tool.uv.sources]` apply to the build's requirements; none for a published archive. */
  readonly sourcesFrom?: string;
  /** Run the `uv_build` package, not the built-in backend. */
  readonly forcePep517?: boolean;
  /** Receives the backend's output line by line, which errors then leave out. */
  readonly onOutput?: (line: string) => void;
}

/** A backend that is ready to make one product of one tree. */
export interface Backend {
  /** The text of the wheel's METADATA; `undefined` if only building the wheel can tell. `folder` is scratch space. */
  metadata(folder: string): Promise<string | undefined>;
  /** Makes the product in a folder, and gives its file name. */
  build(folder: string): Promise<string>;
}

/** Finds a tree's backend, and installs what it requires. `withPython` is not called for the built-in one. */
export async function openBackend(
  context: Pick<BuildContext, "reporter" | "signal">,
  job: BuildJob,
  withPython: () => BuildContext | Promise<BuildContext>,
): Promise<Backend> {
  const system = readBuildSystem(job.directory);
  if (system.isUvBuild && !job.forcePep517) {
    const { builtInBackend } = await import("./backend/built_in.ts");
    return builtInBackend(job, context);
  }
  const { startBackend } = await import("./pep517/frontend.ts");
  return await startBackend(await withPython(), job, system);
}
