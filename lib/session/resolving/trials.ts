import { KraitError } from "../../diagnostic/error.ts";
import { silentReporter } from "../../diagnostic/reporter.ts";
import { isWheel } from "../../distribution/filename.ts";
import type { Workspace } from "../../project/workspace.ts";
import { type Explanation, NoSolutionError } from "../../resolver/no_solution.ts";
import type { MetadataProvider, UnusableMetadata } from "../../resolver/provider.ts";
import type { Resolution } from "../../resolver/resolution.ts";
import { createMetadataProvider, withLockedCommits } from "../metadata/create_provider.ts";
import type { Session } from "../session.ts";
import { type RequirementsRequest, resolveRequirements } from "./resolve_requirements.ts";

/** The time that all the trials of one command may take. Counts bound the work first, so that the output is stable. */
export const MAX_TRIAL_MILLISECONDS = 15_000;

/** A resolution that was asked for in earnest, which trials vary. */
export interface Problem {
  readonly request: RequirementsRequest;
  readonly workspace?: Workspace;
  /** The commit that each git reference stays at, by `referenceKey`. */
  readonly commits?: ReadonlyMap<string, string>;
}

/** What a resolution came to. A trial that could not be finished has neither. */
export interface Outcome {
  readonly resolution?: Resolution;
  readonly explanation?: Explanation;
}

/** Resolves without a word, and gives the explanation in place of a {@link NoSolutionError}. */
export async function resolveSilently(session: Session, request: RequirementsRequest): Promise<Outcome> {
  try {
    return { resolution: await resolveRequirements({ ...session, reporter: silentReporter }, request) };
  } catch (error) {
    if (error instanceof NoSolutionError) return { explanation: error.explanation };
    throw error;
  }
}

/** Resolves variations of a problem on speculation: silently, against the clock, and building nothing new. */
export class Trials implements Disposable {
  readonly session: Session;
  readonly problem: Problem;
  /** The problem's provider, for which a source distribution that is yet to be built is unusable. */
  readonly provider: MetadataProvider;
  readonly #clock = new AbortController();
  readonly #timer: ReturnType<typeof setTimeout>;
  readonly #timeout: Promise<Outcome>;

  constructor(session: Session, problem: Problem, milliseconds = MAX_TRIAL_MILLISECONDS) {
    this.session = session;
    this.problem = problem;
    this.provider = withoutNewBuilds(session, problem);
    this.#timeout = new Promise((resolve) => this.#clock.signal.addEventListener("abort", () => resolve({})));
    this.#timer = setTimeout(() => this.#clock.abort(), milliseconds);
  }

  /** Whether the clock has cut the trials short. */
  get ranOutOfTime(): boolean {
    return this.#clock.signal.aborted;
  }

  /** Resolves the problem with some of its inputs replaced. */
  async solve(changes: Partial<RequirementsRequest>): Promise<Outcome> {
    // Answers from the cache never yield, and the timer and Ctrl-C need a turn.
    await new Promise((resolve) => setTimeout(resolve));
    const { session, provider } = this;
    session.signal.throwIfAborted();
    if (this.ranOutOfTime) return {};
    const signal = AbortSignal.any([session.signal, this.#clock.signal]);
    const outcome = resolveSilently({ ...session, signal }, {
      ...this.problem.request,
      wheelPrediction: undefined,
      provider,
      ...changes,
    })
      .catch((error: unknown): Outcome => {
        session.signal.throwIfAborted();
        if (error instanceof KraitError || this.ranOutOfTime) return {};
        throw error;
      });
    return await Promise.race([outcome, this.#timeout]);
  }

  [Symbol.dispose](): void {
    clearTimeout(this.#timer);
  }
}

/** Metadata that is static, or cached from an earlier build, is still read. */
function withoutNewBuilds(session: Session, { request, workspace, commits = new Map() }: Problem): MetadataProvider {
  const { provider, interpreter, members = [], requirements = [] } = request;
  const wary = session.withSettings({ noBuild: "all", noBinary: undefined }).withReporter(silentReporter);
  const fresh = createMetadataProvider(wary, { interpreter, workspace, hashWheels: false });
  const others = withLockedCommits(fresh, commits);
  const read = new Set([...members, ...requirements.filter(({ marker }) => marker.isTrue)].map(({ source }) => source));
  const unusable = (error: unknown): UnusableMetadata => {
    if (!(error instanceof KraitError)) throw error;
    return { unusable: "invalid", detail: error.message };
  };
  return {
    versions: (name, index) => provider.versions(name, index),
    metadata(distribution) {
      if (isWheel(distribution.file.filename)) return provider.metadata(distribution);
      const metadata = others.metadata(distribution);
      return metadata instanceof Promise ? metadata.catch(unusable) : metadata;
    },
    direct: (name, source) => (read.has(source) ? provider : others).direct!(name, source),
  };
}
