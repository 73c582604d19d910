import { assignExtras, extraMarker, extrasIn } from "../../../marker/extras.ts";
import { Marker } from "../../../marker/marker.ts";
import { normalizeName } from "../../../requirement/name.ts";
import { parseRequirement } from "../../../requirement/parse.ts";
import { resolvePath } from "../../../requirement/portable_path.ts";
import { ValueReader } from "../../../toml/table_reader.ts";
import { formatSpecifiers } from "../../../version/specifier.ts";
import type { DependencyList, ListEntry } from "../../edit/dependency_list.ts";
import { sourceFields } from "../../edit/source_entry.ts";
import { withoutItem } from "../../edit/toml_array.ts";
import { type Declared, formatDeclared, type ProjectWriter } from "../project_writer.ts";
import type { PoetryDependency } from "./dependency.ts";
import { placeByExtras, type Placed } from "./extras.ts";

/** A standard requirement, and what Poetry makes of it. */
interface Enriched {
  readonly list: DependencyList;
  readonly entry: ListEntry;
  readonly declared: Declared;
  /** Each has the specifiers that Poetry's table adds. */
  readonly parts: readonly Placed<Declared>[];
}

/**
 * Applies Poetry's entries to the standard lists that have their packages. They add a source, a range or a marker for
 * locking, and nothing to the wheel. Gives the entries that found a requirement.
 */
export function enrich(
  lists: readonly DependencyList[],
  entries: readonly PoetryDependency[],
  { writer, isPublished }: { readonly writer: ProjectWriter; readonly isPublished: boolean },
): Set<PoetryDependency> {
  const used = new Set<PoetryDependency>();
  const directory = resolvePath(writer.editor.path, "..");
  const all = lists.flatMap((list) =>
    list.entries().map((entry): Enriched => {
      const { extras, specifiers, marker, source } = new ValueReader(entry.text, writer.editor.path, list.key)
        .parsed((text) => parseRequirement(text, { base: directory }));
      const declared = {
        name: entry.name,
        extras,
        specifiers: formatSpecifiers(specifiers),
        marker,
        url: source?.given,
      };
      const where = list.name.extra ? marker.and(extraMarker(list.name.extra)) : marker;
      const matches = entries.filter((one) => normalizeName(one.name) === entry.name && !one.marker.isDisjoint(where));
      for (const match of matches) used.add(match);
      const editable = source?.kind === "directory"
        ? { ...sourceFields(source, directory), editable: true }
        : undefined;
      const parts = matches.map((one) => ({
        ...declared,
        specifiers: one.specifiers,
        marker: where.and(one.marker),
        source: one.source ?? (one.develop ? editable : undefined),
      }));
      const placed = (parts.length > 0 ? parts : [{ ...declared, specifiers: "", marker: where }]).flatMap((part) =>
        list.name.group
          ? [{ ...part, marker: assignExtras(part.marker, () => false), list: list.name }]
          : placeByExtras<Declared>(part, writer)
      );
      return { list, entry, declared, parts: placed };
    })
  );
  // Conflicts are known only now. Going backwards keeps the positions of the entries that are still to come.
  const added = all.toReversed().map((one) => apply(one, writer, isPublished)).reverse().flat();
  for (const part of added) writer.addList(part.list, [part]);
  return used;
}

/** Edits one requirement's place in its list, and gives what must be added for it at the ends of lists. */
function apply({ list, entry, declared, parts }: Enriched, writer: ProjectWriter, isPublished: boolean) {
  const whole = (part: Placed<Declared>) => {
    const clauses = new Set([declared.specifiers, part.specifiers].flatMap((text) => text.split(",")).filter(Boolean));
    return { ...part, specifiers: [...clauses].join(",") };
  };
  const here = parts.filter((part) => part.list.extra === list.name.extra);
  const isNarrowed = !declared.marker.implies(Marker.any(here.map(({ marker }) => marker)));
  // A constraint holds for all extras, so it cannot carry a range that is for one of two that conflict.
  const isOwnRange = writer.hasConflict(list.name) && here.some(({ specifiers }) => specifiers);
  if (extrasIn(declared.marker).length > 0 || (!isPublished && (isNarrowed || isOwnRange))) {
    const [first] = here;
    if (first) list.replace(entry.position, formatDeclared(whole(first)));
    else writer.editor.toml.editArray(list.path, (array) => withoutItem(array, entry.position));
    if (first) writer.addSources(list.name, [first]);
    return parts.filter((part) => part !== first).map(whole);
  }
  writer.addSources(list.name, here);
  const place = `\`${entry.name}\` in \`${list.key}\``;
  if (isNarrowed) {
    const marker = Marker.any(parts.map((part) => part.marker));
    const where = marker.isTrue || marker.isFalse ? "" : ` (\`${marker}\`)`;
    writer.notes.push(`Poetry's marker${where} no longer limits ${place}: adding it there would change the wheel.`);
  }
  for (const part of here.filter(({ specifiers }) => specifiers)) {
    if (isOwnRange) {
      writer.notes.push(`\`${part.specifiers}\` no longer limits ${place}: adding it there would change the wheel.`);
    } else {
      const constraint = formatDeclared({ ...part, extras: [], url: undefined });
      writer.append(writer.editor.settingPath("constraint-dependencies"), [constraint]);
    }
  }
  return parts.filter((part) => !here.includes(part)).map(whole);
}
