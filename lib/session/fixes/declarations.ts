import { unlessFaulty } from "../../diagnostic/error.ts";
import { Marker } from "../../marker/marker.ts";
import type { Pyproject } from "../../project/pyproject.ts";
import type { Workspace } from "../../project/workspace.ts";
import { formatRequirement } from "../../requirement/format.ts";
import { parseRequirement } from "../../requirement/parse.ts";
import type { Requirement } from "../../requirement/types.ts";
import { listed } from "../../resolver/explanation/wording.ts";
import type { BlamedRequirement } from "../../resolver/no_solution.ts";
import { displayPath } from "../../system/platform.ts";
import { formatSpecifiers, type Specifiers } from "../../version/specifier.ts";
import type { Trials } from "../resolving/trials.ts";
import type { Session } from "../session.ts";
import type { Fix } from "./fix.ts";

/** Whether two requirements put the same bound on the same package. */
export function isSameBound(left: Requirement, right: Requirement): boolean {
  return left.name === right.name && formatSpecifiers(left.specifiers) === formatSpecifiers(right.specifiers);
}

/** Where the user wrote a bound. */
export interface BoundLocation {
  /** The bound as it is written there. */
  readonly text: string;
  /** Words to follow it, such as ", in `project.dependencies` of `pyproject.toml`"; empty if that is not known. */
  readonly place: string;
  /** The project's file that has it. */
  readonly file?: string;
}

/** The fix that gives a bound other specifiers, with the places where the user wrote it. */
export function describeLoosening({ session, problem }: Trials, bound: BlamedRequirement, specifiers: Specifiers): Fix {
  const { text, place, file } = locateBound(session, problem.workspace, bound);
  const after = text.replace(/\s*\(?\s*[=~!<>][^;]*?(?=\s*(?:;|$))/, formatSpecifiers(specifiers));
  const summary = `Change ${bound.imposed ? `the ${bound.imposed} ` : ""}\`${text}\` to \`${after}\`${place}`;
  return { kind: "requirement", summary, file, requirement: after, replaces: text };
}

/** Finds a bound in a workspace's files. */
export function locateBound(
  session: Session,
  workspace: Workspace | undefined,
  bound: BlamedRequirement,
): BoundLocation {
  const { requirement, owner, imposed } = bound;
  const file = owner ? workspace?.members.get(owner.package)?.pyproject : workspace?.pyproject;
  const found = (file ? listsOf(file, imposed) : []).flatMap(([key, entries = []]) =>
    entries.filter((text) => typeof text === "string").filter((text) => declares(text, requirement))
      .map((text) => ({ key, text }))
  );
  // A member's markers have its extras mixed in, and several spellings have only the bound in common.
  const isOneText = new Set(found.map(({ text }) => text)).size === 1;
  const plain = found.length > 0 || owner ? { ...requirement, marker: Marker.TRUE } : requirement;
  const text = isOneText ? found[0].text : formatRequirement(found.length > 0 ? { ...plain, extras: [] } : plain);
  const keys = [...new Set(found.map(({ key }) => `\`${key}\``))];
  const place = found.length > 0
    ? `, in ${listed(keys)} of \`${displayPath(file!.path, session.cwd)}\``
    : owner
    ? `, where the build backend of \`${owner.package}\` reads it`
    : requirement.origin
    ? `, in \`${requirement.origin.replace(/^-\S+ /, "")}\``
    : "";
  return { text, place, file: found.length > 0 ? file!.path : undefined };
}

function listsOf(file: Pyproject, imposed: BlamedRequirement["imposed"]): [string, readonly unknown[] | undefined][] {
  const { project, script, dependencyGroups, uv } = file;
  if (imposed === "constraint") return [["tool.uv.constraint-dependencies", uv.constraints]];
  if (imposed === "override") {
    const scoped = uv.scopedOverrides.flatMap(({ dependencies }) => dependencies);
    return [["tool.uv.override-dependencies", [...uv.overrides, ...scoped]]];
  }
  const within = (table: string, lists: Iterable<[string, readonly unknown[]]> = []) =>
    [...lists].map(([name, list]): [string, readonly unknown[]] => [`${table}.${name}`, list]);
  return [
    ["dependencies", script?.dependencies],
    ["project.dependencies", project?.dependencies],
    ...within("project.optional-dependencies", project?.optionalDependencies),
    ...within("dependency-groups", dependencyGroups),
    ["tool.uv.dev-dependencies", uv.devDependencies],
  ];
}

function declares(text: string, requirement: Requirement): boolean {
  // A requirement on a path does not parse without its folder, and has no bound anyway.
  return unlessFaulty(() => isSameBound(parseRequirement(text), requirement)) ?? false;
}
