import { wheelTagsOf } from "../../distribution/filename.ts";
import { newerReleaseHint } from "../../distribution/newer_release.ts";
import type { TagMismatch } from "../../distribution/tags.ts";
import type { Name } from "../../requirement/name.ts";
import { formatSpecifiers } from "../../version/specifier.ts";
import type { Context } from "../context.ts";
import type { Dependency } from "../solving/dependencies.ts";
import type { KnownVersions } from "./known_versions.ts";
import { leastPython } from "./phrases.ts";
import type { Rejected, Statement } from "./statements.ts";
import { listed } from "./wording.ts";

const MOST_TAGS = 8;

/** Next steps that follow from the statements of a derivation. */
export function hintsFor(
  context: Context,
  statements: readonly Statement[],
  known: ReadonlyMap<Name, KnownVersions>,
): string[] {
  const hints = statements.flatMap((statement) => {
    if (statement.kind === "rejected") return rejectionHints(context, statement.rejected);
    if (statement.target.part.kind !== "package") return [];
    const { subject, target: { part: { name }, versions }, dependencies } = statement;
    if (context.members.has(name)) return [memberHint(context, name, subject?.part.name)];
    if (subject?.part.name === name) {
      return [
        `The package \`${name}\` depends on itself at an incompatible version, which is likely a mistake in its metadata. Override that requirement, or use another version.`,
      ];
    }
    return known.has(name) ? [...indexHints(context, known.get(name)!, dependencies, versions.isEmpty)] : [];
  });
  return [...new Set(hints), ...laterIndexHints(statements, known)];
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
  { name, available }: KnownVersions,
  dependencies: readonly Dependency[],
  isUnmet: boolean,
): Generator<string> {
  if (!available) return;
  const { candidates, candidates: { list }, absence } = available;
  yield* available.hints ?? [];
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
  const late = isUnmet && context.options.excludeNewer
    ? newest((position) => candidates.limitAt(position) !== undefined && !candidates.at(position))
    : undefined;
  if (late !== undefined) {
    const limit = candidates.limitAt(late);
    yield `\`${name}==${list.versionAt(late)}\` would fit, but \`exclude-newer\` leaves out what was not uploaded ` +
      `before ${new Date(limit!).toISOString().replace(".000Z", "Z")}. Try \`--exclude-newer-package ${name}=false\`.`;
  }
}

/** One hint for all the packages that the same indexes were not asked about. */
function laterIndexHints(statements: readonly Statement[], known: ReadonlyMap<Name, KnownVersions>): string[] {
  const names = new Set(statements.flatMap((one) => one.kind === "dependency" ? one.target.part.name : []));
  const hidden = [...names].sort().flatMap((name) => {
    const { listings = [], unsearched = [] } = known.get(name)?.available ?? {};
    const first = listings.find(({ flat }) => !flat);
    return first && unsearched.length > 0 ? { name, index: first.index, later: unsearched.join(", ") } : [];
  });
  return [...Map.groupBy(hidden, ({ index }) => index)].map(([index, found]) =>
    `${listed(found.map(({ name }) => `\`${name}\``))} ${found.length > 1 ? "were" : "was"} found on ${index}, and ` +
    "only the first index that has a package counts, which guards against dependency confusion. A compatible " +
    `version may be on a later index (${found[0].later}). Pin the package to that index or, if you trust all of ` +
    "them equally, use `--index-strategy unsafe-best-match`."
  );
}

const OFFLINE = "Packages were unavailable because the network was disabled: with `--offline`, only the cache is read.";

function rejectionHints({ options: { target }, members }: Context, rejected: readonly Rejected[]): string[] {
  const { candidate: { name, version, files }, rejection } = rejected.reduce((newest, next) =>
    next.candidate.version.compare(newest.candidate.version) > 0 ? next : newest
  );
  const offered = (
    mismatch: TagMismatch,
    wheels: readonly string[] = files.map(({ filename }) => filename),
  ): string[] => wheelHint(`${name}==${version}`, wheels, mismatch);
  switch (rejection.reason) {
    case "yanked":
      return [`A yanked version is used only if you pin it yourself, as in \`${name}==${version}\`.`];
    case "no-build":
      return [
        `Wheels are required for \`${name}\` because building from source is disabled (\`--no-build\` or \`--only-binary\`).`,
      ];
    case "no-binary":
      return [`A source distribution is required for \`${name}\` because wheels are disabled (\`--no-binary\`).`];
    case "tags": {
      const tags = target.kind === "specific" ? target.tags : undefined;
      const newer = tags && newerReleaseHint(files.map(({ filename }) => filename), tags);
      return [...offered(rejection.mismatch, rejection.wheels), ...newer ? [newer] : []];
    }
    case "python-wheels":
      return offered("abi");
    case "platform":
      return [
        ...offered("platform"),
        `\`environments\` or \`required-environments\` asks for a wheel that \`${name}\` lacks. Drop that environment, or give the dependency a marker that leaves it out.`,
      ];
    case "requires-python": {
      const least = leastPython(rejected);
      if (!least) return [];
      if (target.kind === "specific") {
        return [`Use Python ${least} or later for \`${name}\`, with \`--python\` or \`--python-version\`.`];
      }
      const variable = least.release[2] ? "python_full_version" : "python_version";
      const setting = members.size > 0 ? "The `requires-python` value" : "The Python range";
      return [
        `${setting} (${formatSpecifiers(target.requiresPython)}) includes Python versions that these ` +
        `versions of \`${name}\` do not support. Raise it to \`>=${least}\`, or limit the dependency with \`; ${variable} >= '${least}'\`.`,
      ];
    }
    case "metadata":
      return [
        rejection.problem.unusable === "offline"
          ? OFFLINE
          : `The metadata of \`${name}\` could not be used: ${rejection.problem.detail}`,
      ];
  }
}

function wheelHint(release: string, wheels: readonly string[], mismatch: TagMismatch): string[] {
  const field = ({ python: "pythonTags", abi: "abiTags", platform: "platformTags" } as const)[mismatch];
  const tags = [...new Set(wheels.flatMap((wheel) => wheelTagsOf(wheel)?.[field] ?? []))].sort();
  if (mismatch === "abi" && tags.every((tag) => tag === "none")) return wheelHint(release, wheels, "python");
  const shown = tags.slice(0, MOST_TAGS).map((tag) => `\`${tag}\``);
  if (tags.length > MOST_TAGS) shown.push(`${tags.length - MOST_TAGS} more`);
  const kind = { python: "Python version", abi: "Python ABI", platform: "platform" }[mismatch];
  const heading = tags.length > 1 ? `these ${kind} tags` : `this ${kind} tag`;
  return tags.length > 0 ? [`Wheels are available for \`${release}\` with ${heading}: ${listed(shown)}.`] : [];
}
