/**
 * From a lock to a container image. Start at {@link buildImages}: `subjects.ts` says which images are wanted, and
 * `platform_image.ts` makes one platform's layers, which `layer_requests.ts` describes. `lib/image/` has the formats.
 *
 * @module
 */
import { KraitError } from "../../diagnostic/error.ts";
import { assembleImage, baseLayers, type ImageParts, withReferrer } from "../../image/assemble.ts";
import { BlobCache } from "../../image/blob_cache.ts";
import { LayerStore } from "../../image/layers/layer_store.ts";
import { findEngine, loadImage } from "../../image/local/load.ts";
import { checkOutput, writeLocalImage } from "../../image/local/write_local.ts";
import { formatPlatform, parsePlatform } from "../../image/platform.ts";
import { formatReference, type Reference } from "../../image/reference.ts";
import { type BlobHolders, Push } from "../../image/registry/push.ts";
import type { RegistryContext } from "../../image/registry/repository.ts";
import type { Image, ImageBlob } from "../../image/source.ts";
import type { Session } from "../../session/session.ts";
import { ENTRY_TIME } from "../../system/archive/packed_entry.ts";
import { resolve } from "../../system/path.ts";
import type { BuildImageOptions, ImageResult, LayerReport } from "./options.ts";
import { buildPlatformImage } from "./platform_image.ts";
import { openImage, readBases, readPrevious } from "./read_images.ts";
import { fillIn, parseTag } from "./setting_values.ts";
import { type ImageSubject, projectVersion } from "./subject.ts";
import { findSubjects } from "./subjects.ts";

/** Where one image goes. */
interface Destination {
  readonly names: readonly Reference[];
  readonly push: boolean;
  /** Absolute. */
  readonly output?: string;
  /** The program to load it into. */
  readonly engine?: string;
}

const HOST_PLATFORM = parsePlatform(Deno.build.arch);

/** Builds one image, or with `affected` any number, each of which is given to `onImage` as soon as it is stored. */
export async function buildImages(
  session: Session,
  options: BuildImageOptions,
  onImage?: (result: ImageResult) => void,
): Promise<ImageResult[]> {
  if (!options.push && !options.load && options.output === undefined) {
    throw new KraitError("The image has nowhere to go", { hints: ["Pass `--push`, `--load` or `--output PATH`"] });
  }
  const subjects = await findSubjects(session, options);
  const destinations = await Promise.all(subjects.map((subject) => destinationOf(subject, options)));
  checkDistinct(destinations);
  const results: ImageResult[] = [], holders: BlobHolders = new Map();
  for (const [position, subject] of subjects.entries()) {
    results.push(await buildImage(subject, destinations[position], holders));
    onImage?.(results.at(-1)!);
  }
  return results;
}

async function destinationOf(
  subject: ImageSubject,
  { push = false, load, output, engine }: BuildImageOptions,
): Promise<Destination> {
  const { session: { cwd, env }, settings: { tags = [] } } = subject;
  const project = { name: subject.project?.name ?? "app", version: () => projectVersion(subject) };
  if (push && tags.length === 0) {
    throw new KraitError(`\`--push\` needs a name for the image of \`${project.name}\``, {
      hints: ["Pass `--tag HOST/REPOSITORY:TAG`, or set `tags` in `[tool.krait.image]`"],
    });
  }
  const names = await Promise.all((tags.length > 0 ? tags : ["{name}"]).map((tag) => fillIn(tag, project)));
  const path = output === undefined ? undefined : resolve(cwd, await fillIn(output, project));
  if (path !== undefined) checkOutput(path);
  return {
    names: [...new Set(names)].map(parseTag),
    push,
    output: path,
    engine: load ? findEngine(env, engine) : undefined,
  };
}

function checkDistinct(destinations: readonly Destination[]): void {
  const places = destinations.flatMap((
    { names, output },
  ) => [...names.map(formatReference), ...output === undefined ? [] : [output]]);
  const twice = places.find((place, position) => places.indexOf(place) !== position);
  if (twice) {
    throw new KraitError(`Several members' images would go to \`${twice}\``, { hints: ["Put `{name}` into it"] });
  }
}

