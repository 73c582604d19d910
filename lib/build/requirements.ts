import { KraitError, messageOf } from "../diagnostic/error.ts";
import type { Product } from "./backend.ts";
import { onSource, withBackend } from "./build_wheel.ts";
import type { BuildContext, BuildEnvironment, EnvironmentRequest } from "./context.ts";
import { type BuildSystem, readBuildSystem } from "./pep517/build_system.ts";
import { pinSource, type SourceRequest } from "./source/pinned_source.ts";

/** What a source's `[build-system]` says, and the environment that this asks for. None of its code runs. */
export function declaredEnvironment(
  context: BuildContext,
  request: SourceRequest,
): Promise<{ system: BuildSystem; environment: EnvironmentRequest }> {
  return onSource(request, async () => {
    using source = await pinSource(context, request);
    const { directory } = await source.open();
    const system = readBuildSystem(directory);
    const { name, identity, label } = source;
    const tree = source.kind === "archive" ? undefined : directory;
    const origin = "`build-system.requires`";
    return { system, environment: { name, identity, label, requirements: system.requires, origin, tree } };
  });
}

/** The environments that builds of some products would ask for. The backend runs, but builds nothing. */
export function askBackend(
  context: BuildContext,
  request: SourceRequest,
  { products, asked = [] }: { products?: readonly Product[]; asked?: EnvironmentRequest[] } = {},
): Promise<EnvironmentRequest[]> {
  const isolatedEnvironment = (one: EnvironmentRequest) => {
    asked.push(one);
    // The last one, with all that the backend adds, is never used.
    const lend: BuildEnvironment = async (work) => (await context.isolatedEnvironment(one))(work);
    return Promise.resolve(lend);
  };
  return onSource(request, async () => {
    using source = await pinSource(context, request);
    for (const product of products ?? [undefined]) {
      await withBackend({ ...context, isolatedEnvironment }, source, () => Promise.resolve(), product);
    }
    return asked;
  });
}

/** As {@link askBackend}. One that does not run on this machine leaves only `build-system.requires`, with a warning. */
export async function environmentsToBuild(
  context: BuildContext,
  request: SourceRequest,
): Promise<EnvironmentRequest[]> {
  const asked: EnvironmentRequest[] = [];
  try {
    return await askBackend(context, request, { asked });
  } catch (error) {
    if (!(error instanceof KraitError) || asked.length === 0) throw error;
    const message =
      `The backend of \`${asked[0].label}\` could not be asked here what else it requires, so the folder ` +
      `may lack that: ${messageOf(error.cause ?? error).split("\n")[0]}`;
    context.reporter({ type: "warning", message });
    return asked;
  }
}
