import type { Name } from "../requirement/name.ts";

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
