import { KraitError } from "../../../diagnostic/error.ts";
import type { Lock } from "../../../lock/model.ts";
import { formatLock } from "../../../lock/write/format_lock.ts";
import { PyprojectEditor } from "../../../project/edit/pyproject_editor.ts";
import { withRollback } from "../../../project/edit/rollback.ts";
import { type Conversion, pinsIn, type Surroundings } from "../../../project/foreign/conversion.ts";
import { isBuildable } from "../../../project/foreign/host_project.ts";
import { convertPipenv } from "../../../project/foreign/pipenv/convert.ts";
import { convertPoetry } from "../../../project/foreign/poetry/convert.ts";
import { withVariableNames } from "../../../project/url_variables.ts";
import { resolvePath } from "../../../requirement/portable_path.ts";
import { readRequirementInputs } from "../../../session/inputs/requirement_inputs.ts";
import type { Session } from "../../../session/session.ts";
import { statIfExists } from "../../../system/files.ts";
import { writeUserFile } from "../../../system/user_file.ts";
import { displayPath } from "../../../system/platform.ts";
import { lockFolderForEditing } from "../edit_lock.ts";
import { pythonForNew } from "../init/python.ts";
import { describeBuild } from "./built_package.ts";
import { compareLocks } from "./compare_locks.ts";
import { comparePackages } from "./compare_packages.ts";
import type { ImportDifference } from "./difference.ts";
import type { MovedPin } from "./keep_pins.ts";
import { lockAcrossIndexes } from "./lock_draft.ts";
import { convertPipTools } from "./pip_tools.ts";
import { findRequirementsFiles } from "./requirements_files.ts";
import { unreadFiles } from "./unread_files.ts";

/** A tool whose projects can be imported. `pip-tools` stands for plain requirements files too. */
export type ForeignTool = "poetry" | "pipenv" | "pip-tools";

/** What to import. */
export interface ImportOptions {
  /** The tool to import from, where the folder has the files of several. */
  readonly from?: ForeignTool;
  /** Write nothing. */
  readonly dryRun?: boolean;
}

/** What an import wrote, or in a dry run would write. */
export interface ImportResult {
  /** The tool that it was from. */
  readonly from: ForeignTool;
  /** The text of `pyproject.toml`. */
  readonly pyproject: string;
  /** The content of `uv.lock`. */
  readonly lock: Lock;
  /** How many of the old lock's versions it has. */
  readonly kept: number;
  /** Those that it does not have. */
  readonly moved: readonly MovedPin[];
  /** Every other way in which the new lock installs something else, or the package is built differently. */
  readonly differences: readonly ImportDifference[];
  /** Each thing that could not be carried over as it was, in a sentence. */
  readonly notes: readonly string[];
}

/** Gives another tool's project a standard `pyproject.toml`, and a `uv.lock` with the versions of its old lock. */
export async function importProject(session: Session, options: ImportOptions = {}): Promise<ImportResult> {
  const directory = resolvePath(session.settings.projectDirectory, ".");
  using _lock = await lockFolderForEditing(session, directory);
  const lockPath = resolvePath(directory, "uv.lock");
  if (statIfExists(lockPath)) {
    throw new KraitError(`\`${displayPath(lockPath, session.cwd)}\` exists, so the project has been imported already`, {
      hints: ["Run `krait sync`. To import it again, restore `pyproject.toml` and remove `uv.lock`"],
    });
  }
  const editor = new PyprojectEditor(resolvePath(directory, "pyproject.toml"), { mayBeNew: true });
  const from = chooseTool(editor, directory, options.from);
  const before = await describeBefore(session, editor, from);
  const built = before instanceof KraitError ? undefined : before;
  const hasDefaultIndex = session.settings.givenIndexes.some((index) => index.default);
  const settings = JSON.stringify(settingsOf(editor));
  const conversion = await convert(session, from, { editor, directory, hasDefaultIndex, built });
  const notes = [
    ...conversion.notes,
    ...unreadFiles(directory, from).map((file) => `\`${file}\` is not carried over.`),
  ];
  if (editor.toml.get(["project", "requires-python"]) === undefined) {
    const { requiresPython } = await pythonForNew(session, { directory });
    editor.toml.set(["project", "requires-python"], `"${requiresPython}"`, "dependencies");
    notes.push(`The project names no Python, so \`requires-python\` is \`${requiresPython}\`.`);
  }
  const kept = await lockAcrossIndexes(session, { editor, conversion, hasDefaultIndex, notes });
  const { lock, moved, workspace } = kept;
  if (statIfExists(resolvePath(directory, "uv.toml")) && settings !== JSON.stringify(settingsOf(editor))) {
    notes.push("`uv.toml` hides the settings in `[tool.uv]`, indexes included: move the new ones there.");
  }
  const differences = compareLocks(conversion, kept);
  if (before instanceof KraitError) {
    notes.push(`The package's metadata is not compared, as it could not be built before the import: ${before.message}`);
  } else if (before && options.dryRun) notes.push("A dry run does not compare the package's metadata.");
  if (!options.dryRun) {
    session.signal.throwIfAborted();
    await withRollback([editor.path, lockPath], async () => {
      editor.save();
      writeUserFile(lockPath, withVariableNames(formatLock(lock), workspace));
      // A backend reads the project from its folder, so this can come only now.
      if (built) differences.push(...comparePackages(built, await describeBuild(session, editor)));
    });
  }
  const pinned = new Set(pinsIn(conversion).map(({ name, version }) => `${name} ${version}`)).size;
  return {
    from,
    pyproject: editor.text,
    lock,
    kept: pinned - moved.length,
    moved,
    differences,
    notes: [...new Set(notes)],
  };
}

