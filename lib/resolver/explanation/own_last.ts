import { derived } from "../../pubgrub/incompatibility.ts";
import type { Term } from "../../pubgrub/term.ts";
import type { VersionRange } from "../../version/range.ts";
import type { Derivation } from "./condense.ts";
import type { Statement } from "./statements.ts";

/** A statement, or a conclusion from any number of others. */
export interface Inference {
  /** What cannot all hold. */
  readonly terms: readonly Term<VersionRange>[];
  readonly fact?: Statement;
  readonly causes?: readonly Inference[];
}

/** A conclusion about more packages than this is hard to follow. */
const MOST_TERMS = 4;

/**
 * Rearranges a proof so that it first says what the packages need of each other, and only then what the user asked
 * for, all at once. The proof stays as it is where that would make some conclusion unwieldy.
 */
export function withOwnLast(proof: Derivation, isOwn: (statement: Statement) => boolean): Inference {
  const own: Derivation[] = [];
  /** Each step without the user's requirements; `undefined` for one that rests on nothing else. */
  const rebuilt = new Map<Derivation, Derivation | undefined>();
  for (const pending = [proof]; pending.length > 0;) {
    const step = pending.at(-1)!;
    const waiting = step.causes?.find((cause) => !rebuilt.has(cause));
    if (waiting) {
      pending.push(waiting);
      continue;
    }
    pending.pop();
    const [left, right] = step.causes?.map((cause) => rebuilt.get(cause)) ?? [isOwn(step.fact!) ? undefined : step];
    if (step.fact && !left) own.push(step);
    const result = left && right ? derived(left, right, pivotOf(step)) : left ?? right;
    if (result && result.terms.length > Math.max(MOST_TERMS, step.terms.length)) return proof;
    rebuilt.set(step, result);
  }
  const rest = rebuilt.get(proof);
  return { terms: [], causes: rest ? [rest, ...own] : own };
}

/** The package on which a step's two causes were resolved. */
function pivotOf({ terms, causes }: Derivation): number {
  const [left, right] = causes!;
  const isSame = (one: Term<VersionRange>, other: Term<VersionRange> | undefined): boolean =>
    one.package === other?.package && one.positive === other.positive && one.versions.equals(other.versions);
  return left.terms.map((term) => term.package).find((id) => {
    const tried = right.terms.some((term) => term.package === id) && derived(left, right, id).terms;
    return tried && tried.length === terms.length && tried.every((term, position) => isSame(term, terms[position]));
  })!;
}
