import { DEFAULT_MAX_PATHS, why, type WhyPath, type WhyResult, type WhyStep } from "../../operations/inspect/why.ts";
import { value } from "../../project/settings/option.ts";
import { integer, NAME, PATH } from "../../project/settings/value_types.ts";
import { argument, defineCommand, LOCK_SETTINGS } from "../command.ts";
import type { Style } from "../framework/style.ts";
import { LOCK_MODE_FLAGS } from "../lock/flags.ts";
import { outputFormatFlag } from "../shared_flags.ts";

export default defineCommand({
  description: "Each line is one path, shortest first, with the specifier on each step and the environments where " +
    "it applies. Every platform, extra and group counts. The exit code is 1 if nothing depends on the package.",
  arguments: { name: argument.required(NAME, "The package to explain") },
  flags: {
    package: value(NAME, "Show only the paths from this workspace member", { placeholder: "MEMBER" }),
    script: value(PATH, "Look at a script's dependencies in place of the project's", { conflicts: ["package"] }),
    maxPaths: value(integer(1), "How many paths to list for each version", { default: DEFAULT_MAX_PATHS }),
    outputFormat: outputFormatFlag("How to print the paths"),
    ...LOCK_MODE_FLAGS,
  },
  settings: LOCK_SETTINGS,
  async run({ session, flags, args: { name }, print, style }) {
    const versions = await why(session, { ...flags, name });
    if (flags.outputFormat === "json") return print(JSON.stringify({ name, versions }, null, 2));
    print(versions.map((one) => describe(one, versions, style).join("\n")).join("\n\n"));
  },
});

function describe(result: WhyResult, all: readonly WhyResult[], style: Style): string[] {
  const { name, version, source, paths, truncated, constraints, overrides } = result;
  const hasTwin = all.some((other) => other !== result && other.version === version);
  const branches = paths.map((path) => pathLine(path, style));
  if (truncated) branches.push(`… more paths; \`--max-paths\` lists more than ${paths.length}`);
  if (branches.length === 0) branches.push("a workspace member that no other depends on");
  return [
    style.bold(`${name}${version ? ` v${version}` : ""}`) + (hasTwin ? ` from ${source}` : ""),
    ...branches.map((line, position) => `${position === branches.length - 1 ? "└──" : "├──"} ${line}`),
    ...constraints.map((text) => `Constrained to ${text}`),
    ...overrides.map((text) => `Overridden by ${text}`),
  ];
}

function pathLine(path: WhyPath, style: Style): string {
  const { from, extra, group, steps, marker } = path;
  const stepText = ({ name, version, extras, specifier = " (unknown specifier)" }: WhyStep, position: number) =>
    `${name}${extras.length ? `[${extras.join(",")}]` : ""}${specifier}` +
    (version && position < steps.length - 1 ? style.dim(` (v${version})`) : "");
  const conditions = [
    ...(marker ? [`when ${marker}`] : []),
    ...path.with.map((item) => `with ${item}`),
    ...path.without.map((item) => `without ${item}`),
  ];
  const start = extra ? `${from}[${extra}]` : group ? `${from}:${group}` : from;
  return [start, ...steps.map(stepText)].join(" → ") +
    (conditions.length ? style.cyan(`, ${conditions.join(", ")}`) : "");
}
