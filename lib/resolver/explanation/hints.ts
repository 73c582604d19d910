import { wheelTagsOf } from "../../distribution/filename.ts";
import type { Name } from "../../requirement/name.ts";
import { formatSpecifiers } from "../../version/specifier.ts";
import { type Rejection, uploadLimit } from "../candidate.ts";
import type { Context } from "../context.ts";
import type { Dependency } from "../dependencies.ts";
import type { KnownVersions } from "./known_versions.ts";
import { leastPython, listed } from "./phrases.ts";
import type { Statement } from "./statements.ts";

const MOST_TAGS = 8;

/** Next steps that follow from the statements of a derivation. */
export function hintsFor(
  context: Context,
  statements: readonly Statement[],
  known: ReadonlyMap<Name, KnownVersions>,
): string[] {
  const hints = statements.flatMap((statement) => {
    if (statement.kind === "rejected") {
      return rejectionHints(context, statement.subject.part.name, statement.rejections);
    }
    if (statement.kind !== "dependency" || statement.target.part.kind !== "package") return [];
    const { subject, target: { part: { name }, versions }, dependencies } = statement;
    if (context.members.has(name)) return [memberHint(context, name, subject?.part.name)];
    return known.has(name) ? [...indexHints(context, known.get(name)!, dependencies, versions.isEmpty)] : [];
  });
  return [...new Set(hints)];
}

function memberHint({ members }: Context, member: Name, dependent: Name | undefined): string {
  const owner = members.size === 1 ? "your project" : "a member of your workspace";
  if (dependent === member) {
    return `The project \`${member}\` depends on itself at an incompatible version. If you meant a third-party ` +
      `package named \`${member}\`, rename the project.`;
  }
  return `\`${member}\` is the name of ${owner}, which takes the place of any package of that name on an index. ` +
    "Change its version to one that fits, or rename it.";
}

function* indexHints(
  context: Context,
  { name, shelf }: KnownVersions,
  dependencies: readonly Dependency[],
  isUnmet: boolean,
): Generator<string> {
  if (!shelf) return;
  const { candidates, candidates: { list }, absence, unsearched = [] } = shelf;
  yield* shelf.hints ?? [];
  if (absence === "offline") yield OFFLINE;
  if (absence === "no-index") {
    yield "Indexes are turned off by `--no-index`. Say where the packages are with `--find-links`.";
  }
  const newest = (accept: (position: number) => boolean): number | undefined =>
    dependencies.map(({ range }) => list.find(range, true, accept)).find((position) => position !== undefined);
  const prerelease = context.selector.prereleases(name) === "never"
    ? newest((position) => list.versionAt(position).isPrerelease && candidates.at(position) !== undefined)
    : undefined;
  if (prerelease !== undefined) {
    yield `Pre-releases of \`${name}\` are in the requested range (such as ${list.versionAt(prerelease)}), but ` +
      `pre-releases are not enabled. Try \`--prerelease=allow\`, or \`--prerelease-package ${name}=allow\`.`;
  }
  const limit = uploadLimit(context.options, name);
  const late = limit === undefined || !isUnmet ? undefined : newest((position) => !candidates.at(position));
  if (late !== undefined) {
    yield `\`${name}==${list.versionAt(late)}\` would fit, but \`exclude-newer\` leaves out what was not uploaded ` +
      `before ${new Date(limit!).toISOString().replace(".000Z", "Z")}. Try \`--exclude-newer-package ${name}=false\`.`;
  }
  const first = shelf.listings.find(({ flat }) => !flat);
  if (first && unsearched.length > 0) {
    yield `\`${name}\` was found on ${first.index}, and only the first index that has a package counts, which guards ` +
      `against dependency confusion. A compatible version may be on a later index (${
        unsearched.join(", ")
      }). Pin the ` +
      "package to that index or, if you trust all of them equally, use `--index-strategy unsafe-best-match`.";
  }
}

const OFFLINE = "Packages were unavailable because the network was disabled: with `--offline`, only the cache is read.";

function rejectionHints(
  { options: { target }, members }: Context,
  name: Name,
  rejections: readonly Rejection[],
): string[] {
  const [first] = rejections;
  switch (first.reason) {
    case "yanked":
      return [`A yanked version is used only if you pin it yourself, as in \`${name}==<version>\`.`];
    case "no-build":
      return [
        `Wheels are required for \`${name}\` because building from source is disabled (\`--no-build\` or \`--only-binary\`).`,
      ];
    case "no-binary":
      return [`A source distribution is required for \`${name}\` because wheels are disabled (\`--no-binary\`).`];
    case "tags": {
      const field = ({ python: "pythonTags", abi: "abiTags", platform: "platformTags" } as const)[first.mismatch];
      const tags = [...new Set(first.wheels.flatMap((wheel) => wheelTagsOf(wheel)?.[field] ?? []))].sort();
      const shown = tags.slice(0, MOST_TAGS).map((tag) => `\`${tag}\``);
      if (tags.length > MOST_TAGS) shown.push(`${tags.length - MOST_TAGS} more`);
      const kind = { python: "Python versions", abi: "Python ABIs", platform: "platforms" }[first.mismatch];
      return [`Wheels are available for \`${name}\` for these ${kind}: ${listed(shown)}.`];
    }
    case "platform":
      return [
        `\`environments\` or \`required-environments\` asks for a wheel that \`${name}\` lacks. Drop that environment, or give the dependency a marker that leaves it out.`,
      ];
    case "requires-python": {
      const least = leastPython(rejections);
      if (!least) return [];
      if (target.kind === "specific") {
        return [`Use Python ${least} or later for \`${name}\`, with \`--python\` or \`--python-version\`.`];
      }
      const setting = members.size > 0 ? "The `requires-python` value" : "The Python range";
      return [
        `${setting} (${formatSpecifiers(target.requiresPython)}) includes Python versions that \`${name}\` does not ` +
        `support. Raise it to \`>=${least}\`, or limit the dependency with \`; python_version >= '${least}'\`.`,
      ];
    }
    case "metadata":
      return [
        first.problem.unusable === "offline"
          ? OFFLINE
          : `The metadata of \`${name}\` could not be used: ${first.problem.detail}`,
      ];
    case "python-wheels":
      return [];
  }
}