async function buildImage(subject: ImageSubject, destination: Destination, holders: BlobHolders): Promise<ImageResult> {
  const { session, settings } = subject, { env, reporter, cache } = session, { names, output, engine } = destination;
  const created = creationTime(env.SOURCE_DATE_EPOCH);
  // The first failure stops all other work, and is the one to report.
  const stopper = new AbortController(), signal = AbortSignal.any([session.signal, stopper.signal]);
  const { insecureHosts, concurrentInstalls: threads = navigator.hardwareConcurrency } = session.settings;
  const context = {
    env,
    reporter,
    signal,
    insecureHosts,
    http: session.http(),
    endpoints: new Map(),
    blobs: new BlobCache(cache),
    chunkSize: settings.chunkSize || undefined,
  };
  const push = destination.push ? new Push(context, names, holders) : undefined;
  let layers: LayerStore | undefined;
  try {
    // What is only loaded is meant to run here. Anything else must not depend on this machine.
    const usual = push || output !== undefined ? "linux/amd64" : HOST_PLATFORM;
    const [bases, previous] = await Promise.all([
      readBases(subject, context, usual),
      previousImages(subject, { ...destination, push }, context),
    ]);
    const local = [settings.base, ...settings.cacheFrom ?? []].flatMap((one) =>
      one && "local" in one ? [one.local.path] : []
    );
    const platformContext = {
      ...context,
      previous,
      layers: layers = new LayerStore({ ...context, previous, threads }),
      excluded: [...local, ...output === undefined ? [] : [output]],
      onLayer: (blob: ImageBlob, description: string) =>
        void push?.deliver(blob, `the layer of ${abridge(description)}`).catch((error) => stopper.abort(error)),
    };
    const parts = await Promise.all(bases.map((base) => buildPlatformImage(subject, base, platformContext)));
    let image = await assembleImage(parts, created);
    const { digest } = image.root.descriptor;
    if (settings.sbom) {
      const { billOfMaterials } = await import("./bill_of_materials.ts");
      image = await withReferrer(
        image,
        await billOfMaterials(subject, {
          installed: parts.flatMap(({ distributions }) => distributions),
          digest,
          created,
        }),
      );
    }
    await push?.prepare(image);
    if (output !== undefined) await writeLocalImage(output, { image, names, signal });
    if (engine !== undefined) await loadImage(engine, { image, names, signal, platform: HOST_PLATFORM }, env);
    await push?.moveTags(image);
    return {
      package: subject.project?.name,
      reference: `${names[0].name}@${digest}`,
      digest,
      tags: names.map(formatReference),
      platforms: Object.fromEntries(image.platforms.map(({ platform, digest }) => [platform, digest])),
      sbom: image.referrer?.descriptor.digest,
      layers: (await Promise.all(parts.map((one) => reportLayers(one, push)))).flat(),
    };
  } catch (error) {
    stopper.abort(error);
    throw signal.reason;
  } finally {
    await layers?.[Symbol.asyncDispose]();
  }
}

/** The images whose layers may be reused. A name is looked up only if it is pushed to: `app:dev` on Docker Hub may be anyone's. */
async function previousImages(
  subject: ImageSubject,
  { names, output, push }: Omit<Destination, "push"> & { push?: Push },
  context: RegistryContext,
): Promise<Image[]> {
  if (subject.session.settings.noCache) return [];
  const own = [
    ...push ? names.map((name) => push.repositoryOf(name).image(name)) : [],
    ...output === undefined ? [] : [openImage({ local: { path: output, label: output } }, context, "latest")],
  ];
  const named = (subject.settings.cacheFrom ?? []).map((location) => openImage(location, context, "latest"));
  return (await Promise.all([...own, ...named].map((source) => readPrevious(subject, source, named.includes(source)))))
    .flat();
}

function creationTime(epoch: string | undefined): string {
  if (epoch && !/^\d{1,11}$/.test(epoch)) {
    throw new KraitError(`\`SOURCE_DATE_EPOCH\` must be a number of seconds, not \`${epoch}\``, {
      hints: ["Correct or unset it"],
    });
  }
  return new Date(1000 * Number(epoch || ENTRY_TIME)).toISOString().replace(".000", "");
}

function abridge(description: string): string {
  const [first, ...others] = description.split(", ");
  return others.length > 0 ? `${first} and ${others.length} more` : first;
}

function reportLayers({ base, layers }: ImageParts, push: Push | undefined): Promise<LayerReport[]> {
  const all = [
    ...baseLayers(base).map((blob) => ({ layer: { ...blob, isNew: false }, description: "base" })),
    ...layers,
  ];
  return Promise.all(all.map(async ({ layer, description: contents }) => {
    const delivery = await push?.deliver(layer, contents) ?? (layer.isNew ? "built" : "present");
    const { digest, size } = layer.descriptor;
    return {
      platform: formatPlatform(base.configuration),
      contents,
      digest,
      size,
      status: delivery === "present" ? "reused" : delivery,
    };
  }));
}
