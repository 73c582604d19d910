import type { BuildContext, FetchContext } from "../build/context.ts";
import type { Workspace } from "../project/workspace.ts";
import { environmentOf } from "../python/environment.ts";
import { expandVariables } from "../requirement/source.ts";
import type { HttpClient } from "../system/http/client.ts";
import { credentialsIn } from "../system/http/credentials.ts";
import { Semaphore } from "../system/semaphore.ts";
import { packageBuildSettings } from "./build_settings.ts";
import type { Session } from "./session.ts";
import type { BuilderOptions } from "./source_builder.ts";

/** Sessions that share a client are parts of one operation, and share its limit on builds too. */
const slots = new WeakMap<HttpClient, Semaphore>();

/** What fetching sources needs of a session. */
export function fetchContextOf(session: Session): FetchContext {
  const { cache, env, reporter, signal } = session;
  return { cache, env, reporter, signal, http: session.http(), locate: (one) => session.indexClient().locate(one) };
}

/** Connects the build layer to a session's settings, its resolver and its installer. */
export async function createBuildContext(
  session: Session,
  options: BuilderOptions,
  treeKey: (directory: string) => string,
): Promise<BuildContext> {
  const { settings } = session;
  const fetching = fetchContextOf(session);
  const interpreter = typeof options.interpreter === "function" ? await options.interpreter() : options.interpreter;
  if (options.workspace) rememberSourceCredentials(session, options.workspace);
  if (!slots.has(fetching.http)) {
    slots.set(fetching.http, new Semaphore(settings.concurrentBuilds ?? navigator.hardwareConcurrency));
  }
  return {
    ...fetching,
    interpreter,
    treeKey,
    policy: settings,
    slots: slots.get(fetching.http)!,
    sharedEnvironment: options.environment ?? environmentOf(interpreter),
    settingsFor: (name) => packageBuildSettings(settings, name, options.runtime),
    async isolatedEnvironment(request) {
      const { prepareBuildEnvironment } = await import("./build_environment.ts");
      return await prepareBuildEnvironment(session, { ...options, interpreter }, request);
    },
  };
}

/** A lock has no credentials, so those in the URLs of the workspace's own files must serve for what it names. */
function rememberSourceCredentials(session: Session, workspace: Workspace): void {
  for (
    const file of new Set([
      workspace.pyproject,
      ...[...workspace.members.values()].map(({ pyproject }) => pyproject),
    ])
  ) {
    const { project, script, dependencyGroups, uv } = file;
    const sources = [...uv.sources.values()].flat().flatMap((entry) => entry.kind === "remote" ? [entry.source] : []);
    const texts = [
      sources.map((source) => source.kind === "git" ? source.repository : source.url),
      project?.dependencies ?? script?.dependencies ?? [],
      ...project?.optionalDependencies.values() ?? [],
      ...dependencyGroups.values(),
      uv.devDependencies ?? [],
    ].flat().filter((text) => typeof text === "string");
    for (const text of texts) {
      const url = URL.parse(
        /https?:\/\/[^\s/]+@\S+/.exec(expandVariables(text, { variables: session.env }))?.[0] ?? "",
      );
      const credentials = url && credentialsIn(url);
      if (credentials) session.http().credentials.remember(url, credentials);
    }
  }
}
