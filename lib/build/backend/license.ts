import deprecatedIds from "npm:spdx-license-ids@3.0.24/deprecated.json" with { type: "json" };
import currentIds from "npm:spdx-license-ids@3.0.24/index.json" with { type: "json" };
import { KraitError } from "../../diagnostic/error.ts";
import type { TableReader } from "../../toml/table_reader.ts";
import { checkGlob, innerPath } from "./settings.ts";
import { comparePaths, TreeWalk } from "./tree_walk.ts";
import { readUtf8File } from "./utf8_file.ts";

/** What `[project]` says of the licence. */
export interface License {
  /** An SPDX expression. */
  readonly expression?: string;
  /** The older, free form. */
  readonly text?: string;
  /** The file that `text` is from. */
  readonly textFile?: string;
  /** What `license-files` matches. */
  readonly files: readonly string[];
}

/** Reads `license` and `license-files`, as PEP 639 has them. */
export function readLicense(project: TableReader, directory: string): License {
  const license = project.get("license");
  const files = (project.array("license-files") ?? []).flatMap((glob) => {
    if (glob.string().startsWith("/")) throw glob.error("must be relative to the project's folder");
    const matches = new TreeWalk(directory).matching(glob.parsed(checkGlob));
    if (matches.length === 0) throw glob.error(`is \`${glob.raw}\`, which matches no file`);
    for (const file of matches) readUtf8File(directory, file, glob);
    return matches;
  });
  if (!license || typeof license.raw === "string") {
    return { expression: license?.parsed(checkExpression), files: [...new Set(files)].sort(comparePaths) };
  }
  if (project.has("license-files")) throw license.error("must be an SPDX expression when `license-files` is set");
  const table = license.table().allowOnly(["file", "text"]);
  if (table.keys().length !== 1) throw license.error("must have either `file` or `text`");
  const textFile = table.has("file") ? innerPath(table.require("file")) : undefined;
  return { text: table.string("text") ?? readUtf8File(directory, textFile!, license), textFile, files: [] };
}

/** Checks an SPDX expression, and gives it with its licences and operators in their proper case. */
export function checkExpression(expression: string): string {
  let depth = 0;
  let wanted: "license" | "exception" | "operator" = "license";
  let isValid = true, mayTakeException = false;
  for (const token of expression.match(/[()]|[^\s()]+/g) ?? []) {
    const isOperator = /^(?:AND|OR|WITH)$/i.test(token);
    if (token === "(" || token === ")") {
      depth += token === "(" ? 1 : -1;
      isValid &&= depth >= 0 && wanted === (token === "(" ? "license" : "operator");
      mayTakeException = false;
    } else if (wanted === "operator") {
      wanted = token.toUpperCase() === "WITH" ? "exception" : "license";
      isValid &&= isOperator && (wanted === "license" || mayTakeException);
    } else {
      isValid &&= !isOperator && /^[a-z0-9.-]+\+?$/i.test(token);
      mayTakeException = wanted === "license";
      wanted = "operator";
    }
  }
  if (isValid && depth === 0 && wanted === "operator") {
    const known = new Map([...currentIds, ...deprecatedIds].map((id) => [id.toLowerCase(), id]));
    let isException = false;
    return expression.replace(/[^\s()+]+/g, (word) => {
      const isFree = isException || /^LicenseRef-./.test(word);
      isException = /^WITH$/i.test(word);
      const proper = /^(?:AND|OR|WITH)$/i.test(word)
        ? word.toUpperCase()
        : isFree
        ? word
        : known.get(word.toLowerCase());
      if (proper === undefined) throw invalidExpression(`${expression} (SPDX lists no licence \`${word}\`)`);
      return proper;
    });
  }
  throw invalidExpression(expression);
}

function invalidExpression(expression: string): KraitError {
  return new KraitError(`Not a valid SPDX expression: ${expression}`, {
    hints: ['Write it as in `"MIT"` or `"MIT OR Apache-2.0"`; a licence of your own is `"LicenseRef-<name>"`'],
  });
}
