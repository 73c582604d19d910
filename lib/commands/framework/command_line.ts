import { LOCATION_OPTIONS } from "../../project/settings/global_options.ts";
import { ALL_SETTINGS } from "../../project/settings/groups.ts";
import type { Options } from "../../project/settings/option.ts";
import { type Layers, resolveOptions } from "../../project/settings/precedence.ts";
import { onFile } from "../../system/files.ts";
import type { Variables } from "../../system/variables.ts";
import type { Command, Route } from "../command.ts";
import { describeFlag, flagsOf } from "./flag_table.ts";
import { argumentValues, flagValues, missing } from "./flag_values.ts";
import { descend } from "./route.ts";
import { type FlagUse, type Scan, scanWords } from "./scan.ts";
import { describeArgument, usageOf } from "./usage.ts";
import { UsageError } from "./usage_error.ts";

type ValuesByProperty = Readonly<Record<string, unknown>>;

/** A command line that asks for a command to be run. */
export interface Request extends Route {
  readonly action: "run";
  readonly command: Command;
  /** The folder of `--directory`. */
  readonly directory?: string;
  /** The shared flags that were given. */
  readonly shared: ValuesByProperty;
  /** The command's own flags that were given. */
  readonly own: ValuesByProperty;
  readonly args: ValuesByProperty;
}

/** A command line that asks for help or the version, or that stops at a group of commands. */
export interface Question extends Route {
  readonly action: "help" | "version" | "incomplete";
  readonly shared: ValuesByProperty;
}

/** Finds and loads the command, and reads its flags and arguments. */
export async function parseCommandLine(
  root: Route,
  argv: readonly string[],
  env: Variables,
): Promise<Request | Question> {
  let route = root, words = argv;
  const uses: FlagUse[] = [];
  try {
    for (;;) {
      const { command } = route;
      const restAt = command ? Object.values(command.arguments ?? {}).findIndex(({ kind }) => kind === "rest") : 0;
      const scan = scanWords(words, flagsOf(command), restAt < 0 ? Infinity : restAt);
      uses.push(...scan.uses);
      const asked = (["help", "version"] as const)
        .find((name) => uses.some(({ flag }) => flag.owner === "shared" && flag.name === name));
      if (command && !asked) return readRequest({ ...route, command }, { uses, positionals: scan.positionals }, env);
      if (asked || scan.positionals.length === 0) {
        return { ...route, action: asked ?? "incomplete", shared: flagValues(uses, "shared", "/") };
      }
      route = await descend(route, scan.positionals[0]);
      words = scan.positionals.slice(1);
      if (route.path.join(" ") === "pip") words = commandFirst(words, route);
    }
  } catch (error) {
    if (error instanceof UsageError) error.usage = usageOf(route.path, route.command);
    throw error;
  }
}

/** pip takes a command's flags before its name too, as in `pip --timeout 60 install`. */
function commandFirst(words: readonly string[], { entry }: Route): readonly string[] {
  const shared = flagsOf().filter(({ option }) => option.type).map(({ name }) => `--${name}`);
  const at = words.findIndex((word, position) =>
    Object.hasOwn(entry.commands ?? {}, word) && !shared.includes(words[position - 1])
  );
  return at > 0 && words[0].startsWith("-") ? [words[at], ...words.toSpliced(at, 1)] : words;
}

function readRequest(route: Route & { command: Command }, { uses, positionals }: Scan, env: Variables): Request {
  const { command } = route;
  const start = onFile("find the working directory", ".", () => Deno.cwd());
  const flags = flagValues(uses.filter(({ flag }) => flag.name === "directory"), "shared", start);
  const { directory } = resolveOptions({ directory: LOCATION_OPTIONS.directory }, {
    cwd: start,
    env,
    flags,
  });
  const cwd = directory ?? start;
  const shared = flagValues(uses, "shared", cwd), own = flagValues(uses, "own", cwd);
  const args = argumentValues(positionals, command.arguments ?? {}, cwd);
  const isGiven = (property: string) => [args[property] ?? own[property] ?? shared[property] ?? []].flat().length > 0;
  if (command.requiresOneOf && !command.requiresOneOf.some(isGiven)) {
    throw missing(command.requiresOneOf.map((property) => describeProperty(command, property)).join(" or "));
  }
  return { ...route, action: "run", directory, shared, own, args };
}

function describeProperty(command: Command, property: string): string {
  const flag = flagsOf(command).find((one) => one.property === property);
  const argument = command.arguments?.[property];
  return argument ? describeArgument(property, argument) : flag ? describeFlag(flag) : property;
}

/** The command's own flags, with variables and files applied, and checked against the shared flags that they name. */
export function ownFlagValues({ command, own, shared }: Request, layers: Layers): ValuesByProperty {
  const declared = command.flags ?? {};
  const named = Object.values(declared).flatMap(({ conflicts = [], requires = [] }) => [...conflicts, ...requires]);
  const foreign = named.filter((property) => !(property in declared) && property in ALL_SETTINGS);
  const pick = <T>(from: Readonly<Record<string, T>>) => Object.fromEntries(foreign.map((name) => [name, from[name]]));
  const options: Options = { ...pick<Options[string]>(ALL_SETTINGS), ...declared };
  return resolveOptions(options, { ...layers, flags: { ...pick(shared), ...own } });
}
