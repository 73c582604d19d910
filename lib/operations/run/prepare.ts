import { borrowedPackages } from "../../install/installed/borrowed.ts";
import { readInstalled } from "../../install/installed/site_packages.ts";
import type { PythonEnvironment } from "../../python/environment.ts";
import { placeOf, type RunPlace } from "../../python/run_place.ts";
import { environmentFor } from "../../session/installing/environment_for_needs.ts";
import { needsAreMet } from "../../session/installing/satisfaction.ts";
import { needsOf, preferring } from "../../session/resolving/needs.ts";
import type { Session } from "../../session/session.ts";
import { warnOfIgnoredLimits } from "../../session/workspace/ignored_settings.ts";
import { listDirectory, removeTree } from "../../system/files.ts";
import type { Launch } from "../../system/launch.ts";
import { join } from "../../system/path.ts";
import { isExecutable } from "../../system/process.ts";
import { type Base, baseEnvironment } from "./base_environment.ts";
import { launchVariables, unobtrusive } from "./launch.ts";
import { hasAdditions, type RunOptions } from "./options.ts";
import { overlayEnvironments } from "./overlay.ts";
import { isStreamed, readTarget, type RunTarget } from "./target.ts";
import { launchesFor } from "./target_launches.ts";

/** What to start. Dispose of it once the programs have ended, to remove their temporary files. */
export interface RunPlan extends Disposable {
  /** In order; none if no command was given. */
  readonly launches: readonly Launch[];
  /** Whether no work was needed to get here, so that the same inputs lead here again. */
  readonly isRepeatable: boolean;
  /** Whether disposing has anything to remove. */
  readonly hasTemporaryFiles: boolean;
  /** Lists the programs that the environment has. */
  programs(): string[];
}

/** Gets the environment of a project or a script ready, and works out the programs to start in it. */
export async function prepareRun(given: Session, options: RunOptions): Promise<RunPlan> {
  let isEventful = false;
  const session = given.withReporter(unobtrusive((event) => {
    isEventful ||= event.type !== "debug" && event.type !== "warning";
    given.reporter(event);
  }));
  let folder: string | undefined;
  const scratch = () => folder ??= session.cache.makeTemporaryFolder();
  const dispose = () => folder && removeTree(folder);
  try {
    const variables = await launchVariables(session, options);
    const target = await targetOf(session, options, scratch);
    // A mistake in the tasks should not wait for a sync to show.
    if (target?.kind === "task") (await import("./tasks.ts")).orderTasks(session.settings.tasks, target.name);
    const base = await baseEnvironment(session, {
      ...options,
      scratch,
      script: target?.kind === "python" ? target.script : undefined,
    });
    const added = await addedEnvironment(base, options);
    const place = added
      ? await overlayEnvironments(join(scratch(), "overlay"), added, base.environment)
      : placeOf(base.environment);
    const launches = target
      ? await launchesFor({ ...session, cwd: options.directory ?? session.cwd }, target, place, variables)
      : [];
    return {
      launches,
      isRepeatable: Boolean(base.isTakenAsIs) && !isEventful && folder === undefined && !hasAdditions(options),
      hasTemporaryFiles: folder !== undefined,
      programs: () => programsIn(place),
      [Symbol.dispose]: dispose,
    };
  } catch (error) {
    dispose();
    throw error;
  }
}

async function targetOf(session: Session, options: RunOptions, scratch: () => string): Promise<RunTarget | undefined> {
  if (options.command.length === 0) return undefined;
  if (!isStreamed(session, options)) return readTarget({ ...session, cwd: options.directory ?? session.cwd }, options);
  return await (await import("./streamed_script.ts")).readStreamedScript(session, options, scratch);
}

/** The environment with the packages of `--with`, unless the base has them all. */
async function addedEnvironment(
  { session: given, environment, workspace }: Base,
  options: RunOptions,
): Promise<PythonEnvironment | undefined> {
  if (!options.with || !hasAdditions(options)) return undefined;
  const { interpreter } = environment;
  const { readRequirementInputs } = await import("../../session/inputs/requirement_inputs.ts");
  const { session, ...declared } = await readRequirementInputs(given, options.with, { interpreter });
  if (!workspace) warnOfIgnoredLimits(session, "`--with`");
  // The project's own constraints and overrides do not apply, so that `--with` can try a version that they rule out.
  const needs = needsOf(session, declared, { buildConstraints: workspace?.buildConstraints });
  if (!session.settings.refresh && needsAreMet(session, needs, { environment })) return undefined;
  // Where the two share a dependency, the project should go on seeing its own version.
  const shared = preferring(needs, environment.kind === "virtual" ? readInstalled(environment) : []);
  return await environmentFor(session, shared, { interpreter, provided: borrowedPackages(environment) });
}

function programsIn({ scripts }: RunPlace): string[] {
  const names = scripts.flatMap((folder) =>
    listDirectory(folder).map(({ name }) => name).filter((name) => isExecutable(join(folder, name)))
  );
  return [
    ...new Set(
      names.filter((name) => !/^(de)?activate|^pydoc\.bat$/.test(name)).map((name) => name.replace(/\.exe$/, "")),
    ),
  ].sort();
}
