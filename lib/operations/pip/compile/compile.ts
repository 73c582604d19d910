import { KraitError } from "../../../diagnostic/error.ts";
import { selects } from "../../../distribution/types.ts";
import { PYPI_URL } from "../../../index/types.ts";
import { checkPylockName } from "../../../lock/pylock/name.ts";
import type { GivenIndex } from "../../../project/settings/index_types.ts";
import type { Settings } from "../../../project/settings/settings.ts";
import type { Interpreter } from "../../../python/interpreter.ts";
import type { Name } from "../../../requirement/name.ts";
import { resolvePath } from "../../../requirement/portable_path.ts";
import { withoutSecrets } from "../../../requirement/secrets.ts";
import type { SpecificTarget, UniversalTarget } from "../../../resolver/options.ts";
import type { Resolution } from "../../../resolver/resolution.ts";
import { fileNameOf } from "../../../session/inputs/input_files.ts";
import type { RequirementSources } from "../../../session/inputs/requirement_inputs.ts";
import { parsePythonVersion, targetFor, type TargetMachineOptions } from "../../../session/python/target_machine.ts";
import { resolveNeeds } from "../../../session/resolving/resolve_needs.ts";
import type { Session } from "../../../session/session.ts";
import { writeUserFile } from "../../../system/user_file.ts";
import { parseSpecifiers, type Specifiers } from "../../../version/specifier.ts";
import { checkEnvironments } from "../../lock/environments.ts";
import { buildInterpreter } from "../build_interpreter.ts";
import { type PipInputs, readPipInputs } from "../configured_inputs.ts";
import { formatPins, type PinStyle } from "./output.ts";
import { pinsOf, reachOf } from "./pins.ts";
import { type PreviousCommit, type PreviousPin, readPreviousCommits, readPreviousPins } from "./previous_pins.ts";
import { validityLines } from "./validity.ts";

/** What to compile, and how to write it. Indexes, upgrades and the like come from the session's settings. */
export interface PipCompileOptions extends RequirementSources, TargetMachineOptions, PinStyle {
  /** The file to write. The versions that it already pins are kept where they still fit. */
  readonly outputFile?: string;
  /** Default: `pylock.toml` for an output file that ends in `.toml`, otherwise `requirements.txt`. */
  readonly format?: "requirements.txt" | "pylock.toml";
  /** Resolve for every platform, and every Python from `pythonVersion` up. */
  readonly universal?: boolean;
  /** Pin the requirements alone, without their dependencies. */
  readonly noDeps?: boolean;
  /** Pass over virtual environments when looking for a Python. */
  readonly system?: boolean;
  readonly generateHashes?: boolean;
  /** Write markers, which a universal resolution always does. */
  readonly markers?: boolean;
  /** Packages to resolve but leave out. */
  readonly omit?: readonly Name[];
  /** The command to name in a comment at the top; no comment, unless given. */
  readonly command?: string;
  /** Write `--index-url` and `--extra-index-url` lines. */
  readonly emitIndexUrl?: boolean;
  /** Write `--find-links` lines. */
  readonly emitFindLinks?: boolean;
  /** Write `--no-binary` and `--only-binary` lines. */
  readonly emitBuildOptions?: boolean;
  /** Say in a comment for which environments the pins hold. */
  readonly emitMarkerExpression?: boolean;
}

/** A compiled file. */
export interface PipCompileResult {
  readonly text: string;
  readonly resolution: Resolution;
}

