import { unlessFaulty } from "../../../diagnostic/error.ts";
import { Marker } from "../../../marker/marker.ts";
import { compareText, type Name } from "../../../requirement/name.ts";
import { isAbsolutePath, relativePath } from "../../../requirement/portable_path.ts";
import { withoutSecrets } from "../../../requirement/secrets.ts";
import { parseSource, type SourceContext, sourceKey, sourceUrl } from "../../../requirement/source.ts";
import type { DirectSource, GitSource } from "../../../requirement/types.ts";
import type { Version } from "../../../version/version.ts";

/** One line of a compiled requirements file. */
export interface Pin {
  readonly name: Name;
  readonly version: Version;
  readonly extras: readonly Name[];
  readonly marker: Marker;
  readonly source?: DirectSource;
  /** The URL of the index that it is from. */
  readonly index?: string;
  readonly hashes: readonly string[];
  /** The inputs that name it, such as `-r requirements.in`. */
  readonly origins: readonly string[];
  /** The packages that need it. */
  readonly dependents: readonly Name[];
}

/** How pins are written. */
export interface PinStyle {
  /** `split` puts each `# via` on a line of its own; `none` leaves them out. Default: `split`. */
  readonly annotations?: "split" | "line" | "none";
  /** Write `name[extra]`. */
  readonly keepExtras?: boolean;
  /** Say which index each package is from. */
  readonly indexAnnotations?: boolean;
}

const ANNOTATION_COLUMN = 24;

/** The pins as requirements.txt lines: editables first, then by name, version and URL. */
export function formatPins(pins: readonly Pin[], style: PinStyle, context: SourceContext): string[] {
  const editable = ({ source }: Pin) => source && isEditable(source) ? spelling(source, context) : undefined;
  const url = ({ source }: Pin) => source ? sourceUrl(source) : "";
  return pins.toSorted((a, b) =>
    Number(editable(a) === undefined) - Number(editable(b) === undefined) ||
    compareText(editable(a) ?? "", editable(b) ?? "") || compareText(a.name, b.name) || a.version.compare(b.version) ||
    compareText(url(a), url(b))
  ).map((pin) => formatPin(pin, style, context));
}

function formatPin(pin: Pin, style: PinStyle, context: SourceContext): string {
  const { annotations = "split" } = style;
  const marker = pin.marker === Marker.TRUE ? "" : ` ; ${pin.marker}`;
  let text = [requirementOf(pin, style, context) + marker, ...pin.hashes.map((hash) => `--hash=${hash}`)]
    .join(" \\\n    ");
  const origins = pin.origins.toSorted((a, b) => originRank(a) - originRank(b) || compareText(a, b));
  const via = annotations === "line" ? [...pin.dependents, ...origins] : [...origins, ...pin.dependents];
  if (via.length > 0 && annotations === "line") {
    text = `${pin.hashes.length > 0 ? `${text}\n    ` : `${text.padEnd(ANNOTATION_COLUMN)}  `}# via ${via.join(", ")}`;
  } else if (via.length > 0 && annotations === "split") {
    text += `\n    # via${via.length === 1 ? ` ${via[0]}` : via.map((one) => `\n    #   ${one}`).join("")}`;
  }
  return style.indexAnnotations && pin.index ? `${text}\n    # from ${pin.index}` : text;
}

/** Constraints, overrides, files, projects, then groups. */
function originRank(origin: string): number {
  return [/^-c /, /^--override /, /^-r /, /\.\w+\)$/, /(?:)/].findIndex((kind) => kind.test(origin));
}

function isEditable(source: DirectSource): boolean {
  return source.kind === "directory" && source.mode === "editable";
}

function requirementOf({ name, version, extras, source }: Pin, style: PinStyle, context: SourceContext): string {
  const named = style.keepExtras && extras.length > 0 ? `${name}[${extras.join(", ")}]` : name;
  if (!source) return `${named}==${version}`;
  const location = spelling(source, context);
  if (isEditable(source)) return `-e ${location}`;
  const isPath = (source.kind === "path" || source.kind === "directory") && !/^file:/i.test(location);
  return isPath ? location : `${named} @ ${location}`;
}

/** A source as the user typed it, where that still leads to it from the working directory. */
function spelling(source: DirectSource, context: SourceContext): string {
  const { given } = source;
  if (source.kind === "git") return gitSpelling(source, context);
  if (given === undefined) return sourceUrl(source);
  if (sourceKey(parseSource(given, context)) === sourceKey(source)) return withoutSecrets(given);
  if (source.kind === "url") return sourceUrl(source);
  const path = relativePath(context.base ?? "/", source.path);
  return path.startsWith(".") || isAbsolutePath(path) ? path : `./${path}`;
}

/** A repository at its commit, with the user and the variables that it was written with. */
function gitSpelling(source: GitSource, context: SourceContext): string {
  const pinned = sourceUrl(source), given = withoutSecrets(source.given ?? "");
  const ending = /@[^@/#]+(?:#.*)?$/.exec(pinned)?.[0];
  const address = given.replace(/#.*/s, "");
  // The last `@` may start a revision, or end a user's name.
  const spellings = ending && /^(?:git\+.*)?\$\{/.test(given) ? [address.replace(/@[^@]*$/, ""), address] : [];
  const faithful = spellings.map((start) => start + ending).find((text) => leadsTo(text, pinned, context));
  if (faithful) return faithful;
  const login = /:\/\/([^/?#]*@)/.exec(given)?.[1];
  return login ? pinned.replace(/:\/\/(?:git@)?/, () => `://${login}`) : pinned;
}

function leadsTo(text: string, url: string, context: SourceContext): boolean {
  return unlessFaulty(() => sourceUrl(parseSource(text, context))) === url;
}