/** What the project's backend says, or why it cannot; nothing if the project is no package. */
async function describeBefore(session: Session, editor: PyprojectEditor, from: ForeignTool) {
  const { toml } = editor;
  if (toml.get(["tool", "poetry", "package-mode"]) === false) return undefined;
  if (from === "poetry" && !toml.get(["build-system"])) return new KraitError("It had no `[build-system]`.");
  return isBuildable(editor) ? await describeBuild(session, editor) : undefined;
}

/** What `[tool.uv]` has that a `uv.toml` would hide. */
function settingsOf({ toml }: PyprojectEditor): unknown[] {
  const own = ["package", "sources", "default-groups", "conflicts", "environments", "constraint-dependencies"];
  return toml.keys(["tool", "uv"]).filter((key) => !own.includes(key)).map((key) => toml.get(["tool", "uv", key]));
}

function chooseTool({ toml, path }: PyprojectEditor, directory: string, asked?: ForeignTool): ForeignTool {
  const has = (name: string) => statIfExists(resolvePath(directory, name)) !== undefined;
  const { inputs = [], compiled = [] } = asked && asked !== "pip-tools" ? {} : findRequirementsFiles(directory);
  const signs: Record<ForeignTool, [isThere: boolean, files: string]> = {
    poetry: [
      toml.get(["tool", "poetry"]) !== undefined || (has("poetry.lock") && has(path)),
      "`[tool.poetry]` or `poetry.lock`",
    ],
    pipenv: [has("Pipfile"), "`Pipfile`"],
    "pip-tools": [inputs.length + compiled.length > 0, "`requirements.in` or `requirements.txt`"],
  };
  const candidates = asked ? [asked] : Object.keys(signs) as ForeignTool[];
  const found = candidates.filter((tool) => signs[tool][0]);
  if (found.length === 1) return found[0];
  if (found.length > 1) {
    throw new KraitError(`\`${directory}\` has the files of several tools: ${found.join(", ")}`, {
      hints: [`Choose one with \`--from\`, as in \`krait import --from ${found[0]}\``],
    });
  }
  throw new KraitError(
    `\`${directory}\` has nothing to import: no ${candidates.map((tool) => signs[tool][1]).join(", no ")}`,
    {
      hints: ["Run it in the project's folder, or start a new project with `krait init`"],
    },
  );
}

async function convert(
  session: Session,
  from: ForeignTool,
  { editor, ...known }: { editor: PyprojectEditor } & Omit<Surroundings, "variables" | "nameAt">,
): Promise<Conversion> {
  const nameAt = async (location: string) =>
    (await readRequirementInputs(session, { packages: [location] }, { base: known.directory })).requirements[0].name;
  const surroundings = { ...known, variables: session.env, nameAt };
  if (from === "pip-tools") return await convertPipTools(session, editor, surroundings);
  return await (from === "poetry" ? convertPoetry : convertPipenv)(editor, surroundings);
}
