import { KraitError, unlessFaulty } from "../../../diagnostic/error.ts";
import { Marker } from "../../../marker/marker.ts";
import type { BuiltPackage } from "../../../project/foreign/conversion.ts";
import { formatRequirement } from "../../../requirement/format.ts";
import { normalizeName } from "../../../requirement/name.ts";
import { parseRequirement } from "../../../requirement/parse.ts";
import { formatSpecifier } from "../../../version/specifier.ts";
import type { ImportDifference } from "./difference.ts";

/** These describe the file, not the package. */
const INCIDENTAL = ["metadata-version", "dynamic"];
const MAX_VALUES = 8, MAX_LENGTH = 200;

/** How the project's wheel differs after an import, leaving aside how a value is spelled. */
export function comparePackages(before: BuiltPackage, after: BuiltPackage | KraitError): ImportDifference[] {
  if (after instanceof KraitError) {
    return [{
      kind: "wheel",
      subject: "files",
      message: "The package can no longer be built",
      details: [after.message],
    }];
  }
  const [old, now] = [before, after].map(valuesOf);
  if (!before.files || !after.files) old.delete("files"), now.delete("files");
  return [...new Set([...old.keys(), ...now.keys()])].flatMap((subject): ImportDifference[] => {
    const [lost, gained] = [[old, now], [now, old]].map(([one, other]) => {
      const shared = new Set(other.get(subject));
      return (one.get(subject) ?? []).filter((value) => !shared.has(value));
    });
    if (lost.length + gained.length === 0) return [];
    const paths = subject === "requires-dist" ? lost.filter((value) => value.includes("@ file:")) : [];
    const reason = paths.map((text) =>
      `The path of \`${text.split(" ")[0]}\` is now a source, which is not published.`
    );
    const details = [...listed("-", lost), ...listed("+", gained), ...reason];
    return [{ kind: "wheel", subject, message: `The wheel's \`${subject}\` changes`, details }];
  });
}

function listed(sign: string, values: readonly string[]): string[] {
  const lines = values.slice(0, MAX_VALUES).map((value) =>
    `${sign} ${value.replace(/\s+/g, " ").slice(0, MAX_LENGTH)}`
  );
  return values.length > MAX_VALUES ? [...lines, `${sign} and ${values.length - MAX_VALUES} more`] : lines;
}

function valuesOf({ fields, entryPoints, files = [] }: BuiltPackage): Map<string, readonly string[]> {
  const values = new Map([...fields].filter(([key]) => ![...INCIDENTAL, "home-page"].includes(key)));
  const of = (key: string) => fields.get(key) ?? [];
  const urls = [...of("home-page").map((url) => `Homepage, ${url}`), ...of("project-url")];
  return values
    .set("project-url", urls.map((url) => url.replace(/^[^,]*/, (label) => label.toLowerCase())))
    .set("requires-python", of("requires-python").map((text) => text.replace(/\s/g, "").split(",").sort().join()))
    .set("name", of("name").map(normalizeName))
    .set("provides-extra", of("provides-extra").map(normalizeName))
    .set("requires-dist", canonicalRequirements(of("requires-dist")))
    .set("entry-points", entryPoints)
    .set("files", files);
}

/** One line for each distinct requirement, with all the markers that it has joined. */
function canonicalRequirements(texts: readonly string[]): string[] {
  const markers = new Map<string, Marker>();
  for (const text of texts) {
    const one = unlessFaulty(() => parseRequirement(text, { lenient: true }));
    const specifiers = one?.specifiers.toSorted((left, right) =>
      formatSpecifier(left) < formatSpecifier(right) ? 1 : -1
    );
    const key = one
      ? formatRequirement({ ...one, extras: one.extras.toSorted(), specifiers: specifiers!, marker: Marker.TRUE })
      : text;
    markers.set(key, (markers.get(key) ?? Marker.FALSE).or(one?.marker ?? Marker.TRUE));
  }
  return [...markers].map(([key, marker]) => marker.isTrue ? key : `${key} ; ${marker}`);
}
