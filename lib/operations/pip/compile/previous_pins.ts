import { KraitError } from "../../../diagnostic/error.ts";
import { isPylockPath } from "../../../lock/pylock/name.ts";
import { parseMarker } from "../../../marker/parse.ts";
import { logicalLines } from "../../../requirement/file/lines.ts";
import { type Name, parseName } from "../../../requirement/name.ts";
import { isUnnamed, parseRequirement } from "../../../requirement/parse.ts";
import type { GitSource } from "../../../requirement/types.ts";
import type { Preference } from "../../../resolver/options.ts";
import { pinnedVersion } from "../../../session/inputs/hash_policy.ts";
import { statIfExists } from "../../../system/files.ts";
import { displayPath } from "../../../system/platform.ts";
import { readTextFile } from "../../../system/text.ts";
import { readToml } from "../../../toml/table_reader.ts";
import { parseVersion } from "../../../version/version.ts";

/** A version that an earlier `pip compile` chose. */
export interface PreviousPin extends Preference {
  readonly hashes: readonly string[];
}

/** A commit that an earlier `pip compile` chose. */
export interface PreviousCommit {
  readonly name: Name;
  readonly source: GitSource & { readonly commit: string };
}

/** The commits in a `pylock.toml`. A `requirements.txt` does not say which branch or tag its commits stand for. */
export function readPreviousCommits(path: string, cwd: string): PreviousCommit[] {
  if (!isPylockPath(path) || !statIfExists(path)?.isFile) return [];
  return (readToml(readTextFile(path), displayPath(path, cwd)).tables("packages") ?? []).flatMap((table) => {
    const vcs = table.table("vcs");
    const [repository, revision] = [vcs?.string("url"), vcs?.string("requested-revision")];
    if (!vcs || !repository) return [];
    const [name, commit] = [table.require("name").parsed(parseName), vcs.require("commit-id").string()];
    // The file does not say which kind of reference a revision is.
    const references: GitSource["reference"][] = revision === undefined
      ? [{ kind: "default" }]
      : (["rev", "branch", "tag"] as const).map((kind) => ({ kind, name: revision }));
    return references.map((reference) => ({ name, source: { kind: "git" as const, repository, reference, commit } }));
  });
}

/** The pins in an output file, if it exists. A file that cannot be read is an error, since its pins would be lost. */
export function readPreviousPins(path: string, cwd: string): PreviousPin[] {
  if (!statIfExists(path)?.isFile) return [];
  const [text, shown] = [readTextFile(path), displayPath(path, cwd)];
  try {
    return isPylockPath(path) ? lockedPins(text, shown) : listedPins(text, shown);
  } catch (error) {
    if (!(error instanceof KraitError)) throw error;
    throw new KraitError(`Failed to read the pins in \`${shown}\``, {
      cause: error,
      hints: ["Repair the file, or pass `--upgrade` to choose every version afresh"],
    });
  }
}

function listedPins(text: string, file: string): PreviousPin[] {
  return logicalLines(text).flatMap(({ requirement: line, options, number }) => {
    if (line === "" || isUnnamed(line) || /^[^;]*@/.test(line)) return [];
    try {
      const requirement = parseRequirement(line);
      const version = pinnedVersion(requirement);
      const hashes = options.filter(({ name }) => name === "--hash").map(({ value }) => value);
      return version ? [{ name: requirement.name, version, marker: requirement.marker, hashes }] : [];
    } catch (cause) {
      throw cause instanceof KraitError
        ? new KraitError(`Failed to parse \`${file}\` at line ${number}`, { cause })
        : cause;
    }
  });
}

function lockedPins(text: string, file: string): PreviousPin[] {
  return (readToml(text, file).tables("packages") ?? []).flatMap((table) => {
    const version = table.get("version")?.parsed(parseVersion);
    const marker = table.get("marker")?.parsed(parseMarker);
    return version ? [{ name: table.require("name").parsed(parseName), version, marker, hashes: [] }] : [];
  });
}
