import { KraitError, messageOf } from "../../diagnostic/error.ts";
import { openLocalImage } from "../../image/local/read_local.ts";
import { parseReference } from "../../image/reference.ts";
import { type RegistryContext, Repository } from "../../image/registry/repository.ts";
import { type Image, type ImageSource, listImages } from "../../image/source.ts";
import { projectPythonRequest, versionFor } from "../../session/packaging/python_request.ts";
import type { ImageLocation } from "./setting_values.ts";
import type { ImageSubject } from "./subject.ts";

/** Opens an image for reading. */
export function openImage(location: ImageLocation, context: RegistryContext, several?: "latest"): ImageSource {
  if ("local" in location) return openLocalImage(location.local, context.blobs.cache, several);
  return new Repository(context, location.reference).image(location.reference);
}

/** The base's image for each platform that is wanted. `usual` is the platform to take if the settings name none. */
export async function readBases(subject: ImageSubject, context: RegistryContext, usual: string): Promise<Image[]> {
  const { base = defaultBase(subject), platforms } = subject.settings;
  const source = openImage(base, context);
  const images = await listImages(source).catch((cause) => {
    if (!(cause instanceof KraitError)) throw cause;
    throw new KraitError(`Failed to read the base \`${source.label}\``, { cause, hints: cause.hints });
  });
  if (!images) {
    throw new KraitError(`The base \`${source.label}\` does not exist`, {
      hints: ["Check its name, or choose another with `--base`"],
    });
  }
  const offered = [...images.keys()];
  // The order in which they were asked for must not change the digest.
  const wanted = platforms?.length ? [...new Set(platforms)].sort() : offered.length === 1 ? offered : [usual];
  const missing = wanted.find((platform) => !images.has(platform));
  if (missing) {
    throw new KraitError(
      `The base \`${source.label}\` has no image for \`${missing}\`; it has: ${offered.join(", ") || "none"}`,
      {
        hints: ["Choose one of those with `--platform`, or another base with `--base`"],
      },
    );
  }
  return await Promise.all(wanted.map((platform) => images.get(platform)!()));
}

function defaultBase({ session, workspace }: ImageSubject): ImageLocation {
  const request = projectPythonRequest(session, workspace, workspace.requiresPython);
  const version = versionFor(request);
  const name = request.implementation === "pypy"
    ? `pypy:${version.release.slice(0, 2).join(".")}-slim`
    : `python:${version}-slim`;
  session.reporter({ type: "status", message: `Using the base \`${name}\`` });
  return { reference: parseReference(name) };
}

/** The images of earlier builds. One that is missing or cannot be read only costs time, and is worth a warning if it was `named`. */
export async function readPrevious(
  { session, settings }: ImageSubject,
  source: ImageSource,
  named: boolean,
): Promise<Image[]> {
  try {
    const images = [...await listImages(source) ?? []].filter(([platform]) =>
      settings.platforms?.includes(platform) ?? true
    );
    if (images.length === 0 && named) throw new KraitError("there is no such image");
    return await Promise.all(images.map(([, read]) => read()));
  } catch (error) {
    if (!(error instanceof KraitError)) throw error;
    session.reporter({
      type: named ? "warning" : "debug",
      message: `No layer can be reused from \`${source.label}\`: ${messageOf(error)}`,
    });
    return [];
  }
}
