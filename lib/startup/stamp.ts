// This is all that a command with nothing to do loads, so it imports only what the settings need anyway.
import {
  digestOf,
  dirtyReason,
  type Fingerprint,
  fingerprintOf,
  type NamedValues,
  readRecord,
  variableValues,
} from "../cache/fingerprint.ts";
import type { Event } from "../diagnostic/reporter.ts";
import { unite } from "../project/settings/assemble.ts";
import { settingValues } from "../project/settings/setting_values.ts";
import type { PythonEnvironment } from "../python/environment.ts";
import { noteEnvironment, placeOf, type RunPlace } from "../python/run_place.ts";
import type { SessionBase } from "../session/base.ts";
import type { Session } from "../session/session.ts";
import { writeJsonIfPossible } from "../system/files.ts";
import { Observation } from "../system/observation.ts";

/** The options of a sync, as far as a stamp tells them apart. Any others are part of its name. */
export interface StampRequest {
  readonly exact?: boolean;
  readonly active?: boolean;
  readonly dryRun?: boolean;
  readonly lockFlag?: string;
  readonly workspace?: object;
  readonly lock?: object;
  readonly environment?: object;
}

/** What a sync that had nothing to do found, so that the next can tell the same from a few `stat` calls. */
export interface Stamp {
  readonly fingerprint: Fingerprint;
  /** The names of the variables that the sync read. */
  readonly variables: readonly string[];
  /** Whether the sync would have removed what it did not need. */
  readonly exact: boolean;
  /** Its warnings and totals. */
  readonly events: readonly Event[];
  readonly place: RunPlace;
}

/** The stamp of an earlier sync with these options, if nothing has changed since. Its events are reported again. */
export function readFreshStamp(session: SessionBase, options: StampRequest): Stamp | undefined {
  if (!usesStamp(session, options)) return undefined;
  const started = performance.now();
  const stamp = readRecord<Stamp>(stampPath(session, options));
  const reason = stamp && !stamp.exact && options.exact !== false
    ? "the last sync did not look for packages to remove"
    : dirtyReason(stamp?.fingerprint, valuesOf(session, stamp?.variables ?? []));
  const message = reason
    ? `Checking the lock and the environment: ${reason}`
    : "Nothing has changed since the last sync";
  session.reporter({ type: "debug", message });
  if (reason) return undefined;
  const milliseconds = performance.now() - started;
  for (const event of stamp!.events) session.reporter(event.type === "summary" ? { ...event, milliseconds } : event);
  return stamp;
}

/** Observes a sync, from before it reads any of the project's files, and leaves a stamp if it had nothing to do. */
export class StampWriter implements Disposable {
  readonly #options: StampRequest;
  readonly #events: Event[] = [];
  #observation?: Observation;
  #hadNothingToDo = false;
  /** The session to sync with. */
  readonly session: Session;

  /** Starts to observe, unless such a sync can have no stamp. */
  constructor(session: Session, options: StampRequest) {
    this.#options = options;
    this.#observation = usesStamp(session, options) ? new Observation() : undefined;
    this.#observation?.ignore(session.cache.root);
    this.session = session.withReporter((event) => {
      if (!this.#hadNothingToDo) this.#collect(event);
      session.reporter(event);
    });
  }

  /** Takes the state of the environment before its packages are read. Without one, there is work, and no stamp. */
  observe(environment: PythonEnvironment | undefined): void {
    if (!environment) {
      this[Symbol.dispose]();
      this.#observation = undefined;
      return;
    }
    // A script's environment lies in the cache, which is otherwise ignored.
    this.#observation?.include(() => noteEnvironment(environment));
    for (const folder of [environment.scheme.purelib, environment.scheme.platlib]) this.#observation?.ignore(folder);
  }

  /** Writes the stamp, once the sync has ended well. */
  write(environment: PythonEnvironment): void {
    const { session } = this;
    const observation = this.#hadNothingToDo ? this.#observation : undefined;
    if (observation?.untracked) {
      session.reporter({ type: "debug", message: `Leaving no stamp, as the sync relied on ${observation.untracked}` });
    }
    if (!observation || observation.untracked) return;
    const variables = [...observation.variables];
    const stamp: Stamp = {
      fingerprint: fingerprintOf(valuesOf(session, variables), observation),
      variables,
      exact: this.#options.exact ?? true,
      events: this.#events,
      place: placeOf(environment),
    };
    writeJsonIfPossible(stampPath(session, this.#options), stamp);
  }

  /** Stops observing. */
  [Symbol.dispose](): void {
    this.#observation?.[Symbol.dispose]();
  }

  #collect(event: Event): void {
    if (event.type === "warning" || event.type === "summary") this.#events.push(event);
    this.#hadNothingToDo = event.type === "summary" && event.action === "Checked";
    // What follows, such as compiling bytecode, decides nothing.
    if (this.#hadNothingToDo) this[Symbol.dispose]();
  }
}

function usesStamp({ settings, cache }: SessionBase, options: StampRequest): boolean {
  const { refresh, reinstall, upgrade, upgradeGroups } = settings;
  return !cache.isTemporary && !unite([refresh, reinstall, upgrade]) && upgradeGroups.length === 0 &&
    !options.dryRun && !options.workspace && !options.lock && !options.environment;
}

/** An exact sync and an inexact one share a stamp. */
function stampPath({ cache, cwd, settings }: SessionBase, options: StampRequest): string {
  const { exact: _, lockFlag: __, active, ...rest } = options;
  return cache.bucket("environments", `${digestOf([cwd, settings.projectDirectory, String(active), rest])}.stamp`);
}

function valuesOf({ settings, env }: SessionBase, variables: readonly string[]): NamedValues {
  return { ...settingValues(settings), ...variableValues(env, variables) };
}
