import { unlessFaulty } from "../diagnostic/error.ts";
import { declarableRepository, expandVariables, parseSource, withoutCredentials } from "../requirement/source.ts";
import type { Pyproject } from "./pyproject.ts";
import type { Workspace } from "./workspace.ts";

// A `${NAME}` in a URL is often a token, or differs from one machine to the next. A lock's file keeps the name, and
// the value is put in as it is read. Only URLs that the project's own files spell that way are filled in, so that a
// lock cannot send a variable anywhere else.

/** Every requirement in a file, as it was written. */
export function requirementTexts({ project, script, dependencyGroups, uv }: Pyproject): string[] {
  return [
    project?.dependencies ?? script?.dependencies ?? [],
    ...project?.optionalDependencies.values() ?? [],
    ...dependencyGroups.values(),
    uv.devDependencies ?? [],
    uv.constraints,
    uv.overrides,
  ].flat().filter((text) => typeof text === "string");
}

function filesOf({ pyproject, members }: Workspace): Pyproject[] {
  return [...new Set([pyproject, ...[...members.values()].map((member) => member.pyproject)])];
}

/** The URLs that have variables, without credentials or a git reference: as written, and with the values. */
function templatesOf(workspace: Workspace): { written: string; filled: string }[] {
  const { variables } = workspace.sourceOptions;
  return filesOf(workspace).flatMap(requirementTexts).flatMap((text) => {
    const given = text.includes("${") && /@\s*(\S+)/.exec(text)?.[1];
    const source = given && unlessFaulty(() => parseSource(given, { variables }));
    if (!source || "path" in source) return [];
    const url = withoutCredentials(given.replace(/^git\+/, "")).replace(/#.*/, "");
    const written = source.kind === "git" && source.reference.kind !== "default" ? url.replace(/@[^@]*$/, "") : url;
    const filled = withoutCredentials(source.kind === "git" ? source.repository : source.url);
    return expandVariables(written, { variables }) === written ? [] : [{ written, filled }];
  });
}

/** Replaces a URL where it stands whole. */
function replaceUrl(text: string, from: string, to: string): string {
  return text.replace(new RegExp(`${from.replace(/[^\w]/g, "\\$&")}(?=["?#@\\s])`, "g"), () => to);
}

/** A lock or an export with each variable's name in place of its value. */
export function withVariableNames(text: string, workspace: Workspace): string {
  return templatesOf(workspace).reduce((rest, { written, filled }) => replaceUrl(rest, filled, written), text);
}

/** A lock's file with each variable's value in place of its name. */
export function withVariableValues(text: string, workspace: Workspace): string {
  if (!text.includes("${")) return text;
  return templatesOf(workspace).reduce((rest, { written, filled }) => replaceUrl(rest, written, filled), text);
}

/** An export with the SSH users that the lock leaves out, since it is installed without the project's files. */
export function withSshUsers(text: string, workspace: Workspace): string {
  const repositories = filesOf(workspace).flatMap((file) => [
    ...requirementTexts(file).flatMap((one) => /(?<=git\+)ssh:\/\/[^\s/]+\/[^\s@#]+/.exec(one)?.[0] ?? []),
    ...[...file.uv.sources.values()].flat()
      .flatMap((entry) => entry.kind === "remote" && entry.source.kind === "git" ? entry.source.repository : []),
  ]);
  return repositories.reduce((rest, url) => replaceUrl(rest, withoutCredentials(url), declarableRepository(url)), text);
}
