import { KraitError } from "../../diagnostic/error.ts";
import { mostSimilar } from "../../diagnostic/similar.ts";
import type { Entry, Route } from "../command.ts";
import { UsageError } from "./usage_error.ts";

/** The entries of a group that help shows. */
export function visibleEntries({ commands = {} }: Entry): [string, Entry][] {
  return Object.entries(commands).filter(([, entry]) => !entry.hidden);
}

/** Goes from a group to the command or group that `word` names, and loads that. */
export async function descend(group: Route, word: string): Promise<Route> {
  const [name, entry] = Object.entries(group.entry.commands ?? {})
    .find(([name, { aliases }]) => name === word || aliases?.includes(word)) ?? [];
  if (!name || !entry) throw new UsageError(`unrecognized subcommand '${word}'`, { hints: suggest(group, word) });
  const path = [...group.path, name];
  if (entry.instead) throw new KraitError(`krait has no \`${path.join(" ")}\` command`, { hints: [entry.instead] });
  return { path, entry, command: (await entry.load?.())?.default };
}

function suggest({ entry }: Route, word: string): string[] {
  const entries = visibleEntries(entry);
  const nested = entries.filter(([, { commands = {} }]) => Object.hasOwn(commands, word));
  const similar = mostSimilar(word, entries.map(([name]) => name));
  if (nested.length > 0) {
    const preferred = nested.find(([name]) => name === "pip") ?? nested[0];
    return [`a similar subcommand exists: 'krait ${preferred[0]} ${word}'`];
  }
  return similar ? [`a similar subcommand exists: '${similar}'`] : [];
}

/** Every visible command and group at or under a route, parents first. */
export async function routesUnder(route: Route): Promise<Route[]> {
  const below = visibleEntries(route.entry).map(async ([name]) => routesUnder(await descend(route, name)));
  return [route, ...(await Promise.all(below)).flat()];
}
