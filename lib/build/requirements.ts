import { KraitError, messageOf } from "../diagnostic/error.ts";
import { onSource, withBackend } from "./build_wheel.ts";
import type { BuildContext, EnvironmentRequest } from "./context.ts";
import { pinSource, type SourceRequest } from "./source/pinned_source.ts";

/**
 * The environments that a build of a source would ask for. Its backend is asked what else it requires, but builds
 * nothing. One that does not run on this machine leaves only `build-system.requires`, with a warning.
 */
export function environmentsToBuild(context: BuildContext, request: SourceRequest): Promise<EnvironmentRequest[]> {
  return onSource(request, async () => {
    const asked: EnvironmentRequest[] = [];
    const isolatedEnvironment = (one: EnvironmentRequest) => (asked.push(one), context.isolatedEnvironment(one));
    using source = await pinSource(context, request);
    try {
      await withBackend({ ...context, isolatedEnvironment }, source, () => Promise.resolve());
    } catch (error) {
      if (!(error instanceof KraitError) || asked.length === 0) throw error;
      const message =
        `The backend of \`${source.label}\` could not be asked here what else it requires, so the folder ` +
        `may lack that: ${messageOf(error).split("\n")[0]}`;
      context.reporter({ type: "warning", message });
    }
    return asked;
  });
}
