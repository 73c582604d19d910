import type { BuildContext, FetchContext } from "../../build/context.ts";
import { environmentOf } from "../../python/environment.ts";
import type { HttpClient } from "../../system/http/client.ts";
import { Semaphore } from "../../system/semaphore.ts";
import { indexClientOf } from "../index_access.ts";
import type { Session } from "../session.ts";
import { rememberSourceCredentials } from "../workspace/access.ts";
import type { BuilderOptions } from "./options.ts";
import { packageBuildSettings } from "./package_settings.ts";

/** Sessions that share a client are parts of one operation, and share its limit on builds too. */
const slots = new WeakMap<HttpClient, Semaphore>();

/** What fetching sources needs of a session. */
export function fetchContextOf(session: Session): FetchContext {
  const { cache, env, reporter, signal } = session;
  return { cache, env, reporter, signal, http: session.http(), locate: (one) => indexClientOf(session).locate(one) };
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
    isolatedEnvironment: (request) => session.buildEnvironment({ ...options, interpreter }, request),
  };
}
