import { KraitError } from "../../diagnostic/error.ts";
import type { Distribution } from "../../distribution/types.ts";
import { baseLayers, type ImageParts } from "../../image/assemble.ts";
import { baseAnnotations, type BaseFacts, type FactsContext, learnBase } from "../../image/base/facts.ts";
import { runtimeSettings, variablesOf } from "../../image/configuration.ts";
import { groupIntoLayers } from "../../image/layers/grouping.ts";
import {
  emptyLayerAnnotations,
  type KeyedLayer,
  type LayerRequest,
  type LayerStore,
} from "../../image/layers/layer_store.ts";
import { missingLibraries } from "../../image/layers/libraries.ts";
import { overlappingWheels } from "../../image/layers/overlaps.ts";
import type { WheelFacts } from "../../image/layers/wheel_facts.ts";
import type { Image, ImageBlob } from "../../image/source.ts";
import { selectUnchecked } from "../../project/selection.ts";
import { requiresPythonWith } from "../../project/workspace.ts";
import { formatKey } from "../../python/key.ts";
import { describeProject, startsEnvironment } from "./command.ts";
import { type CopiedFiles, copiedFiles } from "./copied_files.ts";
import { LayerRequests, type SizedWheel } from "./layer_requests.ts";
import { type ImagePackages, measureWheel, selectImagePackages } from "./packages.ts";
import type { ImageSubject } from "./subject.ts";
import { targetOf } from "./target.ts";

/** What the platforms of one image share. */
export interface PlatformContext extends FactsContext {
  readonly signal: AbortSignal;
  readonly layers: LayerStore;
  /** Paths that must not be copied into the image, such as the output's. */
  readonly excluded: readonly string[];
  /** Is told of each layer as soon as it exists, so that it can be pushed while others are made. */
  onLayer(blob: ImageBlob, description: string): void;
}

type DescribedLayer = KeyedLayer & { readonly description: string };

/** Docker refuses an image with more layers. */
const MOST_LAYERS = 125;
/** Other runtimes stop sooner than Docker, so wheels get layers of their own only up to this many in all. */
const COMFORTABLE_LAYERS = 100;
/** What is assumed of a base that is not scanned. */
const USUAL_FOLDERS = { tmp: { mode: 0o1777 } };

/** Makes or reuses the layers of one platform, and works out its configuration. */
export async function buildPlatformImage(
  subject: ImageSubject,
  base: Image,
  context: PlatformContext,
): Promise<ImageParts & { readonly distributions: readonly Distribution[] }> {
  const { session, workspace, settings, selection } = subject, { signal } = context;
  const asked = [...new Set(session.settings.systemPackages)].sort();
  const isStated = settings.baseFacts?.python && settings.baseFacts.libc && asked.length === 0;
  const learned = isStated ? { folders: USUAL_FOLDERS } : await learnBase(base, asked, context);
  const facts: BaseFacts = { ...learned, ...settings.baseFacts };
  const requiresPython = requiresPythonWith(workspace, selectUnchecked(workspace, selection));
  const target = await targetOf(session, { base, facts, workspace, requiresPython });
  const packages = selectImagePackages(subject, { target, facts, signal });
  const optimize = settings.env?.PYTHONOPTIMIZE ?? variablesOf(base.configuration.config).get("PYTHONOPTIMIZE");
  const requests = new LayerRequests({ session, facts, target, optimize, signal });
  const { copies, sources } = await copiedFiles(subject, { facts, excluded: context.excluded });

  const obtain = async (
    description: string,
    request: LayerRequest | Promise<LayerRequest>,
  ): Promise<DescribedLayer> => {
    const keyed = await context.layers.obtain(await request);
    if (keyed.layer) context.onLayer(keyed.layer, description);
    return { ...keyed, description };
  };
  const obtainFiles = (all: readonly CopiedFiles[]) =>
    Promise.all(all.map(({ description, entries }) => obtain(description, requests.files(entries))));
  for (const blob of baseLayers(base)) context.onLayer(blob, "base");
  const room = COMFORTABLE_LAYERS - base.manifest.layers.length - copies.length - sources.length;
  const [foundation, wheels, copied, own, project] = await Promise.all([
    Promise.all([
      ...target.download ? [obtain(formatKey(target.download.key), requests.python(target.download))] : [],
      obtain("the virtual environment", requests.environment(packages.borrowed, settings.workdir)),
    ]),
    wheelLayers(subject, { packages, requests, room, obtain, store: context.layers }),
    obtainFiles(copies),
    obtainFiles(sources),
    describeProject(subject, packages.wheels),
  ]).catch(packages.blame);

  const all = [...foundation, ...wheels.remote, ...copied, ...wheels.local, ...own];
  const layers = all.flatMap(({ layer, description }) => layer ? [{ layer, description }] : []);
  if (base.manifest.layers.length + layers.length > MOST_LAYERS) {
    throw new KraitError(
      `The image would have ${base.manifest.layers.length + layers.length} layers, and Docker takes ${MOST_LAYERS}`,
      {
        hints: ["Use a base with fewer layers, or fewer `--copy`"],
      },
    );
  }
  const wheelFacts = layers.flatMap(({ layer }) => layer.wheels);
  packages.check(wheelFacts);
  warnOfLibraries(subject, { base, facts, wheels: wheelFacts, packages });
  const distributions = packages.wheels.map(({ distribution }) => distribution);
  const changes = {
    ...settings,
    command: settings.command ?? (startsEnvironment(settings.entrypoint, wheelFacts) ? undefined : project.script),
    labels: { ...project.labels, ...settings.labels },
    baseUser: facts.user,
    needsGpu: distributions.some(({ name, version }) =>
      /^nvidia-(?:cuda|cublas|cudnn)/.test(name) || /\+cu\d/.test(`${version}`)
    ),
  };
  const annotations = { ...baseAnnotations(base, learned), ...emptyLayerAnnotations(all) };
  return { base, layers, annotations, distributions, settings: runtimeSettings(base.configuration.config, changes) };
}

