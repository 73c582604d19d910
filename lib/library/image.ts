import { KraitError } from "../diagnostic/error.ts";
import type { ImageOutputs, ImageResult, ImageSettings } from "../operations/image/options.ts";
import { parseName } from "../requirement/name.ts";
import { checkOptions } from "./known_options.ts";
import { PRODUCTION_KEYS, productionChoices, type ProductionOptions } from "./production_options.ts";

/** What {@link buildImage} takes. Each image setting takes precedence over `[tool.krait.image]`. */
export interface BuildImageOptions extends ProductionOptions, Omit<ImageSettings, "env">, ImageOutputs {
  /** The image's variables, in which `$NAME` stands for one that it has so far. `env` is that of the build itself. */
  readonly variables?: Readonly<Record<string, string>>;
  /** Packages to take from the base, if it has them, in place of the locked ones. */
  readonly systemPackages?: readonly string[];
}

const KEYS: readonly (keyof BuildImageOptions)[] = [
  ...PRODUCTION_KEYS,
  ...["systemPackages", "base", "baseFacts", "tags", "platforms", "command", "entrypoint"] as const,
  ...["variables", "labels", "user", "workdir", "expose", "copy", "sbom", "cacheFrom", "allowNativeBuilds"] as const,
  ...["chunkSize", "push", "output", "load", "engine"] as const,
];

const LIST_KEYS = ["tags", "platforms", "command", "entrypoint", "expose", "copy", "cacheFrom"] as const;

/**
 * Builds a container image from a project's lock, as `krait image build` does.
 *
 * @example
 * ```ts
 * import { buildImage } from "@krait/krait";
 *
 * async function release(project: string, version: string): Promise<string> {
 *   const { reference } = await buildImage({ project, tags: [`registry.example.com/api:${version}`], push: true });
 *   return reference;
 * }
 * ```
 */
export async function buildImage(options: BuildImageOptions): Promise<ImageResult> {
  checkOptions("buildImage", options, KEYS);
  const wrong = LIST_KEYS.find((key) => !Array.isArray(options[key] ?? []));
  if (wrong) throw new KraitError(`The option \`${wrong}\` of \`buildImage\` must be an array`);
  const selection = productionChoices(options), systemPackages = options.systemPackages?.map(parseName);
  const { runOperation } = await import("./run_operation.ts");
  return await runOperation(options, async (session) => {
    const { buildImages } = await import("../operations/image/build_image.ts");
    const own = systemPackages ? session.withSettings({ systemPackages }) : session;
    return (await buildImages(own, { ...options, env: options.variables, selection }))[0];
  });
}
