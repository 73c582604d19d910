import { KraitError, type KraitErrorOptions } from "../diagnostic/error.ts";
import type { Name } from "../requirement/name.ts";

/** A failure to download or build one package. Whoever knows why that is needed adds it with {@link traceFailure}. */
export class PackageFailure extends KraitError {
  /** Creates an error whose exit code is 1. */
  constructor(readonly packageName: Name, message: string, options: KraitErrorOptions) {
    super(message, { exitCode: 1, ...options });
  }
}

/** One package's need of another. */
export interface DependencyLink {
  /** Absent where the user asks for `to`, directly or through a group. */
  readonly from?: Name;
  /** What to call the dependent, such as `flask==3.0.0`, `app[cli]` or `app:dev`. */
  readonly label?: string;
  readonly to: Name;
}

/** The labels along a shortest way from what the user asks for to a package; undefined if there is none. */
function chainTo(name: Name, links: readonly DependencyLink[]): string[] | undefined {
  const outgoing = Map.groupBy(links, ({ from }) => from);
  const chains = new Map<Name | undefined, string[]>([[undefined, []]]);
  for (const [from, chain] of chains) {
    for (const { label, to } of outgoing.get(from) ?? []) {
      if (!chains.has(to)) chains.set(to, label ? [...chain, label] : chain);
    }
  }
  return chains.get(name);
}

/** Gives what was thrown, with a hint that says who needs the package if it is a {@link PackageFailure}. */
export function traceFailure(error: unknown, links: (failed: Name) => readonly DependencyLink[]): unknown {
  if (!(error instanceof PackageFailure)) return error;
  const { packageName: name, message, cause, hints } = error;
  const [first, ...rest] = chainTo(name, links(name)) ?? [];
  if (first === undefined) return error;
  const needs = [...rest, name].map((label) => `\`${label}\``).join(", which depends on ");
  const hint = `\`${name}\` was included because \`${first}\` depends on ${needs}`;
  return new KraitError(message, { cause, hints: [...hints, hint], exitCode: 1 });
}
