import { KraitError } from "../../diagnostic/error.ts";
import { type DeclaredNeeds, mergeNeeds } from "../../project/declared_needs.ts";
import { readForeignPyproject } from "../../project/pyproject.ts";
import { unite } from "../../project/settings/assemble.ts";
import type { Interpreter } from "../../python/interpreter.ts";
import type { Requirement } from "../../requirement/types.ts";
import { indexClientOf } from "../../session/index_access.ts";
import { readRequirementInputs, type RequirementSources } from "../../session/inputs/requirement_inputs.ts";
import type { EnvironmentContents } from "../../session/installing/cached_environment.ts";
import { findInterpreter } from "../../session/python/find_python.ts";
import type { Session } from "../../session/session.ts";
import { warnOfIgnoredLimits } from "../../session/workspace/ignored_settings.ts";
import { lowestPython } from "../../version/requires_python.ts";
import { parseLenientSpecifiers, satisfies, type Specifiers } from "../../version/specifier.ts";
import { tryParseVersion } from "../../version/version.ts";

/** What goes into a tool's environment beside the tool. */
export type ToolExtras = Pick<
  RequirementSources,
  "packages" | "editables" | "files" | "constraints" | "overrides" | "excludes" | "buildConstraints"
>;

/** What a tool's environment should hold, and how to make it. */
export interface ToolContents extends EnvironmentContents {
  readonly session: Session;
  /** Throws a failure again, with who needs the package. */
  blame(error: unknown): never;
}

/** A package as the command line names it, taken apart. */
export interface ToolSpec {
  /** As a requirement, a path or a URL. */
  readonly text: string;
  /** The name, where it was given alone, with extras or with `@version`. */
  readonly name?: string;
  /** Whether it ended in `@latest`. */
  readonly latest?: boolean;
}

/** Reads `name`, `name@1.2`, `name[extra]@latest`, or any requirement. */
export function parseToolSpec(given: string): ToolSpec {
  const [, name, extras = "", version] = /^([a-z0-9][\w.-]*)(\[[^\]]*\])?(?:@([^@/\\]*))?$/i.exec(given.trim()) ?? [];
  if (name === undefined || /\.(whl|zip|tar\.gz)$/i.test(version ?? name)) return { text: given };
  if (version === undefined || version === "latest") return { text: name + extras, name, latest: version === "latest" };
  if (tryParseVersion(version.replace(/\.\*$/, ""))) return { text: `${name}${extras}==${version}`, name };
  if (version.startsWith(".")) return { text: given };
  throw new KraitError(`Expected a version after the \`@\` in \`${given}\``, {
    hints: [`Write \`${name}@1.2.3\` or \`${name}@latest\`, or a range as \`'${name}>=1,<2'\``],
  });
}

/** The interpreter for a tool: `--python`, the global pin, or the first one outside a virtual environment. */
export function findToolInterpreter(session: Session, request?: string): Promise<Interpreter> {
  return findInterpreter(session, { request, environments: "never", globalPin: true });
}

/** Reads a tool and what goes with it. The session that comes back has the options of their files, and of `@latest`. */
export async function readToolNeeds(
  session: Session,
  tool: (ToolSpec & { readonly editable?: boolean }) | undefined,
  extras: ToolExtras,
): Promise<{ session: Session; declared: DeclaredNeeds }> {
  const packages = [...tool ? [`${tool.editable ? "-e " : ""}${tool.text}`] : [], ...extras.packages ?? []];
  const read = await readRequirementInputs(session, { ...extras, packages }, {
    interpreter: () => findToolInterpreter(session),
  });
  const declared = mergeNeeds(read);
  warnOfIgnoredLimits(session, "a tool");
  if (!tool?.latest) return { session: read.session, declared };
  const { upgrade, refresh, offline } = read.session.settings;
  const own = new Set([declared.requirements[0].name]);
  return {
    session: read.session.withSettings({
      upgrade: unite([upgrade, own]),
      refresh: offline ? undefined : unite([refresh, own]),
    }),
    declared,
  };
}

/**
 * Runs `work` with an interpreter. If that finds no solution, the tool needs a newer Python and the user named none,
 * it runs again with one that is new enough.
 */
export async function withSuitablePython<T>(
  session: Session,
  interpreter: Interpreter,
  tool: Requirement | undefined,
  work: (interpreter: Interpreter) => Promise<T>,
): Promise<T> {
  try {
    return await work(interpreter);
  } catch (error) {
    if (!tool || session.settings.python || !(error instanceof KraitError) || error.name !== "NoSolutionError") {
      throw error;
    }
    const lowest = lowestPython(await requiresPythonOf(session, tool) ?? []);
    if (!lowest || lowest.compare(interpreter.version) <= 0) throw error;
    const newer = await findToolInterpreter(session, `>=${lowest}`).catch(() => Promise.reject(error));
    return await work(newer);
  }
}

async function requiresPythonOf(
  session: Session,
  { name, specifiers, source }: Requirement,
): Promise<Specifiers | undefined> {
  if (source) {
    return source.kind === "directory" ? readForeignPyproject(source.path)?.project?.requiresPython : undefined;
  }
  for (const listing of (await indexClientOf(session).versions(name)).listings) {
    for (let position = listing.length - 1; position >= 0; position--) {
      if (!satisfies(listing.versionAt(position), specifiers)) continue;
      return parseLenientSpecifiers(listing.filesAt(position)[0]?.requiresPython ?? "");
    }
  }
  return undefined;
}
