import { KraitError } from "../../diagnostic/error.ts";
import { changeLines } from "../../lock/diff/package_changes.ts";
import type { Obstacle } from "../../operations/inspect/why_not/obstacles.ts";
import { type Route, whyNot, type WhyNotResult } from "../../operations/inspect/why_not/why_not.ts";
import { value } from "../../project/settings/option.ts";
import { parsed, PATH } from "../../project/settings/value_types.ts";
import { parseRequirement } from "../../requirement/parse.ts";
import { argument, defineCommand, LOCK_SETTINGS } from "../command.ts";
import type { Style } from "../framework/style.ts";
import { LOCK_MODE_FLAGS } from "../lock/flags.ts";
import { outputFormatFlag } from "../shared_flags.ts";

const WANTED = parsed((text) => {
  // `name@1.0` is how `tool run` spells a version.
  const { name, specifiers, extras, marker, source } = parseRequirement(text.replace(/^([\w.-]+)@(?=\d)/, "$1=="));
  if (extras.length === 0 && marker.isTrue && !source) return { name, specifiers };
  throw new KraitError("expected a package's name, perhaps with a version, such as `numpy==2.1.0`");
});

export default defineCommand({
  description: "Proves why the lock cannot have the version, which is the newest unless one is given. If nothing is " +
    "in the way, prints the command that gets it and what else would move. No file is changed. The exit code is 1 " +
    "if there is no such package or version.",
  arguments: { package: argument.required(WANTED, "The package, perhaps with a version: `numpy` or `numpy==2.1.0`") },
  flags: {
    script: value(PATH, "Look at a script's dependencies in place of the project's"),
    outputFormat: outputFormatFlag("How to print the answer"),
    ...LOCK_MODE_FLAGS,
  },
  settings: LOCK_SETTINGS,
  async run({ session, flags, args, print, style }) {
    const result = await whyNot(session, { ...flags, ...args.package });
    if (flags.outputFormat === "json") return print(JSON.stringify(result, null, 2));
    const { obstacles, route, notes } = result;
    const paragraphs = [
      [style.bold(headline(result)), ...result.verdict === "locked" ? [] : lockedLines(result)],
      ...obstacles.map(obstacleLines),
      route ? routeLines(result, route, style) : [],
      notes,
      [...new Set(obstacles.flatMap(({ hints }) => hints))].map((hint) => `${style.cyan("hint")}: ${hint}`),
    ];
    print(paragraphs.filter((lines) => lines.length > 0).map((lines) => lines.join("\n")).join("\n\n"));
  },
});

function headline({ name, version, verdict }: WhyNotResult): string {
  if (version === undefined) return `${name} is not chosen from an index`;
  const subject = `${name} v${version}`;
  return {
    locked: `${subject} is already locked`,
    possible: `Nothing keeps the project from ${subject}`,
    partial: `${subject} is possible only in part`,
    downgrades: `${subject} is possible only by downgrading other packages`,
    blocked: `${subject} is not possible`,
  }[verdict];
}

function lockedLines({ name, locked }: WhyNotResult): string[] {
  if (locked.length === 0) return [`The lock has no ${name}`];
  return locked.map(({ version, environments, with: items }) =>
    `The lock has ${name} ${version ? `v${version}` : "(dynamic)"}` +
    (environments && ` where \`${environments}\``) + (items.length > 0 ? ` with ${items.join(" and ")}` : "")
  );
}

function obstacleLines({ environments, derivation }: Obstacle): string[] {
  return [...environments ? [`Where \`${environments}\`:`] : [], ...derivation.map((line) => `  ${line}`.trimEnd())];
}

function routeLines({ name }: WhyNotResult, { command, environments, changes }: Route, style: Style): string[] {
  const moves = changeLines(changes.filter((change) => change.name !== name), true);
  return [
    `To get it${environments && ` where \`${environments}\``}, run:`,
    `  ${style.green(command)}`,
    moves.length > 0 ? "That would also:" : "Nothing else would move.",
    ...moves.map((line) => `  ${line}`),
  ];
}
