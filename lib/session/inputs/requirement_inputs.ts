import { KraitError } from "../../diagnostic/error.ts";
import { type DeclaredNeeds, type HashedRequirement, mergeNeeds } from "../../project/declared_needs.ts";
import { parseScript, scriptWorkspace } from "../../project/script.ts";
import type { Interpreter } from "../../python/interpreter.ts";
import { parseEntryRequirement, type RequirementEntry } from "../../requirement/file/entry.ts";
import { emptyOptions, type RequirementsOptions } from "../../requirement/file/options.ts";
import {
  displayLocation,
  isWebLocation,
  parseRequirementsFile,
  type RequirementsReader,
} from "../../requirement/file/read.ts";
import type { Name } from "../../requirement/name.ts";
import { resolvePath } from "../../requirement/portable_path.ts";
import { withoutSecrets } from "../../requirement/secrets.ts";
import type { DirectSource } from "../../requirement/types.ts";
import { findInterpreter } from "../python/find_python.ts";
import type { Session } from "../session.ts";
import { sourceOptionsOf } from "../workspace/open_workspace.ts";
import { withFileOptions, withLineSettings } from "./file_settings.ts";
import { fileNameOf, inputKind, inputReader } from "./input_files.ts";
import { type GroupRequest, groupRequirements, projectRequirements } from "./project_inputs.ts";
import { inspectSources, type SourceInspector } from "./source_inspector.ts";

/** Where requirements come from. Each file is a path, a URL, or `-` for stdin. */
export interface RequirementSources {
  /** Requirements, paths and URLs, as on a command line. */
  readonly packages?: readonly string[];
  /** Folders to install as editable. */
  readonly editables?: readonly string[];
  /** Requirements files, `pyproject.toml`, `setup.py`, `setup.cfg` and PEP 723 scripts. */
  readonly files?: readonly string[];
  /** Files of constraints. */
  readonly constraints?: readonly string[];
  /** Files of overrides. */
  readonly overrides?: readonly string[];
  /** Files of packages to leave out. */
  readonly excludes?: readonly string[];
  /** Files of constraints on build requirements. */
  readonly buildConstraints?: readonly string[];
  /** The extras to turn on in the projects among `files`. */
  readonly extras?: "all" | readonly Name[];
  /** Extras to leave off, though `extras` includes them. */
  readonly noExtras?: readonly Name[];
  readonly groups?: readonly GroupRequest[];
}

/** What the sources say, with a name for every requirement. Those of `packages` come first. */
export interface RequirementInputs extends DeclaredNeeds {
  /** The given session, with the indexes and other options of the files added. Resolve and install with this one. */
  readonly session: Session;
  /** The options in the files, as written. */
  readonly options: RequirementsOptions;
}

/** How to read requirements. */
export interface InputOptions {
  /** Builds a source whose name or requirements no file states. It is asked for only then. Default: any Python. */
  readonly interpreter?: Interpreter | (() => Promise<Interpreter>);
  /** The folder that relative paths start from. Default: the session's. */
  readonly base?: string;
  /** Whether the folders that files list are read afresh, as those of a command line always are. */
  readonly refreshesFolders?: boolean;
  /** Leaves out the requirements at some paths or URLs, before anything there is read. */
  readonly omits?: (source: DirectSource) => boolean;
}

type List = "requirements" | "constraints" | "overrides" | "excludes" | "buildConstraints";

/** The inputs as read, before anything is fetched or built. */
interface Draft extends Record<List, RequirementEntry[]> {
  session: Session;
  readonly reader: RequirementsReader;
  readonly options: RequirementsOptions;
  /** The `pyproject.toml`, `setup.py` and `setup.cfg` files. */
  readonly projects: string[];
  /** What the scripts among the files declare. */
  readonly scripts: DeclaredNeeds[];
}

const ORIGIN_FLAGS: Partial<Record<List, string>> = { requirements: "-r", constraints: "-c", overrides: "--override" };