/** Pins requirements and all that they depend on, as `requirements.txt` or `pylock.toml`. */
export async function pipCompile(given: Session, request: PipCompileOptions): Promise<PipCompileResult> {
  const format = formatOf(request);
  // A `--python` that is only a version need not be installed.
  const asVersion = request.pythonVersion === undefined && /^3\.\d+(\.\d+)?$/.test(given.settings.python ?? "");
  const options = asVersion ? { ...request, pythonVersion: given.settings.python } : request;
  let found: Promise<Interpreter> | undefined;
  const find = () => found ??= buildInterpreter(asVersion ? given.withSettings({ python: undefined }) : given, options);
  const inputs = await readPipInputs(given, options, { interpreter: find, refreshesFolders: true });
  const { session } = inputs;
  const interpreter = await find();
  const output = options.outputFile === undefined ? undefined : resolvePath(session.cwd, options.outputFile);
  const previous = kept(inputs, output, readPreviousPins);
  const commits = await commitsByReference(kept(inputs, output, readPreviousCommits));
  const target = compileTarget(inputs, interpreter, options);
  const hashWheels = options.generateHashes || format === "pylock.toml";
  const resolving = { interpreter, target, hashWheels, commits, noDeps: options.noDeps, suggestsFixes: true };
  const resolution = await resolveNeeds(session, { ...inputs, preferences: previous }, resolving);
  const compiled = { inputs, resolution, target, previous, options };
  const body = format === "pylock.toml" ? await pylockLines(compiled, output) : await requirementLines(compiled);
  const footer = options.annotations === "none" ? [] : omissionLines(resolution, options.omit);
  const lines = [...headerLines(options.command), ...body, ...footer];
  const text = lines.map((line) => `${line}\n`).join("");
  if (output !== undefined) writeUserFile(output, text);
  return { text, resolution };
}

interface Compiled {
  readonly inputs: PipInputs;
  readonly resolution: Resolution;
  readonly target: UniversalTarget | SpecificTarget;
  readonly previous: readonly PreviousPin[];
  readonly options: PipCompileOptions;
}

function formatOf({ outputFile, format }: PipCompileOptions): NonNullable<PipCompileOptions["format"]> {
  if (outputFile === undefined) return format ?? "requirements.txt";
  if (fileNameOf(outputFile) === "pyproject.toml") {
    throw new KraitError("`pyproject.toml` is not a supported output format for `krait pip compile`", {
      hints: ["Write a `requirements.txt` or a `pylock.toml`"],
    });
  }
  const chosen = format ?? (/\.toml$/i.test(outputFile) ? "pylock.toml" : "requirements.txt");
  if (chosen === "pylock.toml") checkPylockName(outputFile);
  return chosen;
}

/** What `read` finds in the output file, less what is to be upgraded. */
function kept<T extends { readonly name: Name }>(
  { session, upgrade }: PipInputs,
  output: string | undefined,
  read: (path: string, cwd: string) => T[],
): T[] {
  if (output === undefined || upgrade === "all") return [];
  return read(output, session.cwd).filter(({ name }) => !selects(upgrade, name));
}

async function commitsByReference(commits: readonly PreviousCommit[]): Promise<Map<string, string> | undefined> {
  if (commits.length === 0) return undefined;
  const { referenceKey } = await import("../../../lock/pins.ts");
  return new Map(commits.map(({ source }) => [referenceKey(source), source.commit]));
}

function compileTarget(inputs: PipInputs, interpreter: Interpreter, options: PipCompileOptions): Compiled["target"] {
  if (!options.universal) return targetFor(interpreter, options, inputs.session.env);
  const { pythonVersion = interpreter.markers.python_version } = options;
  const requiresPython = parseSpecifiers(`>=${parsePythonVersion(pythonVersion)}`);
  checkEnvironments({ ...inputs, requiredEnvironments: [] }, requiresPython, inputs.session.reporter);
  return { kind: "universal", requiresPython, environments: inputs.environments };
}

/** The Pythons that a compiled file is taken to be for. */
function pythonsOf(target: Compiled["target"], { pythonVersion }: PipCompileOptions): Specifiers {
  if (target.kind === "universal") return target.requiresPython;
  return parseSpecifiers(`>=${parsePythonVersion(pythonVersion ?? target.environment.python_full_version)}`);
}

