import { digestOf, dirtyReason, type Fingerprint, fingerprintOf, readRecord } from "../../cache/fingerprint.ts";
import { bytecodeFlags } from "../../install/bytecode/in_place.ts";
import { settingValues } from "../../project/settings/setting_values.ts";
import type { PythonEnvironment } from "../../python/environment.ts";
import { blameDependents, distributionsOf, type Resolution } from "../../resolver/resolution.ts";
import { writeJsonIfPossible } from "../../system/files.ts";
import { notePath, noteUntracked, Observation } from "../../system/observation.ts";
import { urlToPath } from "../../requirement/portable_path.ts";
import { allowedHashes } from "../inputs/hash_policy.ts";
import type { Needs } from "../resolving/needs.ts";
import { resolveNeeds, type ResolveNeedsOptions } from "../resolving/resolve_needs.ts";
import type { Session } from "../session.ts";
import { cachedEnvironment, openSealed, pythonIdentity } from "./cached_environment.ts";

/** How long the same needs get the same environment before the index is asked again. PyPI's pages last as long. */
export const ANSWER_FRESH_MS = 10 * 60 * 1000;

/** Which cached environment some needs resolved to. */
interface Answer {
  readonly fingerprint: Fingerprint;
  readonly root: string;
}

type Options = Pick<ResolveNeedsOptions, "interpreter" | "provided">;

/** A cached environment that holds exactly what some needs resolve to, as for a tool or `--with`. */
export async function environmentFor(session: Session, needs: Needs, options: Options): Promise<PythonEnvironment> {
  const { cache, settings, reporter } = session;
  const { interpreter, provided = [] } = options;
  const question = [pythonIdentity(interpreter), needs, provided.map(({ name, version }) => [name, version])];
  const path = cache.bucket("environments", `${digestOf(question)}.answer`);
  const bytecode = settings.compileBytecode && bytecodeFlags(session.env);
  const values = { ...settingValues(settings), "the kind of bytecode": bytecode };
  const answer = readRecord<Answer>(path);
  // Without the network, an old answer is the best that can be had.
  const known = answer && settings.offline ? { ...answer.fingerprint, expires: undefined } : answer?.fingerprint;
  const reason = settings.refresh ? "a refresh was asked for" : dirtyReason(known, values);
  const ready = !reason && await openSealed(session, answer!.root);
  if (ready) return ready;

  reporter({ type: "debug", message: `Resolving for a cached environment: ${reason ?? "the last one is gone"}` });
  noteUntracked("a resolution");
  const hashes = allowedHashes(needs, interpreter.markers, false);
  const { resolution, paths } = await resolveObserved(session, needs, { ...options, hashes });
  const distributions = distributionsOf(resolution);
  const building = { buildConstraints: needs.buildConstraints };
  const environment = await cachedEnvironment(session, { interpreter, distributions, building, hashes }).catch(
    blameDependents(resolution),
  );
  // A folder, a URL or a branch can change at any time.
  if (distributions.every(({ kind }) => kind === "registry")) {
    const fingerprint = fingerprintOf(values, { paths, expires: Date.now() + ANSWER_FRESH_MS });
    writeJsonIfPossible(path, { fingerprint, root: environment.root } satisfies Answer);
  }
  return environment;
}

/** Resolves, and tells which local files that depended on, such as those of `--find-links`. */
async function resolveObserved(
  session: Session,
  needs: Needs,
  options: ResolveNeedsOptions,
): Promise<{ resolution: Resolution } & Pick<Fingerprint, "paths">> {
  using observation = new Observation();
  observation.ignore(session.cache.root);
  const resolution = await resolveNeeds(session, needs, options);
  for (const one of distributionsOf(resolution)) {
    if (one.kind === "registry" && one.file.url.startsWith("file:")) notePath(urlToPath(one.file.url));
  }
  return { resolution, paths: observation.paths };
}
