import { KraitError } from "../diagnostic/error.ts";
import { realPath } from "../system/files.ts";
import { isInside } from "../system/platform.ts";
import type { BuildContext } from "./context.ts";
import { readBuildSystem } from "./pep517/build_system.ts";
import type { PinnedSource } from "./source/pinned_source.ts";

/** A package whose build code `allow-builds` does not let run. */
export class BuildNotAllowedError extends KraitError {}

/**
 * Throws unless `allow-builds` lets a source's build code run. Ask before looking in the cache too, so that a command
 * does not pass on one machine and fail on the next.
 */
export async function assertAllowed({ allowed, cache }: BuildContext, pinned: PinnedSource): Promise<void> {
  if (!allowed || (pinned.name && allowed.names.has(pinned.name))) return;
  const { source } = pinned;
  // A path within the cache is part of a repository that was fetched, as when that builds with a folder of its own.
  if (source && "path" in source && !isInside(realPath(source.path), realPath(cache.root))) return;
  const system = readBuildSystem((await pinned.open()).directory);
  const name = pinned.name ?? system.name;
  // The built-in backend runs nothing of the package's.
  if (system.isUvBuild || (name && allowed.names.has(name))) return;
  const line = `allow-builds = [${[...allowed.names, name ?? "NAME"].map((one) => `"${one}"`).join(", ")}]`;
  throw new BuildNotAllowedError(
    `Building \`${name ?? pinned.label}\` would run its code, and \`allow-builds\` does not list it`,
    {
      hints: [
        ...name ? [] : [`Only a build can tell its name, so give that: \`NAME @ ${pinned.label}\``],
        `If you trust it, put this line in ${allowed.place}: ${line}`,
      ],
    },
  );
}
