import type { SettingsScope } from "../project/settings/assemble.ts";
import type { SettingGroup } from "../project/settings/groups.ts";
import type { Options, Values, ValueType } from "../project/settings/option.ts";
import type { SessionBase } from "../session/base.ts";
import type { Session } from "../session/session.ts";
import type { Launch } from "../system/launch.ts";
import type { Style } from "./framework/style.ts";
import type { Terminal } from "./framework/terminal.ts";

/** The shared flags of a command that locks. */
export const LOCK_SETTINGS: readonly SettingGroup[] = [
  "python",
  "index",
  "resolver",
  "refresh",
  "build",
  "binary",
  "link",
];

/** The shared flags of a command that locks and installs. */
export const SYNC_SETTINGS: readonly SettingGroup[] = [...LOCK_SETTINGS, "installer", "torch"];

/** The shared flags of a `pip` command that resolves. */
export const PIP_RESOLVE_SETTINGS: readonly SettingGroup[] = [
  ...LOCK_SETTINGS.filter((group) => group !== "binary"),
  "pipBinary",
  "certificate",
  "torch",
];

/** The shared flags of a `pip` command that resolves and installs. */
export const PIP_INSTALL_SETTINGS: readonly SettingGroup[] = [...PIP_RESOLVE_SETTINGS, "installer"];

/** A positional argument, whose final value is a `T`. Help calls it by its property's name. */
export interface Argument<T = unknown> {
  readonly kind: "required" | "optional" | "many" | "some" | "rest";
  readonly help: string;
  readonly type?: ValueType<unknown>;
  /** Its value when it is not given. */
  readonly default: T;
}

/** Makers of positional arguments. */
export const argument = {
  /** Exactly one. */
  required: <T>(type: ValueType<T>, help: string): Argument<T> => ({
    kind: "required",
    type,
    help,
    default: undefined as T,
  }),
  /** One or none. */
  optional: <T>(type: ValueType<T>, help: string): Argument<T | undefined> => ({
    kind: "optional",
    type,
    help,
    default: undefined,
  }),
  /** Any number. */
  many: <T>(type: ValueType<T>, help: string): Argument<readonly T[]> => ({ kind: "many", type, help, default: [] }),
  /** At least one. */
  some: <T>(type: ValueType<T>, help: string): Argument<readonly T[]> => ({ kind: "some", type, help, default: [] }),
  /** The first word that is not a flag, and all after it untouched: a program and its arguments. */
  rest: (help: string): Argument<readonly string[]> => ({ kind: "rest", help, default: [] }),
};

/** Positional arguments by property name, in order. */
export type Arguments = Readonly<Record<string, Argument>>;

/** What a command is given. Progress and warnings go to `session.reporter`. */
export interface CommandContext<F = Options, A = Arguments, S = Session> {
  /** The command's own flags, with their variables and keys in files applied. */
  readonly flags: Values<F>;
  readonly args: Values<A>;
  readonly session: S;
  /** Every word after `krait`, as typed. */
  readonly argv: readonly string[];
  /** The route to `krait` itself, for commands that describe the others. */
  readonly root: Route;
  /** -2 for `-qq`, -1 for `-q`, 0, 1 for `-v` and 2 for `-vv`. */
  readonly verbosity: number;
  /** Prints a line of the result to stdout. */
  print(line?: string): void;
  /** Prints text to stdout, adding no line end. */
  write(text: string): void;
  /** Colors for stdout, which do nothing when color is off. */
  readonly style: Style;
  /** The streams themselves, for passing on what other programs write. */
  readonly terminal: Terminal;
  /**
   * Says that all there is left to do is to start `launch`, or else to exit with 0, and that this followed only from
   * the command line, the variables and files seen through `system/files.ts`. Until one of those changes, the same
   * command line is then replayed. Its last `passed` words are the last of `launch.args`, and may differ.
   */
  remember(launch?: Launch, passed?: number): void;
}

/** An exit code; nothing means 0. */
export type Outcome = number | void;

/** A command, which its file exports as the default. Its name and summary are in `table.ts`. */
export interface Command<F extends Options = Options, A extends Arguments = Arguments> {
  /** Paragraphs that help shows after the summary. */
  readonly description?: string;
  /** Its own flags. One that has the name or letter of a shared flag takes its place. */
  readonly flags?: F;
  readonly arguments?: A;
  /** Flags and arguments, by property name, of which at least one must be given. */
  readonly requiresOneOf?: readonly string[];
  /** The groups of shared flags that it takes, besides the global ones. */
  readonly settings?: readonly SettingGroup[];
  /** Default: `pip` under `krait pip`, `tool` under `krait tool`, and otherwise `project`. */
  readonly scope?: SettingsScope;
  /** Reads no settings from files, so that a broken one cannot stop it. */
  readonly readsNoFiles?: boolean;
  /** Runs first, before the network's code is loaded, in case a stamp shows no work. If it gives an exit code, `run` is not called. */
  runFromStamp?(context: CommandContext<F, A, SessionBase>): number | undefined | Promise<number | undefined>;
  /** Whether `run` may call `remember` too, and not only `runFromStamp`. */
  readonly remembersLate?: boolean;
  run(context: CommandContext<F, A>): Outcome | Promise<Outcome>;
}

/** Declares a command, inferring the types of its flags and arguments. */
export function defineCommand<F extends Options = Record<never, never>, A extends Arguments = Record<never, never>>(
  command: Command<F, A>,
): Command<F, A> {
  return command;
}

/** A command, or a group of them. Only the file of the command that runs is loaded. */
export interface Entry {
  /** One line, for lists of commands. */
  readonly summary: string;
  /** Imports the file whose default export is the command. */
  readonly load?: () => Promise<{ default: Command }>;
  readonly commands?: Readonly<Record<string, Entry>>;
  readonly aliases?: readonly string[];
  /** Left out of help. */
  readonly hidden?: boolean;
  /** For a command of uv's that krait lacks: what to do instead. */
  readonly instead?: string;
}

/** A command, or a group of commands, and the names that lead to it. */
export interface Route {
  readonly path: readonly string[];
  readonly entry: Entry;
  /** Absent for a group. */
  readonly command?: Command;
}
