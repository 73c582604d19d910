import { KraitError } from "../../../diagnostic/error.ts";
import type { Lock } from "../../../lock/model.ts";
import { formatLock } from "../../../lock/write/format_lock.ts";
import { PyprojectEditor } from "../../../project/edit/pyproject_editor.ts";
import { withRollback } from "../../../project/edit/rollback.ts";
import type { Conversion } from "../../../project/foreign/conversion.ts";
import { convertPipenv } from "../../../project/foreign/pipenv.ts";
import { convertPoetry } from "../../../project/foreign/poetry/convert.ts";
import { parsePyproject } from "../../../project/pyproject.ts";
import { resolvePath } from "../../../requirement/portable_path.ts";
import { NoSolutionError } from "../../../resolver/no_solution.ts";
import { readRequirementInputs } from "../../../session/inputs/requirement_inputs.ts";
import { findProjectInterpreter } from "../../../session/python/project_python.ts";
import type { Session } from "../../../session/session.ts";
import { withWorkspaceAccess } from "../../../session/workspace/access.ts";
import { openWorkspace } from "../../../session/workspace/open_workspace.ts";
import { statIfExists, writeAtomic } from "../../../system/files.ts";
import { displayPath } from "../../../system/platform.ts";
import { lockFolderForEditing } from "../edit_lock.ts";
import { pythonForNew } from "../init/python.ts";
import { type Kept, lockKeepingPins, type MovedPin } from "./keep_pins.ts";
import { convertPipTools, findRequirementsSets } from "./pip_tools.ts";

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
  const hadProject = editor.toml.get(["project"]) !== undefined;
  const conversion = await convert(session, from, { editor, directory });
  const notes = [...conversion.notes];
  if (!hadProject && from !== "poetry" && statIfExists(resolvePath(directory, "setup.py"))) {
    notes.push("`setup.py` is not carried over, and a build now goes by `[project]`: copy its name and version there.");
  }
  if (editor.toml.get(["project", "requires-python"]) === undefined) {
    const { requiresPython } = await pythonForNew(session, { directory });
    editor.toml.set(["project", "requires-python"], `"${requiresPython}"`, "dependencies");
    notes.push(`The project names no Python, so \`requires-python\` is \`${requiresPython}\`.`);
  }
  const { lock, moved } = await lockAcrossIndexes(session, { editor, conversion, notes });
  if (!options.dryRun) {
    session.signal.throwIfAborted();
    await withRollback([editor.path, lockPath], () => {
      editor.save();
      return Promise.resolve(writeAtomic(lockPath, formatLock(lock)));
    });
  }
  const pinned = new Set(conversion.pins.map(({ name, version }) => `${name} ${version}`));
  return { from, pyproject: editor.text, lock, kept: pinned.size - moved.length, moved, notes };
}

function chooseTool({ toml, path }: PyprojectEditor, directory: string, asked?: ForeignTool): ForeignTool {
  const has = (name: string) => statIfExists(resolvePath(directory, name)) !== undefined;
  const signs: Record<ForeignTool, [isThere: boolean, files: string]> = {
    poetry: [
      toml.get(["tool", "poetry"]) !== undefined || (has("poetry.lock") && has(path)),
      "`[tool.poetry]` or `poetry.lock`",
    ],
    pipenv: [has("Pipfile"), "`Pipfile`"],
    "pip-tools": [findRequirementsSets(directory).length > 0, "`requirements.in` or `requirements.txt`"],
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
  { editor, directory }: { editor: PyprojectEditor; directory: string },
): Promise<Conversion> {
  if (from === "pip-tools") return await convertPipTools(session, editor, directory);
  const hasDefaultIndex = session.settings.givenIndexes.some((index) => index.default);
  const nameAt = async (location: string) =>
    (await readRequirementInputs(session, { packages: [location] }, { base: directory })).requirements[0].name;
  return await (from === "poetry" ? convertPoetry : convertPipenv)(editor, {
    directory,
    hasDefaultIndex,
    variables: session.env,
    nameAt,
  });
}

interface Draft {
  readonly editor: PyprojectEditor;
  readonly conversion: Conversion;
  readonly notes: string[];
}

/** The other tools take the best version of all their indexes. That is less safe, so it is set only if a pin needs it. */
async function lockAcrossIndexes(session: Session, draft: Draft): Promise<Kept> {
  const { toml } = draft.editor;
  const attempt = () =>
    lockDraft(session, draft).catch((error: unknown) =>
      error instanceof NoSolutionError ? error : Promise.reject(error)
    );
  const losses = (outcome: Kept | NoSolutionError) =>
    outcome instanceof NoSolutionError ? Infinity : outcome.moved.filter(({ now }) => now.length > 0).length;
  let best = await attempt();
  const strategy = ["tool", "uv", "index-strategy"];
  const indexes = (toml.get(["tool", "uv", "index"]) ?? []) as { explicit?: boolean; default?: boolean }[];
  if (losses(best) > 0 && toml.get(strategy) === undefined && indexes.some((one) => !one.explicit && !one.default)) {
    toml.set(strategy, '"unsafe-best-match"');
    const other = await attempt();
    if (losses(other) >= losses(best)) toml.delete(strategy);
    else {
      best = other;
      draft.notes.push(
        "`index-strategy` is `unsafe-best-match`, as a package's version is not on the first index that has it.",
      );
    }
  }
  if (!(best instanceof NoSolutionError)) return best;
  throw new NoSolutionError(best.explanation, ["Nothing was written"]);
}

async function lockDraft(given: Session, { editor: { path, text }, conversion }: Draft): Promise<Kept> {
  const { directory, document } = parsePyproject(text, path);
  const table = document.table("tool")?.table("uv");
  const own = table ? given.withSettingsTable(table, directory) : given;
  const workspace = openWorkspace(own, { edits: new Map([[path, text]]) });
  if (workspace.root !== directory) {
    throw new KraitError(
      `\`${directory}\` is a member of the workspace at \`${workspace.root}\`, which has one lock for all`,
      {
        hints: ["Add it to that workspace's `exclude` while you import it"],
      },
    );
  }
  const session = withWorkspaceAccess(own, workspace);
  const interpreter = await findProjectInterpreter(session, workspace);
  return await lockKeepingPins(session, { ...conversion, workspace, interpreter });
}
