import type { Marker } from "../../marker/marker.ts";
import type { Pyproject } from "../../project/pyproject.ts";
import { NoSolutionError } from "../../resolver/no_solution.ts";
import { displayPath } from "../../system/platform.ts";
import type { Session } from "../session.ts";

/** A change with which the requirements were solved. */
export interface Fix {
  readonly kind: "conflicts" | "requires-python" | "prerelease" | "environments" | "requirement";
  /** What to do, in a sentence. */
  readonly summary: string;
  /** The file to change, where that is known. */
  readonly file?: string;
  /** A table's header and one key, which takes the place of that key if the file has it. */
  readonly toml?: string;
  /** The requirement to write in place of the old one. */
  readonly requirement?: string;
  /** The old one. */
  readonly replaces?: string;
  /** The environments that are still locked, if it leaves some out. */
  readonly environments?: Marker;
}

/** A key to set in a file. */
export interface Setting {
  readonly file: Pick<Pyproject, "path" | "script">;
  /** Absent for a key at the top. */
  readonly table?: string;
  /** `key = value`. */
  readonly entry: string;
}

/** A fix that sets one key. */
export function settingFix({ cwd }: Session, kind: Fix["kind"], action: string, setting: Setting): Fix {
  const { file, table, entry } = setting;
  const toml = table ? `[${table}]\n${entry}` : entry;
  return {
    kind,
    summary: `${action}, in \`${displayPath(file.path, cwd)}\``,
    file: file.path,
    toml: file.script ? toml.replace(/^/gm, "# ") : toml,
  };
}

/** A {@link NoSolutionError} with the changes that are known to cure it, which its hints list. */
export class FixableError extends NoSolutionError {
  readonly fixes: readonly Fix[];
  /** The hints that follow the fixes. */
  readonly advice: readonly string[];

  constructor({ explanation }: NoSolutionError, fixes: readonly Fix[], advice: readonly string[]) {
    super(explanation, [...fixes.length > 0 ? [describeFixes(fixes)] : [], ...advice]);
    this.fixes = fixes;
    this.advice = advice;
  }
}

/**
 * The same failure without the fixes that would take back what the user has just asked for. Where that leaves none, it
 * tells the nearest requirement that does resolve.
 */
export function withoutUndoing(error: FixableError, undoes: (fix: Fix) => boolean): FixableError {
  const fixes = error.fixes.filter((fix) => !undoes(fix));
  const nearest = fixes.length > 0 ? [] : error.fixes.filter(({ requirement }) => requirement)
    .map(({ replaces, requirement }) => `The nearest to \`${replaces}\` that resolves is \`${requirement}\``);
  return new FixableError(error, fixes, [...nearest, ...error.advice]);
}

function describeFixes(fixes: readonly Fix[]): string {
  const entries = fixes.map(({ summary, toml }, position) =>
    `  ${position + 1}. ${summary}${toml ? `:\n\n${toml.replace(/^/gm, "     ")}` : ""}`
  );
  return ["Try one of these, each of which was found to resolve:", ...entries].join("\n\n");
}
