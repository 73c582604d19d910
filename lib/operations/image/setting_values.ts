// Checks the values of an image's settings, wherever they come from, and gives each in one form.
import { KraitError } from "../../diagnostic/error.ts";
import { APPLICATION } from "../../image/configuration.ts";
import type { LocalImage } from "../../image/local/read_local.ts";
import { parseReference, type Reference } from "../../image/reference.ts";
import { resolvePath } from "../../requirement/portable_path.ts";
import { statIfVisible } from "../../system/files.ts";
import { posix } from "../../system/path.ts";
import { unquoteShellWord } from "../../system/shell_quote.ts";

/** An image to read. */
export type ImageLocation = { readonly reference: Reference } | { readonly local: LocalImage };

/** Reads a name, a path, or either with one of the prefixes that skopeo takes. Paths start from `directory`. */
export function parseLocation(text: string, directory: string): ImageLocation {
  if (text.startsWith("docker://")) return { reference: parseReference(text.slice("docker://".length)) };
  const [, prefix, rest] = /^((?:oci|oci-archive|docker-archive):)?(.*)$/s.exec(text)!;
  const [, start = rest, name] = /^((?:[a-z]:[\\/])?[^:]*):(.+)$/is.exec(rest) ?? [];
  const isWhole = statIfVisible(resolvePath(directory, rest)) !== undefined;
  const path = resolvePath(directory, isWhole ? rest : start);
  const isPath = /^(?:[./\\]|[a-z]:[\\/])|\.(?:tar|tgz|tar\.\w+)$/i.test(start) || statIfVisible(`${path}/oci-layout`);
  if (!prefix && !isPath) return { reference: parseReference(text) };
  return { local: { path, name: isWhole ? undefined : name, label: text } };
}

/** Reads `SOURCE:DESTINATION`. A destination that is relative starts from the image's `/app`. */
export function parseCopy(text: string, directory: string): { source: string; destination: string } {
  const [, source, destination] = /^(.+):([^:\\]+)$/s.exec(text) ?? [];
  if (!source) throw new KraitError(`\`${text}\` is not \`SOURCE:DESTINATION\`, as in \`models:/app/models\``);
  const isFolder = /(?:^|\/)\.{0,2}$/.test(destination);
  return {
    source: resolvePath(directory, source),
    destination: posix.resolve(APPLICATION, destination) + (isFolder ? "/" : ""),
  };
}

/** Reads a port, and gives it as in `8000/tcp`. */
export function parsePort(text: string): string {
  const [, port, protocol = "tcp"] = /^([1-9]\d*)(?:\/(tcp|udp|sctp))?$/.exec(text.toLowerCase()) ?? [];
  if (Number(port) <= 65535) return `${port}/${protocol}`;
  throw new KraitError(`\`${text}\` is not a port, such as \`8000\` or \`53/udp\``);
}

/** Checks a user, with or without a group. */
export function parseUser(text: string): string {
  if (/^[\w.$-]+(?::[\w.$-]+)?$/.test(text)) return text;
  throw new KraitError(`\`${text}\` is not a user, such as \`1000\` or \`1000:1000\``);
}

/** Reads a command: a JSON array, or words that may be quoted as in a shell. No shell runs it. */
export function parseWords(text: string): string[] {
  if (!/^\s*\[/.test(text)) {
    const words = text.match(/(?:[^\s'"\\]|\\.|'[^']*'|"(?:[^"\\]|\\.)*")+|\S/gs) ?? [];
    if (!words.some((word) => /^['"]$/.test(word))) return words.map(unquoteShellWord);
    throw new KraitError(`\`${text}\` has a quote that is not closed`);
  }
  try {
    const words: unknown[] = JSON.parse(text);
    if (words.every((word) => typeof word === "string")) return words;
  } catch {
    // The error below says what is expected.
  }
  throw new KraitError(`\`${text}\` is not a JSON array of strings, such as \`["tini", "--"]\``);
}

/** Checks the name of a variable or a label. */
export function parseKey(text: string): string {
  if (/^[^\s=]+$/.test(text)) return text;
  throw new KraitError(`\`${text}\` is not a name for a variable or a label`);
}

/** Puts a project's name and version into a tag or a path. A tag cannot hold a version's `+` or `!`. */
export async function fillIn(template: string, project: { name: string; version(): Promise<string> }): Promise<string> {
  const version = template.includes("{version}") ? (await project.version()).replace(/[+!]/g, "-") : "";
  return template.replaceAll("{name}", project.name).replaceAll("{version}", version);
}

/** Reads a name to give an image. */
export function parseTag(text: string): Reference {
  const reference = parseReference(text);
  if (reference.digest === undefined) return reference;
  throw new KraitError(`\`${text}\` cannot be a tag, since it has a digest`, {
    hints: ["Leave out the part from `@`"],
  });
}

/** Reads `NAME=VALUE`, and leaves the value exactly as it is. */
export function parsePair(text: string): [string, string] {
  const at = text.indexOf("=");
  if (at > 0) return [parseKey(text.slice(0, at)), text.slice(at + 1)];
  throw new KraitError("expected `NAME=VALUE`");
}
