import { KraitError } from "../../diagnostic/error.ts";
import { describePasted } from "../../diagnostic/pasted.ts";
import { isAbsolutePath, resolvePath, urlToPath } from "../portable_path.ts";
import { expandVariables, type SourceContext, withoutCredentials } from "../source.ts";
import { parseEntryRequirement, parseHash, type RequirementEntry } from "./entry.ts";
import { type LineOption, type LogicalLine, logicalLines } from "./lines.ts";
import { applyOption, emptyOptions, type RequirementsOptions, valueOf } from "./options.ts";

/** How many files may include one another in a chain. */
export const MAX_INCLUDE_DEPTH = 64;

/** What a requirements file and those that it includes say. */
export interface RequirementsFile {
  readonly requirements: RequirementEntry[];
  /** From the files named by `-c`. */
  readonly constraints: RequirementEntry[];
  readonly options: RequirementsOptions;
}

/** Where a requirements file's text comes from, and what its paths mean. */
export interface RequirementsReader extends SourceContext {
  /** The working directory, which the paths of requirements start from. */
  readonly base: string;
  /** The text at an absolute path, an `http(s)` URL, or `-` for stdin. */
  read(location: string): string | Promise<string>;
  /** Whether a path exists. An index or `--find-links` folder beside the file wins over one in `base`. */
  exists?(path: string): boolean;
  readonly warn?: (message: string) => void;
}

/** One file in a chain of includes. */
interface Visit {
  /** As typed, joined to the folder of the file that includes it. */
  readonly file: string;
  readonly isConstraints: boolean;
  readonly depth: number;
}

interface Parse {
  readonly reader: RequirementsReader;
  readonly result: RequirementsFile;
  readonly seen: Set<string>;
}

const INCLUDES = new Map([
  ["-r", false],
  ["--requirement", false],
  ["--requirements", false],
  ["-c", true],
  ["--constraint", true],
  ["--constraints", true],
]);
const EDITABLE = ["-e", "--editable"];
const CONFIG_SETTINGS = ["-C", "--config-settings", "--config-setting"];
const LOCATIONS = ["-i", "--index-url", "--extra-index-url", "-f", "--find-links"];
const WITHOUT_EFFECT = ["--use-feature", "--global-option", "--install-option", "--all-releases", "--only-final"];

/**
 * Reads the requirements file at a path, a URL or `-`, with every file that it includes. Its options are added to
 * `options`, so that several files can share them. An error names the file and the line.
 */
export async function parseRequirementsFile(
  file: string,
  reader: RequirementsReader,
  options: RequirementsOptions = emptyOptions(),
): Promise<RequirementsFile> {
  const result: RequirementsFile = { requirements: [], constraints: [], options };
  await readFile({ file, isConstraints: false, depth: 0 }, { reader, result, seen: new Set() });
  return result;
}

/** Whether a location is on the web. */
export function isWebLocation(location: string): boolean {
  return /^https?:\/\//i.test(location);
}

/** A file's name for messages and annotations: no credentials, and relative where it is below `base`. */
export function displayLocation(location: string, base: string): string {
  return location.startsWith(`${base}/`) ? location.slice(base.length + 1) : withoutCredentials(location);
}

async function readFile(visit: Visit, parse: Parse): Promise<void> {
  const { file } = visit;
  const { reader, seen } = parse;
  const path = /^file:/i.test(file) ? urlToPath(file) : file;
  const location = file === "-" || isWebLocation(file) ? file : resolvePath(reader.base, path);
  const key = `${visit.isConstraints} ${location}`;
  if (seen.has(key)) return;
  seen.add(key);
  if (visit.depth > MAX_INCLUDE_DEPTH) throw new KraitError(`Includes are nested more than ${MAX_INCLUDE_DEPTH} deep`);
  for (const line of logicalLines(await reader.read(location))) {
    try {
      await readLine(line, { ...visit, file: path }, parse);
    } catch (error) {
      if (!(error instanceof KraitError) || error instanceof LineError) throw error;
      throw new LineError(`Failed to parse ${describe(visit, reader)} at line ${line.number}`, {
        cause: error,
        hints: error.hints,
      });
    }
  }
}

/** An error that already names its file and line, which the files that include it leave as it is. */
class LineError extends KraitError {}

function describe({ file }: Visit, { base }: RequirementsReader): string {
  return file === "-" ? "the requirements on stdin" : `\`${displayLocation(file, base)}\``;
}

async function readLine(line: LogicalLine, visit: Visit, parse: Parse): Promise<void> {
  const { reader, result } = parse;
  const editable = line.requirement === "" && line.options.find(({ name }) => EDITABLE.includes(name));
  const text = editable ? valueOf(editable) : line.requirement;
  const hashes: string[] = [];
  const configSettings: string[] = [];
  for (const given of line.options) {
    if (given === editable) continue;
    const option = { name: given.name, value: expandVariables(given.value, reader) };
    if (option.value !== given.value) result.options.spellings.set(option.value, given.value);
    const isConstraints = INCLUDES.get(option.name);
    if (option.name === "--hash") hashes.push(parseHash(valueOf(option)));
    else if (CONFIG_SETTINGS.includes(option.name)) configSettings.push(valueOf(option));
    else if (isConstraints === undefined) readOption(option, visit, parse);
    else {
      const file = beside(visit.file, valueOf(option));
      await readFile({ file, isConstraints: isConstraints || visit.isConstraints, depth: visit.depth + 1 }, parse);
    }
  }
  if (text === "") {
    if (hashes.length + configSettings.length === 0) return;
    throw new KraitError(`\`${line.options[0].name}\` must follow a requirement`, {
      hints: ["End the line before it with `\\`"],
    });
  }
  const requirement = parseEntryRequirement(text, { ...reader, editable: Boolean(editable) });
  const file = visit.file === "-" ? undefined : displayLocation(visit.file, reader.base);
  (visit.isConstraints ? result.constraints : result.requirements).push({ requirement, hashes, configSettings, file });
}

function readOption({ name, value }: LineOption, visit: Visit, { reader, result }: Parse): void {
  if (LOCATIONS.includes(name) && value !== "") {
    const near = beside(visit.file, value);
    if (isWebLocation(near) || reader.exists?.(resolvePath(reader.base, near))) value = near;
  }
  if (applyOption(result.options, { name, value })) return;
  if (!WITHOUT_EFFECT.includes(name)) {
    throw new KraitError(`Unexpected option \`${name}\``, {
      hints: [
        describePasted(name) ??
          "A requirements file takes `-r`, `-c`, `-e`, `--hash`, and pip's options for indexes and binaries",
      ],
    });
  }
  reader.warn?.(`Ignoring unsupported option in ${describe(visit, reader)}: \`${name}\``);
}

/** Where `target` is, when the file `parent` names it. */
function beside(parent: string, target: string): string {
  if (/^[a-z][a-z0-9+.-]+:/i.test(target)) return target;
  if (isWebLocation(parent)) return URL.parse(target, parent)?.href ?? target;
  return isAbsolutePath(target) ? target : parent.replace(/[^/\\]*$/, "") + target;
}
