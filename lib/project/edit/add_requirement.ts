import { KraitError, withErrorContext } from "../../diagnostic/error.ts";
import { formatRequirement } from "../../requirement/format.ts";
import { compareText } from "../../requirement/name.ts";
import { parseRequirement } from "../../requirement/parse.ts";
import { resolvePath } from "../../requirement/portable_path.ts";
import type { Requirement } from "../../requirement/types.ts";
import type { DependencyList } from "./dependency_list.ts";

/** A requirement to put into a list. */
export interface Addition {
  /** With a `source` only where that is to be written into the list itself. */
  readonly requirement: Requirement;
  /** The text to write, where it is to stay as the user typed it. */
  readonly typed?: string;
  /** Whether `[tool.uv.sources]` now says where it comes from, so that a URL in the old entry must go. */
  readonly hasSource?: boolean;
}

/** A requirement as it stands in a list after an addition. */
export interface Added {
  readonly requirement: Requirement;
  readonly text: string;
  /** False where it updated an entry. */
  readonly isNew: boolean;
}

/** A requirement as text. A URL stays as it was given, with its credentials and variables. */
function spell(requirement: Requirement): string {
  const { name, extras, marker, source } = requirement;
  if (!source?.given || !/^[a-z][a-z0-9+.-]+:/i.test(source.given)) return formatRequirement(requirement);
  return `${name}${extras.length ? `[${extras.join(",")}]` : ""} @ ${source.given}${
    marker.isTrue ? "" : ` ; ${marker}`
  }`;
}

/** Adds a requirement, or merges it into the entry that has the same name and marker. */
export function addRequirement(list: DependencyList, { requirement, typed, hasSource }: Addition): Added {
  const base = resolvePath(list.editor.path, "..");
  const matches = list.entries().filter(({ name }) => name === requirement.name).flatMap((entry) => {
    const old = withErrorContext(
      `Failed to parse \`${list.key}\` in \`${list.editor.path}\``,
      () => parseRequirement(entry.text, { base }),
    );
    return old.marker === requirement.marker ? [{ ...entry, old }] : [];
  });
  if (matches.length > 1) {
    throw new KraitError(`Cannot tell which entry for \`${requirement.name}\` in \`${list.key}\` to update`, {
      hints: [`Merge ${matches.map(({ text }) => `\`${text}\``).join(" and ")} in \`${list.editor.path}\` first`],
    });
  }
  if (matches.length === 0) {
    const text = typed ?? spell(requirement);
    list.insert(text);
    return { requirement, text, isNew: true };
  }
  const [{ old, position, text: oldText }] = matches;
  const kept = requirement.source || requirement.specifiers.length ? requirement : old;
  const extras = [...new Set([...old.extras, ...requirement.extras])].sort(compareText);
  const merged = { ...kept, extras, source: hasSource ? undefined : kept.source };
  const isSameAs = (other: Requirement) =>
    spell({ ...other, extras: other.extras.toSorted(compareText) }) === spell(merged);
  const text = typed && isSameAs(requirement) ? typed : isSameAs(old) ? oldText : spell(merged);
  if (text !== oldText) list.replace(position, text);
  return { requirement: merged, text, isNew: false };
}
