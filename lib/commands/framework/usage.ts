import { nameOf } from "../../project/settings/option.ts";
import type { Argument, Command } from "../command.ts";

/** An argument as help shows it, such as `<PACKAGE>` or `[FILES]...`. */
export function describeArgument(property: string, { kind }: Argument): string {
  const name = nameOf(property, {}).toUpperCase().replaceAll("-", "_");
  const one = kind === "required" || kind === "some" ? `<${name}>` : `[${name}]`;
  return kind === "required" || kind === "optional" ? one : `${one}...`;
}

/** The form that a command takes, or, without `command`, that a group of commands takes. */
export function usageOf(path: readonly string[], command?: Command): string {
  const rest = Object.entries(command?.arguments ?? {}).map(([property, one]) => describeArgument(property, one));
  return ["krait", ...path, "[OPTIONS]", ...command ? rest : ["<COMMAND>"]].join(" ");
}