/** Reads any mix of requirements, files and groups, and finds the name of each bare path and URL. */
export async function readRequirementInputs(
  given: Session,
  sources: RequirementSources,
  { interpreter, base, refreshesFolders, omits }: InputOptions = {},
): Promise<RequirementInputs> {
  const draft = await readDraft(given, sources, { ...inputReader(given), ...base && { base } });
  const isKept = ({ source }: { source?: DirectSource }) => !source || !omits?.(source);
  draft.requirements = draft.requirements.filter(({ requirement }) => isKept(requirement));
  const scripts = draft.scripts.map((script) => ({ ...script, requirements: script.requirements.filter(isKept) }));
  if (refreshesFolders) refreshFolders(draft);
  const session = withFileOptions(draft.session, draft.options);
  const python = interpreter ?? (() => findInterpreter(session, { environments: "prefer" }));
  const buildConstraints = draft.buildConstraints.flatMap(({ requirement }) =>
    "name" in requirement ? [requirement] : []
  );
  const inspector = inspectSources(session, { interpreter: python, buildConstraints });
  const named = (list: List) => Promise.all(draft[list].map((entry) => withName(entry, list, inspector)));
  const listed = await named("requirements");
  const lineSettings = draft.requirements.flatMap(({ configSettings = [] }, position) =>
    configSettings.map((setting) => [listed[position].name, setting] as const)
  );
  const inProject = resolvePath(session.settings.projectDirectory, "pyproject.toml");
  const groups = (sources.groups ?? []).flatMap(({ name, path = inProject }) =>
    groupRequirements({ name, path }, draft.reader.base, sourceOptionsOf(session))
  );
  const needs = {
    requirements: [...listed, ...await readProjects(draft, sources, inspector), ...groups],
    constraints: await named("constraints"),
    overrides: await named("overrides"),
    excludes: (await named("excludes")).map(({ name }) => name),
    buildConstraints: await named("buildConstraints"),
  };
  return { ...mergeNeeds(needs, ...scripts), session: withLineSettings(session, lineSettings), options: draft.options };
}

async function readDraft(session: Session, sources: RequirementSources, reader: RequirementsReader): Promise<Draft> {
  const lists = { requirements: [], constraints: [], overrides: [], excludes: [], buildConstraints: [] };
  const draft: Draft = { ...lists, session, reader, options: emptyOptions(), projects: [], scripts: [] };
  for (const text of sources.packages ?? []) draft.requirements.push(readArgument(text, reader));
  for (const text of sources.editables ?? []) draft.requirements.push(readArgument(text, reader, true));
  refreshFolders(draft);
  for (const file of sources.files ?? []) await readInputFile(file, draft);
  for (const list of ["constraints", "overrides", "excludes", "buildConstraints"] as const) {
    for (const file of sources[list] ?? []) {
      if (inputKind(file) === "requirements") await readRequirementsFile(file, list, draft);
      else {throw new KraitError(
          `\`${fileNameOf(file)}\` cannot be used here: the file must be in \`requirements.txt\` format`,
        );}
    }
  }
  return draft;
}

function refreshFolders({ requirements, scripts, session }: Draft): void {
  for (
    const { source } of [...requirements.map((entry) => entry.requirement), ...mergeNeeds(...scripts).requirements]
  ) {
    if (source?.kind === "directory") session.cache.refreshTree(source.path);
  }
}

/** Parses one requirement from a command line. */
export function readArgument(given: string, reader: RequirementsReader, editable = false): RequirementEntry {
  // Shell scripts often pass `"-e ."` as one word.
  const flag = /^\s*(?:-e|--editable)[\s=]+/.exec(given)?.[0] ?? "";
  try {
    const options = { ...reader, editable: editable || flag !== "" };
    return { requirement: parseEntryRequirement(given.slice(flag.length).trim(), options), hashes: [] };
  } catch (error) {
    if (!(error instanceof KraitError)) throw error;
    throw new KraitError(`Failed to parse: \`${withoutSecrets(given)}\``, {
      cause: error,
      hints: error.hints,
    });
  }
}