async function requirementLines({ inputs, resolution, target, previous, options }: Compiled): Promise<string[]> {
  const { settings, cwd, env } = inputs.session;
  const requiresPython = pythonsOf(target, options);
  const pins = await pinsOf(resolution, { ...options, inputs, target, previous, requiresPython });
  const preamble = [
    ...options.emitIndexUrl ? indexLines(settings) : [],
    ...options.emitFindLinks
      ? settings.findLinks.map((url) => `--find-links ${settings.findLinksAsGiven.get(url) ?? url}`)
      : [],
    ...options.emitBuildOptions ? buildOptionLines(settings) : [],
  ].map(withoutSecrets);
  const context = { base: resolvePath(cwd, "."), variables: env };
  const validity = options.emitMarkerExpression ? validityLines(resolution, inputs, target) : [];
  return [...validity, ...preamble, ...preamble.length > 0 ? [""] : [], ...formatPins(pins, options, context)];
}

async function pylockLines({ inputs, resolution, target, options }: Compiled, output?: string): Promise<string[]> {
  const { pylockFromResolution } = await import("../../../lock/pylock/write.ts");
  const { settings: { noBuild, noBinary }, cwd, reporter } = inputs.session;
  const { emitIndexUrl, emitFindLinks, emitBuildOptions, indexAnnotations } = options;
  if (emitIndexUrl || emitFindLinks || emitBuildOptions || indexAnnotations || options.emitMarkerExpression) {
    reporter({ type: "warning", message: "The `--emit-…` options have no effect on a `pylock.toml`" });
  }
  const reach = target.kind === "specific" ? reachOf(resolution, inputs, target.environment) : undefined;
  const { withResolvedHashes } = await import("../../../session/metadata/file_hashes.ts");
  const tags = target.kind === "specific" ? target.tags : undefined;
  const packages = await Promise.all(
    resolution.packages.map((one) =>
      withResolvedHashes(
        inputs.session,
        { ...one, marker: reach?.get(one.name) ?? one.marker },
        ({ filename }) => !tags || !filename.endsWith(".whl") || tags.rank(filename) !== undefined,
      )
    ),
  );
  const text = pylockFromResolution({ ...resolution, packages }, {
    directory: output === undefined ? resolvePath(cwd, ".") : resolvePath(output, ".."),
    requiresPython: pythonsOf(target, options),
    environments: target.kind === "universal" ? target.environments : undefined,
    tags,
    noBuild,
    noBinary,
    omit: new Set(options.omit),
  });
  return [text.trimEnd()];
}

function headerLines(command: string | undefined): string[] {
  if (command === undefined) return [];
  return [
    "# This file was autogenerated by krait via the following command:",
    ...command.split(/\r?\n/).map((line) => `#    ${line}`),
  ];
}

function indexLines({ indexes, noIndex }: Settings): string[] {
  if (noIndex) return [];
  const spelled = (index: Partial<GivenIndex>) => index.given ?? index.url;
  const main = indexes.find((index) => index.default) ?? { url: PYPI_URL };
  const extra = indexes.filter((index) => !index.default && !index.explicit && index.url !== main.url);
  return [`--index-url ${spelled(main)}`, ...new Set(extra.map((index) => `--extra-index-url ${spelled(index)}`))];
}

function buildOptionLines({ noBinary = new Set(), noBuild = new Set() }: Settings): string[] {
  return Object.entries({ "no-binary": noBinary, "only-binary": noBuild }).flatMap(([option, selection]) =>
    (selection === "all" ? [":all:"] : [...selection]).map((value) => `--${option} ${value}`)
  );
}

function omissionLines({ packages }: Resolution, omit: readonly Name[] = []): string[] {
  const omitted = [...new Set(omit)].filter((name) => packages.some((one) => one.name === name));
  if (omitted.length === 0) return [];
  return ["", "# The following packages were excluded from the output:", ...omitted.map((name) => `# ${name}`)];
}
