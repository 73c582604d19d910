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

const isText = (value: unknown) => typeof value === "string";

/** What each option must be. Plain JavaScript could otherwise put a number into an image, which no runtime would start. */
const SHAPES: readonly [expected: string, keys: readonly (keyof BuildImageOptions)[], (value: unknown) => boolean][] = [
  ["a string", ["base", "user", "workdir", "output"], isText],
  [
    "an array of strings",
    ["tags", "platforms", "command", "entrypoint", "expose", "copy", "cacheFrom", "systemPackages"],
    (value) => Array.isArray(value) && value.every(isText),
  ],
  [
    "an object of strings",
    ["variables", "labels"],
    (value) => typeof value === "object" && !Array.isArray(value) && Object.values(value ?? {}).every(isText),
  ],
  ["a number of bytes", ["chunkSize"], (value) => Number.isSafeInteger(value) && Number(value) >= 0],
];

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
  for (const [expected, keys, fits] of SHAPES) {
    const wrong = keys.find((key) => options[key] !== undefined && !fits(options[key]));
    if (wrong) throw new KraitError(`The option \`${wrong}\` of \`buildImage\` must be ${expected}`);
  }
  const selection = productionChoices(options), systemPackages = options.systemPackages?.map(parseName);
  const { runOperation } = await import("./run_operation.ts");
  return await runOperation(options, async (session) => {
    const { buildImages } = await import("../operations/image/build_image.ts");
    const own = systemPackages ? session.withSettings({ systemPackages }) : session;
    return (await buildImages(own, { ...options, env: options.variables, selection }))[0];
  });
}
