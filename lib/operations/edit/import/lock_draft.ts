import { KraitError } from "../../../diagnostic/error.ts";
import { packagesNamed } from "../../../lock/lookup.ts";
import type { PyprojectEditor } from "../../../project/edit/pyproject_editor.ts";
import { TomlDocument } from "../../../project/edit/toml_document.ts";
import { type Conversion, type ForeignPin, isPyPI, pinsIn } from "../../../project/foreign/conversion.ts";
import { tieToIndexes, writeIndex } from "../../../project/foreign/index_writer.ts";
import { parsePyproject } from "../../../project/pyproject.ts";
import { NoSolutionError } from "../../../resolver/no_solution.ts";
import { findProjectInterpreter } from "../../../session/python/project_python.ts";
import type { Session } from "../../../session/session.ts";
import { withWorkspaceAccess } from "../../../session/workspace/access.ts";
import { openWorkspace } from "../../../session/workspace/open_workspace.ts";
import { isFromOtherIndex } from "./compare_locks.ts";
import { hasVersionOf, type Kept, lockKeepingPins } from "./keep_pins.ts";

/** A converted project that is still to be locked. Locking may add to its text and to its notes. */
export interface Draft {
  readonly editor: PyprojectEditor;
  readonly conversion: Conversion;
  readonly hasDefaultIndex: boolean;
  readonly notes: string[];
}

/**
 * Locks a draft with each pin from the index that it came from. The other tools take the best version of all their
 * indexes. That is less safe, so it is set only if a pin needs it and the old lock does not name that pin's index.
 */
export async function lockAcrossIndexes(session: Session, draft: Draft): Promise<Kept> {
  const { toml } = draft.editor;
  const attempt = async (): Promise<Kept | NoSolutionError> => {
    const outcome = await lockDraft(session, draft)
      .catch((error: unknown) => error instanceof NoSolutionError ? error : Promise.reject(error));
    const isTied = outcome instanceof NoSolutionError ? tieBlamed(draft, outcome) : tieStrays(draft, outcome);
    return isTied ? await attempt() : outcome;
  };
  const losses = (outcome: Kept | NoSolutionError) =>
    outcome instanceof NoSolutionError ? Infinity : outcome.moved.filter(({ now }) => now.length > 0).length;
  let best = await attempt();
  const strategy = ["tool", "uv", "index-strategy"];
  const indexes = (toml.get(["tool", "uv", "index"]) ?? []) as { explicit?: boolean; default?: boolean }[];
  if (losses(best) > 0 && toml.get(strategy) === undefined && indexes.some((one) => !one.explicit && !one.default)) {
    const [text, noted] = [toml.text, draft.notes.length];
    toml.set(strategy, '"unsafe-best-match"');
    const other = await attempt();
    if (losses(other) >= losses(best)) {
      draft.editor.toml = new TomlDocument(text, toml.file);
      draft.notes.length = noted;
    } else {
      best = other;
      draft.notes.push(
        "`index-strategy` is `unsafe-best-match`, as a package's version is not on the first index that has it.",
      );
    }
  }
  if (!(best instanceof NoSolutionError)) return best;
  throw new NoSolutionError(best.explanation, ["Nothing was written"]);
}

/** Gives a source to each package that was taken from another index than its pin. Tells whether there was any. */
function tieStrays(draft: Draft, { lock }: Kept): boolean {
  return tie(draft, (pin) => {
    const fromIndexes = packagesNamed(lock, pin.name).filter(({ source }) => source.kind === "registry");
    const same = fromIndexes.filter((locked) => hasVersionOf(pin, locked));
    const rivals = same.length > 0 ? same : fromIndexes;
    return rivals.length > 0 && rivals.every((locked) => isFromOtherIndex(pin, locked, draft.conversion.indexes));
  });
}

/** The same for each package that a failure names, since an earlier index may have only its other versions. */
function tieBlamed(draft: Draft, { explanation }: NoSolutionError): boolean {
  const searched = draft.conversion.indexes.filter(({ explicit }) => !explicit);
  const words = new Set(explanation.derivation.join(" ").split(/[^\w-]+/));
  return tie(draft, ({ name, index }) => words.has(name) && searched.indexOf(index!) > 0);
}

function tie({ editor, conversion, hasDefaultIndex, notes }: Draft, isStray: (pin: ForeignPin) => boolean): boolean {
  let isChanged = false;
  for (const [name, pins] of Map.groupBy(pinsIn(conversion), (pin) => pin.name)) {
    const indexes = pins.filter(isStray).map(({ index }) => index!);
    if (indexes.length === 0) continue;
    // PyPI is not written out until something names it, and not at all where a mirror stands in for it.
    const pypi = indexes.find(isPyPI);
    if (pypi && !hasDefaultIndex) {
      writeIndex(
        editor,
        pypi,
        pypi === conversion.indexes.findLast((one) => !one.explicit),
      );
    }
    if (!tieToIndexes(editor, pins)) continue;
    notes.push(
      `\`${name}\` is tied to the index \`${indexes[0].name}\`, so that no earlier index can stand in for it.`,
    );
    isChanged = true;
  }
  return isChanged;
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
