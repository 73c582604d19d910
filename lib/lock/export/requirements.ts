import { compareText, type Name } from "../../requirement/name.ts";
import { isAbsolutePath, pathToUrl, relativePath } from "../../requirement/portable_path.ts";
import { sourceUrl } from "../../requirement/source.ts";
import { directSource } from "../source.ts";
import type { ExportedPackage } from "./exported_packages.ts";

/** How to write a requirements file. */
export interface RequirementsStyle {
  /** The lock's folder, which relative paths start from. */
  readonly root: string;
  readonly hashes: boolean;
  /** Whether to add `# via` comments. */
  readonly annotate: boolean;
}

/** Packages as the lines of a requirements file: editables, then other paths, then the rest by name. */
export function formatRequirementsExport(packages: readonly ExportedPackage[], style: RequirementsStyle): string {
  const rank = ({ editable, locked: { source } }: ExportedPackage) => editable ? 0 : isLocal(source.kind) ? 1 : 2;
  const place = ({ locked: { source } }: ExportedPackage) => isLocal(source.kind) ? source.location : "";
  // Paths compare part by part, so that a folder comes before its longer-named neighbours.
  const key = (exported: ExportedPackage) =>
    `${rank(exported)}${exported.locked.source.kind === "editable" ? 0 : 1}${
      place(exported).replace(/^\.$/, "").replaceAll("/", "\0")
    }`;
  return packages.toSorted((left, right) => compareText(key(left), key(right))).map((exported) => {
    const { locked, marker, via } = exported;
    const files = style.hashes ? [locked.sdist, ...locked.wheels] : [];
    const hashes = [...new Set(files.flatMap((file) => file?.hash ?? []))].sort();
    return requirementOf(exported, style.root) + (marker.isTrue ? "" : ` ; ${marker}`) +
      hashes.map((hash) => ` \\\n    --hash=${hash}`).join("") + `\n${style.annotate ? annotation(via) : ""}`;
  }).join("");
}

function isLocal(kind: string): boolean {
  return kind === "editable" || kind === "directory" || kind === "path";
}

function requirementOf({ locked: { name, version, source }, editable }: ExportedPackage, root: string): string {
  const direct = directSource(source, root);
  if (!direct) return `${name}==${version}`;
  if (direct.kind === "git" || direct.kind === "url") return `${name} @ ${sourceUrl(direct)}`;
  const relative = relativePath(root, direct.path);
  const path = isAbsolutePath(editable ? relative : source.location)
    ? pathToUrl(direct.path)
    : /^\.\.?(\/|$)/.test(relative)
    ? relative
    : `./${relative}`;
  // pip splits the value of `-e` as a shell would, and uv keeps quotes. Both read a relative `file:` URL.
  const isPlain = !/[\s#'"\\]/.test(path) || path.startsWith("file:");
  const spelled = isPlain ? path : `file:${path.split("/").map(encodeURIComponent).join("/").replaceAll("'", "%27")}`;
  return editable ? `-e ${spelled}` : spelled;
}

function annotation(via: readonly Name[]): string {
  if (via.length <= 1) return via.length === 0 ? "" : `    # via ${via[0]}\n`;
  return `    # via\n${via.map((name) => `    #   ${name}\n`).join("")}`;
}
