import type { BuildContext, FetchContext, TreeStates } from "../../build/context.ts";
import { ForkServers } from "../../build/pep517/fork_server.ts";
import { environmentOf } from "../../python/environment.ts";
import { Semaphore } from "../../system/semaphore.ts";
import { indexClientOf } from "../index_access.ts";
import type { Session } from "../session.ts";
import { rememberSourceCredentials } from "../workspace/access.ts";
import type { BuilderOptions } from "./options.ts";
import { buildConstraintsKey, packageBuildSettings } from "./package_settings.ts";

/** What fetching sources needs of a session. */
export function fetchContextOf(session: Session): FetchContext {
  const { cache, env, reporter, signal, state } = session;
  return {
    cache,
    env,
    reporter,
    signal,
    http: session.http(),
    copies: session.settings,
    gitCommits: state.gitCommits ??= new Map(),
    locate: (one) => indexClientOf(session).locate(one),
  };
}

/** Connects the build layer to a session's settings, its resolver and its installer. */
export async function createBuildContext(
  session: Session,
  options: BuilderOptions,
  trees: TreeStates,
): Promise<BuildContext> {
  const { settings, state } = session;
  const fetching = fetchContextOf(session);
  const interpreter = typeof options.interpreter === "function" ? await options.interpreter() : options.interpreter;
  if (options.workspace) rememberSourceCredentials(session, options.workspace);
  return {
    ...fetching,
    interpreter,
    trees,
    constraintsKey: buildConstraintsKey(settings, options),
    policy: settings,
    allowed: settings.allowBuilds,
    slots: state.buildSlots ??= new Semaphore(settings.concurrentBuilds ?? navigator.hardwareConcurrency),
    forkServers: state.forkServers ??= new ForkServers(),
    sharedEnvironment: options.environment ?? environmentOf(interpreter),
    settingsFor: (name) => packageBuildSettings(settings, name, options.runtime),
    isolatedEnvironment: (request) => session.buildEnvironment({ ...options, interpreter }, request),
  };
}