async function wheelLayers(
  subject: ImageSubject,
  { packages, requests, room, obtain, store }: {
    packages: ImagePackages;
    requests: LayerRequests;
    room: number;
    store: LayerStore;
    obtain(description: string, request: Promise<LayerRequest>): Promise<DescribedLayer>;
  },
): Promise<Record<"remote" | "local", DescribedLayer[]>> {
  const groups = groupIntoLayers(
    await Promise.all(packages.wheels.map((wheel) => measureWheel(wheel, subject, store))),
    room,
  );
  const describe = ({ name, distribution: { version } }: SizedWheel) => version ? `${name}==${version}` : name;
  const layers = await Promise.all(
    groups.map((group) => obtain(group.map(describe).join(", "), requests.wheels(group))),
  );
  const overlapping = overlappingWheels(layers.map(({ layer }) => layer!.wheels));
  // A layer's height is its position among these, lowest first.
  const involved = groups.flatMap((group, height) =>
    group.filter(({ name }) => overlapping.has(name)).map((wheel) => ({ wheel, height }))
  );
  const remote = groups.filter(([{ origin }]) => origin === "remote").length;
  const divided = { remote: layers.slice(0, remote), local: layers.slice(remote) };
  if (involved.length === 0) return divided;
  const request = requests.overlaps(involved.map(({ wheel }) => wheel), involved.map(({ height }) => height));
  const isLocal = involved.some(({ height }) => height >= remote);
  divided[isLocal ? "local" : "remote"].push(await obtain("files that several wheels have", request));
  return divided;
}

function warnOfLibraries(
  { session }: ImageSubject,
  { base, facts, wheels, packages }: {
    base: Image;
    facts: BaseFacts;
    wheels: readonly WheelFacts[];
    packages: ImagePackages;
  },
): void {
  if (!facts.libraries) return;
  for (
    const { name, libraries } of missingLibraries(wheels, [
      ...facts.libraries,
      ...packages.borrowed.flatMap((one) => one.libraries),
    ])
  ) {
    const message = `\`${name}\` needs ${libraries.map((library) => `\`${library}\``).join(", ")}, which the base ` +
      `\`${base.source.label}\` lacks, so parts of it may fail to load. Use a base that has ${
        libraries.length > 1 ? "them" : "it"
      }`;
    session.reporter({ type: "warning", message });
  }
}
