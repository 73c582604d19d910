import { KraitError } from "../../diagnostic/error.ts";
import { HASH_ALGORITHMS } from "../hash_algorithms.ts";
import { isUnnamed, parseRequirement, parseUnnamedRequirement, type UnnamedRequirement } from "../parse.ts";
import { expandVariables, type SourceContext, sourceUrl } from "../source.ts";
import type { Requirement } from "../types.ts";

/** A requirement as a file or a command line gives it, perhaps without a name. */
export interface RequirementEntry {
  readonly requirement: Requirement | UnnamedRequirement;
  /** The hashes that its file may have, each as `algorithm:hex`. */
  readonly hashes: readonly string[];
  /** `KEY=VALUE` settings for its build backend. */
  readonly configSettings?: readonly string[];
  /** The file that it is from, as the user would name it; absent for stdin and the command line. */
  readonly file?: string;
}

/** How to read one requirement. */
export interface EntryOptions extends SourceContext {
  /** Whether it came after `-e`. */
  readonly editable?: boolean;
  readonly warn?: (message: string) => void;
}

/** Parses a requirement as pip takes it: PEP 508, or a URL or path without a name, with `${NAME}` anywhere in it. */
export function parseEntryRequirement(text: string, options: EntryOptions): Requirement | UnnamedRequirement {
  const expanded = expandVariables(text, options);
  const hasName = options.editable ? /^[\w.-]+\s*(?:\[[^\]]*\]\s*)?@/.test(expanded) : !isUnnamed(expanded);
  const parse = hasName ? parseRequirement : parseUnnamedRequirement;
  // A location keeps its variables, so that a token in it is never written out; the parser expands those itself.
  const hasLocation = !hasName || /^[^;$]*@/.test(text);
  const requirement = parse(hasLocation ? text : expanded, options);
  const { source } = requirement;
  if (!options.editable || !source) return requirement;
  if (source.kind === "directory") return { ...requirement, source: { ...source, mode: "editable" } };
  if (source.kind === "git") {
    options.warn?.(`\`${sourceUrl(source)}\` is installed as a regular package: only a local folder can be editable`);
    return requirement;
  }
  throw new KraitError(`The archive \`${sourceUrl(source)}\` cannot be editable`, {
    hints: ["Editable requirements must refer to a local directory"],
  });
}

/** Checks the value of `--hash`, and returns it in lower case. */
export function parseHash(text: string): string {
  const [, algorithm, digest] = /^(\w+):(\w+)$/.exec(text.toLowerCase()) ?? [];
  if (!algorithm) throw new KraitError(`Expected a hash in the form \`sha256:<hex digits>\`, found \`${text}\``);
  if (!HASH_ALGORITHMS.includes(algorithm)) {
    throw new KraitError(`Unsupported hash algorithm \`${algorithm}\`; use one of ${HASH_ALGORITHMS.join(", ")}`);
  }
  return `${algorithm}:${digest}`;
}
