import { assignExtras, extrasIn, withoutExtras } from "../../../marker/extras.ts";
import { Marker } from "../../../marker/marker.ts";
import type { Name } from "../../../requirement/name.ts";
import type { ListName } from "../../edit/dependency_list.ts";
import type { Declared, ProjectWriter } from "../project_writer.ts";

/** A requirement in its list, with no extra left in its marker. */
export type Placed<T extends Declared> = T & { readonly list: ListName };

/**
 * Sorts a main dependency into the lists that its marker stands for. Poetry lets a marker test the project's extras, which
 * is how it chooses between builds for the CPU and for CUDA. Extras that turn each other's dependencies off conflict here,
 * and what holds only without an extra goes into a default extra that conflicts with it.
 */
export function placeByExtras<T extends Declared>(entry: T, writer: ProjectWriter): Placed<T>[] {
  const extras = extrasIn(entry.marker) as readonly Name[];
  const given = (...on: Name[]) => assignExtras(entry.marker, (extra) => on.includes(extra as Name));
  const placed: Placed<T>[] = [];
  const plain = given();
  const rivals = extras.filter((extra) => !plain.implies(given(extra)));
  if (rivals.length > 0) {
    const extra = `no-${rivals.join("-")}` as Name;
    for (const rival of rivals) writer.addConflict(extra, rival);
    writer.append(["tool", "krait", "default-extras"], [extra]);
    writer.notes.push(
      `What is installed only without the extra \`${
        rivals.join("` or `")
      }\` is in the new default extra \`${extra}\`. ` +
        "Only krait has default extras: with uv or pip, ask for it.",
    );
    placed.push({ ...entry, marker: plain, list: { extra } });
  } else if (!plain.isFalse) placed.push({ ...entry, marker: plain, list: {} });
  for (const extra of extras) {
    const marker = given(extra);
    if (marker.isFalse || (rivals.length === 0 && marker.implies(plain))) continue;
    placed.push({ ...entry, marker, list: { extra } });
    for (const other of extras.filter((one) => !marker.implies(given(extra, one)))) {
      writer.addConflict(extra, other);
      const [first, second] = [extra, other].sort();
      writer.notes.push(`The extras \`${first}\` and \`${second}\` now conflict, as their markers exclude each other.`);
    }
  }
  if (!withoutExtras(entry.marker).implies(Marker.any(placed.map(({ marker }) => marker)))) {
    writer.notes.push(`\`${entry.name}\` is left out where it needs several extras at once: \`${entry.marker}\`.`);
  }
  return placed;
}