async function readInputFile(file: string, draft: Draft): Promise<void> {
  const { reader } = draft;
  const kind = inputKind(file);
  if (kind === "pylock") {
    throw new KraitError(`\`${fileNameOf(file)}\` is a finished lock, and cannot be used as requirements here`, {
      hints: [`Install it by itself, with \`krait pip sync ${fileNameOf(file)}\``],
    });
  }
  if (kind === "project" && isWebLocation(file)) {
    throw new KraitError(`\`${fileNameOf(file)}\` must be a local file, since it may need the rest of its project`);
  }
  const text = await reader.read(file);
  if (kind === "project") {
    draft.session.cache.refreshTree(resolvePath(reader.base, `${file}/..`));
    return void draft.projects.push(file);
  }
  const path = resolvePath(reader.base, isWebLocation(file) ? fileNameOf(file) : file);
  const script = kind === "script" || !fileNameOf(file).includes(".") ? parseScript(text, path) : undefined;
  if (!script) {
    if (kind === "requirements") return await readRequirementsFile(file, "requirements", draft);
    throw new KraitError(`\`${displayLocation(file, reader.base)}\` does not contain inline script metadata`);
  }
  const settings = script.document.table("tool")?.table("uv");
  if (settings) draft.session = draft.session.withSettingsTable(settings, script.directory);
  draft.scripts.push(scriptWorkspace(script, sourceOptionsOf(draft.session)));
}

async function readRequirementsFile(file: string, list: List, draft: Draft): Promise<void> {
  const { reader, options } = draft;
  const before = JSON.stringify(options);
  const { requirements, constraints } = await parseRequirementsFile(file, reader, options);
  draft[list] = draft[list].concat(requirements);
  const others = list === "buildConstraints" ? list : "constraints";
  draft[others] = draft[others].concat(constraints);
  if (requirements.length + constraints.length > 0 || JSON.stringify(options) !== before) return;
  const shown = displayLocation(file, reader.base);
  reader.warn?.(
    file === "-"
      ? "No dependencies found in stdin"
      : `Requirements file \`${shown}\` does not contain any dependencies`,
  );
}

async function withName(entry: RequirementEntry, list: List, inspector: SourceInspector): Promise<HashedRequirement> {
  const { requirement, hashes, file } = entry;
  const origin = file === undefined ? undefined : `${ORIGIN_FLAGS[list] ?? "-c"} ${file}`;
  if ("name" in requirement) return { ...requirement, hashes, origin };
  return { ...requirement, name: await inspector.nameOf(requirement.source), specifiers: [], hashes, origin };
}

async function readProjects(
  { projects, reader: { base } }: Draft,
  { extras = [], noExtras = [] }: RequirementSources,
  inspector: SourceInspector,
): Promise<HashedRequirement[]> {
  if (projects.length === 0 && extras.length > 0) {
    throw new KraitError("Requesting extras requires a `pyproject.toml`, `setup.cfg`, or `setup.py` file", {
      hints: ["Use `package[extra]` syntax instead"],
    });
  }
  const found = await Promise.all(projects.map((file) => inspector.requirementsOf(resolvePath(base, `${file}/..`))));
  const offered = new Set(found.flatMap(({ providesExtras }) => providesExtras));
  const unknown = extras === "all" ? [] : extras.filter((extra) => !offered.has(extra)).sort();
  if (unknown.length > 0) {
    throw new KraitError(`Requested extra${unknown.length > 1 ? "s" : ""} not found: ${unknown.join(", ")}`, {
      hints: offered.size > 0 ? [`The extras are: ${[...offered].join(", ")}`] : [],
    });
  }
  return found.flatMap((project, position) => {
    const chosen = (extras === "all" ? project.providesExtras : extras).filter((extra) => !noExtras.includes(extra));
    const origin = `${project.name} (${displayLocation(projects[position], base)})`;
    return projectRequirements(project, chosen).map((requirement) => ({ ...requirement, origin }));
  });
}
