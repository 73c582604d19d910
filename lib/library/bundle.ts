import { KraitError } from "../diagnostic/error.ts";
import type { BundleResult, BundleSettings } from "../operations/bundle/options.ts";
import { checkOptions } from "./known_options.ts";
import { PRODUCTION_KEYS, productionChoices, type ProductionOptions } from "./production_options.ts";

/** What {@link bundle} takes. */
export interface BundleOptions extends ProductionOptions, Omit<BundleSettings, "output"> {
  /** The folder or the archive to write. It replaces an archive or an earlier bundle, but only once it is whole. */
  readonly output: string | URL;
}

const KEYS: readonly (keyof BundleOptions)[] = [
  ...PRODUCTION_KEYS,
  ...["output", "format", "noPython", "pythonPlatform", "pythonVersion", "allowNativeBuilds"] as const,
];

/**
 * Writes a project with its locked packages as a folder or an archive, as `krait bundle` does.
 *
 * @example
 * ```ts
 * import { bundle } from "@krait/krait";
 *
 * async function packFunction(project: string): Promise<number> {
 *   const { size } = await bundle({ project, output: "function.zip", format: "lambda", pythonVersion: "3.13" });
 *   return size;
 * }
 * ```
 */
export async function bundle(options: BundleOptions): Promise<BundleResult> {
  checkOptions("bundle", options, KEYS);
  const { pathOf, runOperation } = await import("./run_operation.ts");
  const output = pathOf(options.output), selection = productionChoices(options);
  if (typeof output !== "string") throw new KraitError("`bundle` needs the option `output`, a path");
  const wrong = (["pythonPlatform", "pythonVersion"] as const).find((key) => typeof (options[key] ?? "") !== "string");
  if (wrong) throw new KraitError(`The option \`${wrong}\` of \`bundle\` must be a string`);
  return await runOperation(options, async (session) => {
    const { bundleProject } = await import("../operations/bundle/bundle.ts");
    return await bundleProject(session, { ...options, output, selection });
  });
}
