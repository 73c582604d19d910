import { getOrCompute } from "../../diagnostic/memo.ts";
import { Marker } from "../../marker/marker.ts";
import type { Name } from "../../requirement/name.ts";
import { sourceKey } from "../../requirement/source.ts";
import type { Candidate } from "../candidates/candidate.ts";
import type { Dependency } from "../solving/dependencies.ts";
import type { Fork } from "../solving/fork.ts";
import type { Part } from "../solving/part.ts";

/** The finished forks of one selection. */
export interface Solved {
  readonly forks: readonly Fork[];
  /** The marker of the selection; true for the one with nothing on. */
  readonly selected: Marker;
}

/** One version from one place, over all the forks that chose it. */
export interface Choice {
  readonly candidate: Candidate;
  /** The environments and selections in which it is the version to use, should the package be needed. */
  where: Marker;
  /** For each of its parts that some fork solved, each dependency with the forks that it applied in. */
  readonly parts: Map<Part, Map<Dependency, Marker>>;
  /** The environments for which each part was solved. Elsewhere, some of its dependencies were never looked at. */
  readonly solvedIn: Map<Part, Marker>;
  /** Its parts' dependencies that a fork inherited but that never apply in it. */
  readonly idle: IdleEdge[];
}

/** An edge that no environment follows. uv's locks have them, with a marker that never holds. */
export interface IdleEdge {
  readonly part: Part;
  readonly dependency: Dependency;
  readonly target: Choice;
}

function identity({ distribution, version }: Candidate): string {
  if (distribution?.kind !== "direct") return `${version.key} ${distribution?.index}`;
  const { source } = distribution;
  return source.kind === "directory" ? `${sourceKey(source)} ${source.mode}` : sourceKey(source);
}

/**
 * Merges forks into the choices for each package. The last of `solved` is the one with nothing on. Any other
 * speaks for a package only where it differs from that, which lets selections of different clusters combine.
 */
export function mergeChoices(solved: readonly Solved[]): Map<Name, Choice[]> {
  const byCandidate = new Map<Candidate, Choice>();
  const choices = new Map<Name, Choice[]>();
  const choiceOf = (candidate: Candidate): Choice => {
    let choice = byCandidate.get(candidate);
    if (choice) return choice;
    const siblings = choices.get(candidate.name) ?? [];
    choice = siblings.find((other) => identity(other.candidate) === identity(candidate));
    if (!choice) {
      choice = { candidate, where: Marker.FALSE, parts: new Map(), solvedIn: new Map(), idle: [] };
      choices.set(candidate.name, [...siblings, choice]);
    }
    byCandidate.set(candidate, choice);
    return choice;
  };
  const regions = solved.map(({ forks }) => {
    const found = new Map<Choice, Marker>();
    for (const fork of forks) {
      const reached = fork.reached();
      // Most parts were solved in the same forks as many others.
      const widened = new Map([[Marker.FALSE, fork.region]]);
      const widen = (before = Marker.FALSE): Marker => {
        return getOrCompute(widened, before, () => before.or(fork.region));
      };
      for (const { part, candidate, dependencies } of reached.values()) {
        const choice = choiceOf(candidate);
        const known = choice.parts.get(part) ?? new Map<Dependency, Marker>();
        for (const dependency of dependencies) {
          if (dependency.marker.isTrue || !dependency.marker.isDisjoint(fork.region)) {
            known.set(dependency, widen(known.get(dependency)));
            continue;
          }
          const target = reached.get(dependency.parts[0])?.candidate;
          if (target) choice.idle.push({ part, dependency, target: choiceOf(target) });
        }
        choice.parts.set(part, known);
        choice.solvedIn.set(part, widen(choice.solvedIn.get(part)));
        if (part.kind !== "extra") found.set(choice, widen(found.get(choice)));
      }
    }
    return found;
  });
  for (const siblings of choices.values()) {
    const anywhere = siblings.map((choice) => Marker.any(regions.map((found) => found.get(choice) ?? Marker.FALSE)));
    let open = Marker.TRUE;
    siblings.forEach((choice, position) => {
      // Where no fork chose another version, the selection does not matter.
      choice.where = anywhere.reduce(
        (alone, other, index) => index === position ? alone : alone.and(other.not()),
        anywhere[position],
      );
      open = open.and(choice.where.not());
    });
    if (siblings.length === 1) continue;
    solved.forEach(({ selected }, layer) => {
      for (const choice of siblings) {
        const usual = layer === solved.length - 1 ? Marker.FALSE : regions.at(-1)!.get(choice) ?? Marker.FALSE;
        const claimed = open.and(regions[layer].get(choice) ?? Marker.FALSE).and(usual.not()).and(selected);
        choice.where = choice.where.or(claimed);
        open = open.and(claimed.not());
      }
    });
  }
  return choices;
}
