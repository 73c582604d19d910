import { getOrCompute } from "../diagnostic/memo.ts";
import type { Version } from "../version/version.ts";

/** The variables that hold text, in the order in which a diagram tests them. */
export const TEXT_VARIABLES = [
  "os_name",
  "sys_platform",
  "platform_system",
  "platform_machine",
  "platform_python_implementation",
  "platform_release",
  "platform_version",
  "implementation_name",
] as const;

/** A PEP 508 variable that holds text. */
export type TextName = typeof TEXT_VARIABLES[number];

/** A PEP 508 variable that holds a version. `python_version` is rewritten to `python_full_version`, and `platform_release` is one only on macOS. */
export type VersionName = "implementation_version" | "python_full_version" | "platform_release";

/** A variable that holds a set of names: PEP 508's `extra`, and the two lists of PEP 751. */
export type SetName = "extra" | "extras" | "dependency_groups";

/** What a node of a diagram tests. `in`, `contains` and `member` are yes-or-no questions about `value`. */
export type Question =
  | { readonly kind: "text"; readonly name: TextName }
  | { readonly kind: "version"; readonly name: VersionName }
  | { readonly kind: "in" | "contains"; readonly name: TextName; readonly value: string }
  | { readonly kind: "member"; readonly name: SetName; readonly value: string };

/** An interned {@link Question}. Variables are tested in the order of `order`. */
export type Variable = Question & { readonly order: string };

/** A place between two values of a variable. */
export interface Boundary {
  /** A value is past the boundary when its key is at least this. */
  readonly key: string;
  /** The value beside it. */
  readonly value: string;
  /** Whether that value lies below the boundary. */
  readonly above: boolean;
  /** The value as a version, for a variable that holds one. */
  readonly version?: Version;
  /** A release of macOS as it was written, with any trailing zeros. */
  readonly spelled?: string;
}

const KINDS = ["text", "version", "in", "contains", "member"];
const NAMES = [
  ...TEXT_VARIABLES,
  "implementation_version",
  "python_full_version",
  "extra",
  "extras",
  "dependency_groups",
];
const variables = new Map<string, Variable>();

/** The one variable for a question. The order is uv's, since it decides how a marker prints. */
export function variableFor(question: Question): Variable {
  const rank = String.fromCharCode(65 + KINDS.indexOf(question.kind), 65 + NAMES.indexOf(question.name));
  const order = "value" in question ? rank + question.value : rank;
  return getOrCompute(variables, order, () => ({ ...question, order }));
}

/** The boundary just below or above a text. */
export function textBoundary(value: string, above: boolean): Boundary {
  return { key: above ? `${value}\0` : value, value, above };
}

/** The boundary between "no" and "yes". */
export const YES: Boundary = textBoundary("yes", false);
