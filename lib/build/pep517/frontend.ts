import { cacheKey } from "../../cache/cache.ts";
import { KraitError } from "../../diagnostic/error.ts";
import type { PythonEnvironment } from "../../python/environment.ts";
import { withFileLock } from "../../system/file_lock.ts";
import { readIfExists, statIfExists, writeAtomic } from "../../system/files.ts";
import { capture } from "../../system/process.ts";
import { prependToPath, type Variables } from "../../system/variables.ts";
import type { Backend, BuildJob } from "../backend.ts";
import type { BuildContext, BuildEnvironment, PackageBuildSettings } from "../context.ts";
import type { BuildSystem } from "./build_system.ts";
import { hookFailure } from "./failure.ts";
import { canFork } from "./fork_server.ts";
import { HOOK_SCRIPT } from "./hook_script.ts";
import { setuptoolsStaging } from "./setuptools_staging.ts";

/** What a hook returned; `missing` if the backend has no such hook. */
interface Answer {
  readonly missing?: true;
  readonly value?: unknown;
}

/** Sets up the environment of a PEP 517 backend, with what it turns out to require. */
export async function startBackend(context: BuildContext, given: BuildJob, system: BuildSystem): Promise<Backend> {
  const job = { ...given, name: given.name ?? system.name };
  const settings = context.settingsFor(job.name);
  const backendIn = (environment: BuildEnvironment) =>
    new PythonBackend({ context, job, system, settings, environment });
  if (!settings.isolated) return backendIn((work) => work(context.sharedEnvironment));
  const { name, identity, label } = job;
  const prepare = (requirements: readonly string[], origin: string) =>
    context.isolatedEnvironment({
      name,
      identity,
      label,
      requirements,
      origin,
      tree: job.sourcesFrom,
    });
  const backend = backendIn(await prepare(system.requires, "`build-system.requires`"));
  const more = (await backend.requirements()).filter((requirement) => !system.requires.includes(requirement));
  // Environments are kept, so more requirements mean another environment, never a change to this one.
  if (more.length === 0) return backend;
  return backendIn(
    await prepare([...system.requires, ...more], `\`${system.backend}.get_requires_for_build_${job.product}\``),
  );
}

interface Setup {
  readonly context: BuildContext;
  readonly job: BuildJob;
  readonly system: BuildSystem;
  readonly settings: PackageBuildSettings;
  readonly environment: BuildEnvironment;
}

class PythonBackend implements Backend {
  readonly #setup: Setup;

  constructor(setup: Setup) {
    this.#setup = setup;
  }

  async requirements(): Promise<string[]> {
    const hook = `get_requires_for_build_${this.#setup.job.product}`;
    const value = (await this.#call(hook)).value ?? [];
    if (Array.isArray(value) && value.every((item) => typeof item === "string")) return value;
    throw this.#misbehaved(hook, "a list of requirements", value);
  }

  async metadata(folder: string): Promise<string | undefined> {
    const { system, job } = this.#setup;
    // Hatchling's build hooks can add dependencies that this hook does not report.
    if (system.backend === "hatchling.build" && system.hasDynamicDependencies) return undefined;
    const hook = `prepare_metadata_for_build_${job.product}`;
    const { missing, value } = await this.#call(hook, folder);
    if (missing) return undefined;
    const text = typeof value === "string" ? readIfExists(`${folder}/${value}/METADATA`) : undefined;
    if (text === undefined) throw this.#misbehaved(hook, "the name of a folder that holds `METADATA`", value);
    return text;
  }

  async build(folder: string): Promise<string> {
    const { system, job } = this.#setup;
    const hook = `build_${job.product}`;
    const { missing, value } = await this.#call(hook, folder);
    if (missing) {
      const hint = "Install the project without `--editable` (`--no-editable`), or use a backend that supports PEP 660";
      throw new KraitError(`The build backend \`${system.backend}\` has no \`${hook}\` hook`, {
        hints: job.product === "editable" ? [hint] : [],
      });
    }
    // Some backends give the whole path.
    const filename = typeof value === "string" ? value.replace(/.*[\\/]/, "") : "";
    if (statIfExists(`${folder}/${filename}`)?.isFile) return filename;
    throw this.#misbehaved(hook, "the name of the file that it made", value);
  }

  #misbehaved(hook: string, expected: string, value: unknown): KraitError {
    return new KraitError(
      `\`${this.#setup.system.backend}.${hook}\` must return ${expected}, but gave ${JSON.stringify(value)}`,
    );
  }

  #call(hook: string, ...paths: string[]): Promise<Answer> {
    return this.#setup.environment((environment) => this.#callIn(environment, hook, paths));
  }

  async #callIn(environment: PythonEnvironment, hook: string, paths: readonly string[]): Promise<Answer> {
    const { context, job, system, settings } = this.#setup;
    const { cache, reporter, signal } = context;
    using scratch = cache.scratchFolder();
    const request = `${scratch.path}/request.json`;
    const { backend, backendPath } = system;
    const config = Object.keys(settings.configSettings).length > 0 ? settings.configSettings : null;
    // A backend need not give `metadata_directory` a default.
    const args = [...paths, config, ...hook === "build_wheel" || hook === "build_editable" ? [null] : []];
    const lines = lineSplitter(job.onOutput ?? ((message) => reporter({ type: "debug", message })));
    const env = { ...setuptoolsStaging(job, system, scratch.path), ...this.#variables(environment) };
    const options = { cwd: job.directory, env, signal, onOutput: lines.push };
    const python = environment.interpreter.executable;
    // Only the packages of an isolated environment are sure to stay as they are.
    const run = () =>
      settings.isolated && canFork(system, options.env)
        ? context.forkServers.call({ ...options, python, backend, request })
        : capture(python, ["-c", HOOK_SCRIPT, request], options);
    writeAtomic(request, JSON.stringify({ backend, backendPath, hook, arguments: args }));
    reporter({ type: "debug", message: `Calling \`${backend}.${hook}\` for ${job.label}` });
    // Backends write into the tree.
    const lock = cache.bucket("builds", "_locks", cacheKey(job.identity));
    const result = await withFileLock(lock, () => context.slots.run(run), context);
    lines.flush();
    const answer = result.success ? readIfExists(`${request}.answer`) : undefined;
    if (answer !== undefined) return JSON.parse(answer);
    const { interpreter } = environment;
    throw hookFailure({ hook, backend, result, job, isolated: settings.isolated, python: interpreter.version });
  }

  #variables(environment: PythonEnvironment): Variables {
    const { context, settings } = this.#setup;
    const inherited = Object.entries(context.env).filter(([name]) => !/^UV_PUBLISH_(?:TOKEN|PASSWORD)$/.test(name));
    return prependToPath({
      ...Object.fromEntries(inherited),
      ...settings.variables,
      ...environment.kind === "virtual" && { VIRTUAL_ENV: environment.root },
      PYTHONIOENCODING: "utf-8:backslashreplace",
    }, [environment.scheme.scripts]);
  }
}

function lineSplitter(onLine: (line: string) => void) {
  const pending = { stdout: "", stderr: "" };
  return {
    push(text: string, stream: "stdout" | "stderr"): void {
      const lines = (pending[stream] + text).split(/\r?\n/);
      pending[stream] = lines.pop()!;
      for (const line of lines) onLine(line);
    },
    flush(): void {
      for (const rest of Object.values(pending)) if (rest) onLine(rest);
    },
  };
}
