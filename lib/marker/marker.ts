/**
 * `marker/` is PEP 508's environment markers, held as decision diagrams, so that equivalent markers are one object.
 * Start with {@link Marker}; `parse.ts` reads one, and `dnf.ts` and `format.ts` print it.
 *
 * @module
 */
import { KraitError } from "../diagnostic/error.ts";
import { releaseOf } from "../version/requires_python.ts";
import { tryParseVersion } from "../version/version.ts";
import { branches, pathClauses, type Term } from "./dnf.ts";
import type { MarkerEnvironment } from "./environment.ts";
import { formatClauses, formatFactored } from "./format.ts";
import { IMPOSSIBLE_PAIRS } from "./platform_facts.ts";
import { type Boundary, textBoundary, type TextName, type Variable, variableFor, YES } from "./variable.ts";

const NOTHING: ReadonlySet<string> = new Set();
const nodes = new Map<string, Marker>();
let nextId = 0;
let possibleWorlds: Marker | undefined;
let allowance = Infinity;

/** The most conjunctions that a printed marker may have. */
export const MAX_MARKER_CLAUSES = 1000;

/** What making a node costs of an allowance, beside one for each of its children. */
const NODE_COST = 16;

/** Runs `work`, unless it builds more of diagrams than `limit` allows: a short text can describe a vast one. */
export function withinAllowance<T>(limit: number, work: () => T): T | undefined {
  allowance = limit;
  try {
    return work();
  } catch (error) {
    if (allowance < 0) return undefined;
    throw error;
  } finally {
    allowance = Infinity;
  }
}

/**
 * A set of environments: a PEP 508 marker as a reduced, ordered decision diagram. Markers are interned, so `===`
 * compares them, and each operation is memoized.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { parseMarker } from "./parse.ts";
 *
 * const old = parseMarker("python_version <= '3.9'");
 * assert.equal(old.not().toString(), "python_full_version >= '3.10'");
 * assert.ok(parseMarker("os_name == 'nt'").isDisjoint(parseMarker("platform_system == 'Linux'")));
 * ```
 */
export class Marker {
  /** Every environment. */
  static readonly TRUE: Marker = new Marker(undefined, [], []);
  /** No environment. */
  static readonly FALSE: Marker = new Marker(undefined, [], []);

  /**
   * Tells markers apart within one process.
   * @ignore
   */
  readonly id: number = nextId++;
  /**
   * What this node tests; nothing for true and false.
   * @ignore
   */
  readonly variable: Variable | undefined;
  /**
   * Where the variable's values are divided, in ascending order.
   * @ignore
   */
  readonly boundaries: readonly Boundary[];
  /**
   * What remains to be tested in each division: one more than there are boundaries.
   * @ignore
   */
  readonly children: readonly Marker[];

  #negation: Marker | undefined;
  #conjunctions: Map<Marker, Marker> | undefined;
  #plainConjunctions: Map<Marker, Marker> | undefined;
  #text: string | undefined;
  #unfactored: string | undefined;

  private constructor(variable: Variable | undefined, boundaries: readonly Boundary[], children: readonly Marker[]) {
    this.variable = variable;
    this.boundaries = boundaries;
    this.children = children;
  }

  /**
   * The node that tests `variable`. Its children must test only later variables.
   * @ignore
   */
  static node(variable: Variable, boundaries: readonly Boundary[], children: readonly Marker[]): Marker {
    if ((allowance -= NODE_COST + children.length) < 0) throw new RangeError("The allowance is used up");
    const keptBoundaries: Boundary[] = [];
    const keptChildren = [children[0]];
    let key = `${variable.order}\n${children[0].id}`;
    for (let position = 1; position < children.length; position++) {
      if (children[position] === children[position - 1]) continue;
      keptBoundaries.push(boundaries[position - 1]);
      keptChildren.push(children[position]);
      key += `\n${boundaries[position - 1].key}\n${children[position].id}`;
    }
    if (keptChildren.length === 1) return children[0];
    let node = nodes.get(key);
    if (!node) nodes.set(key, node = new Marker(variable, keptBoundaries.slice(), keptChildren.slice()));
    return node;
  }

  /**
   * The environments where a variable has a value.
   * @ignore
   */
  static equals(name: TextName, value: string): Marker {
    const boundaries = [textBoundary(value, false), textBoundary(value, true)];
    return Marker.node(variableFor({ kind: "text", name }), boundaries, [Marker.FALSE, Marker.TRUE, Marker.FALSE]);
  }

  /**
   * The environments where a yes-or-no variable is "yes".
   * @ignore
   */
  static yes(variable: Variable): Marker {
    return Marker.node(variable, [YES], [Marker.FALSE, Marker.TRUE]);
  }

  /** The environments where any of the markers holds. */
  static any(markers: Iterable<Marker>): Marker {
    let union = Marker.FALSE;
    for (const marker of markers) union = union.or(marker);
    return union;
  }

  /** Whether it holds everywhere. */
  get isTrue(): boolean {
    return this === Marker.TRUE;
  }

  /** Whether it holds nowhere. */
  get isFalse(): boolean {
    return this === Marker.FALSE;
  }

  /** The environments where it does not hold. */
  not(): Marker {
    if (!this.#negation) {
      this.#negation = this.variable
        ? Marker.node(this.variable, this.boundaries, this.children.map((child) => child.not()))
        : this.isTrue
        ? Marker.FALSE
        : Marker.TRUE;
      this.#negation.#negation = this;
    }
    return this.#negation;
  }

  /** The environments where both hold. A result that only impossible platforms meet is false. */
  and(other: Marker): Marker {
    if (!this.variable || !other.variable || this === other) return this.plainAnd(other);
    if (!isPlatform(this.variable) && !isPlatform(other.variable)) return this.plainAnd(other);
    let result = this.#conjunctions?.get(other);
    if (!result) {
      result = combine(this, other, (left, right) => left.and(right));
      if (result.plainAnd(possibleEnvironments()).isFalse) result = Marker.FALSE;
      (this.#conjunctions ??= new Map()).set(other, result);
    }
    return result;
  }

  /** The environments where either holds. */
  or(other: Marker): Marker {
    return this.not().and(other.not()).not();
  }

  /**
   * Like {@link and}, in plain Boolean logic: no pair of values counts as impossible.
   * @ignore
   */
  plainAnd(other: Marker): Marker {
    if (!this.variable) return this.isTrue ? other : this;
    if (!other.variable) return other.isTrue ? this : other;
    if (this === other) return this;
    if (this.id > other.id) return other.plainAnd(this);
    let result = this.#plainConjunctions?.get(other);
    if (!result) {
      result = combine(this, other, (left, right) => left.plainAnd(right));
      (this.#plainConjunctions ??= new Map()).set(other, result);
    }
    return result;
  }

  /**
   * Like {@link or}, in plain Boolean logic.
   * @ignore
   */
  plainOr(other: Marker): Marker {
    return this.not().plainAnd(other.not()).not();
  }

  /** Whether no environment meets both. */
  isDisjoint(other: Marker): boolean {
    return this.and(other).isFalse;
  }

  /** Whether `other` holds wherever this does. */
  implies(other: Marker): boolean {
    return this.and(other.not()).isFalse;
  }

  /** Whether it holds in an environment, with a set of normalized extras (and, for PEP 751, groups) turned on. */
  evaluate(
    environment: MarkerEnvironment,
    extras: ReadonlySet<string> = NOTHING,
    groups: ReadonlySet<string> = NOTHING,
  ): boolean {
    const { variable } = this;
    if (!variable) return this.isTrue;
    const key = variable.kind === "member"
      ? answer((variable.name === "dependency_groups" ? groups : extras).has(variable.value))
      : keyIn(environment, variable);
    return this.childAt(key).evaluate(environment, extras, groups);
  }

  /**
   * What remains to be tested once this node's variable has the value with this key.
   * @ignore
   */
  childAt(key: string): Marker {
    let position = 0;
    while (position < this.boundaries.length && this.boundaries[position].key <= key) position++;
    return this.children[position];
  }

  /** The marker as uv spells it: a disjunction of conjunctions, with what they share factored out. True is empty. */
  toString(): string {
    if (this.#text !== undefined) return this.#text;
    const settled = settleImpossible(this);
    return this.#text = settled.isTrue ? "" : formatFactored(cover(settled, settled).clauses);
  }

  /**
   * The marker as a lock of revision 3 or lower spells it, with no factoring.
   * @ignore
   */
  toUnfactoredString(): string {
    return this.#unfactored ??= this.isTrue ? "" : formatClauses(withTextualRelease(this).clauses());
  }

  /** The same as {@link toString}, for `JSON.stringify`. */
  toJSON(): string {
    return this.toString();
  }

  /**
   * The conjunctions that {@link toUnfactoredString} prints.
   * @ignore
   */
  clauses(): Term[][] {
    return pathClauses(this) ?? this.shortestClauses();
  }

  /**
   * Conjunctions that cover the marker, with no term or conjunction to spare.
   * @ignore
   */
  shortestClauses(): Term[][] {
    const conjunction = (terms: readonly Term[]): Marker =>
      terms.reduceRight((all, term) => all.plainAnd(Marker.ofTerm(term)), Marker.TRUE);
    const clauses: Term[][] = [];
    // What the clauses before each one leave uncovered.
    const rests: Marker[] = [this];
    for (let rest = rests[0]; !rest.isFalse; rests.push(rest)) {
      if (clauses.length === MAX_MARKER_CLAUSES) throw tooComplex();
      let clause = pathClauses(rest, "first")![0];
      for (const term of clause.toReversed()) {
        const shorter = clause.filter((other) => other !== term);
        if (conjunction(shorter).plainAnd(this.not()).isFalse) clause = shorter;
      }
      clauses.push(clause);
      rest = rest.plainAnd(conjunction(clause).not());
    }
    let later = Marker.FALSE;
    for (let position = clauses.length - 1; position >= 0; position--) {
      if (rests[position].plainAnd(later.not()).isFalse) clauses.splice(position, 1);
      else later = later.plainOr(conjunction(clauses[position]));
    }
    return clauses;
  }

  /**
   * The environments where one comparison holds.
   * @ignore
   */
  static ofTerm({ variable, boundaries, startsTrue }: Term): Marker {
    const children = Array.from(
      { length: boundaries.length + 1 },
      (_, position) => (position % 2 === 0) === startsTrue ? Marker.TRUE : Marker.FALSE,
    );
    return Marker.node(variable, boundaries, children);
  }
}

/** Applies `operation` to the children of two nodes, division by division of the earlier variable. */
export function combine(left: Marker, right: Marker, operation: (left: Marker, right: Marker) => Marker): Marker {
  const first = left.variable;
  const second = right.variable;
  if (first && (!second || first.order < second.order)) {
    return Marker.node(first, left.boundaries, left.children.map((child) => operation(child, right)));
  }
  if (first !== second) {
    return Marker.node(second!, right.boundaries, right.children.map((child) => operation(left, child)));
  }
  const boundaries: Boundary[] = [];
  const children = [operation(left.children[0], right.children[0])];
  for (let l = 0, r = 0; l < left.boundaries.length || r < right.boundaries.length;) {
    const fromLeft = l < left.boundaries.length ? left.boundaries[l] : undefined;
    const fromRight = r < right.boundaries.length ? right.boundaries[r] : undefined;
    const next = !fromRight || (fromLeft && fromLeft.key <= fromRight.key) ? fromLeft! : fromRight;
    if (fromLeft?.key === next.key) l++;
    if (fromRight?.key === next.key) r++;
    boundaries.push(next);
    children.push(operation(left.children[l], right.children[r]));
  }
  return Marker.node(first!, boundaries, children);
}

function tooComplex(): KraitError {
  return new KraitError(`A marker is too complex to write: it has over ${MAX_MARKER_CLAUSES} alternatives`);
}

/** Some conjunctions, and the environments where any of them holds. */
interface Cover {
  readonly clauses: readonly (readonly Term[])[];
  readonly marker: Marker;
}

/**
 * Conjunctions that hold throughout `least` and nowhere outside `most`, by Minato and Morreale's method: each division
 * of the first variable covers what only it can, and conjunctions without that variable cover the rest.
 */
function cover(least: Marker, most: Marker, memo: Map<string, Cover> = new Map()): Cover {
  if (least.isFalse) return { clauses: [], marker: least };
  if (most.isTrue) return { clauses: [[]], marker: most };
  const key = `${least.id} ${most.id}`;
  const known = memo.get(key);
  if (known) return known;
  const pairs: [least: Marker, most: Marker][] = [];
  // Neighbours that differ keep the divisions apart.
  const { variable, boundaries } = combine(least, most, (...pair) => pairs.push(pair) % 2 ? Marker.TRUE : Marker.FALSE);
  const shared = pairs.reduce((all, pair) => all.plainAnd(pair[1]), Marker.TRUE);
  const own = pairs.map((pair) => cover(pair[0].plainAnd(shared.not()), pair[1], memo));
  const left = pairs.reduce((any, pair, at) => any.plainOr(pair[0].plainAnd(own[at].marker.not())), Marker.FALSE);
  const rest = cover(left, shared, memo);
  const divided = Marker.node(variable!, boundaries, own.map(({ marker }) => marker));
  const clauses = [...branches(divided, variable!)].flatMap(([child, terms]) =>
    own.find(({ marker }) => marker === child)!.clauses.map((clause) => [...terms, ...clause])
  ).concat(rest.clauses as Term[][]);
  if (clauses.length > MAX_MARKER_CLAUSES) throw tooComplex();
  const found = { clauses, marker: divided.plainOr(rest.marker) };
  memo.set(key, found);
  return found;
}

function isPlatform(variable: Variable | undefined): boolean {
  return variable?.kind === "text" &&
    (variable.name === "os_name" || variable.name === "sys_platform" || variable.name === "platform_system");
}

/** Rebuilds a diagram from the leaves up, where `step` has a stand-in for a node. */
function replaceNodes(marker: Marker, step: (node: Marker, children: Marker[]) => Marker | undefined): Marker {
  const memo = new Map<Marker, Marker>();
  const visit = (node: Marker): Marker => {
    if (!node.variable || node.variable.kind === "member") return node;
    if (!memo.has(node)) {
      const children = node.children.map(visit);
      memo.set(node, step(node, children) ?? Marker.node(node.variable, node.boundaries, children));
    }
    return memo.get(node)!;
  };
  return visit(marker);
}

function choose(condition: Marker, then: Marker, otherwise: Marker): Marker {
  return condition.plainAnd(then).plainOr(condition.not().plainAnd(otherwise));
}

/**
 * The marker with a value for each platform that cannot exist: one that spares it a variable if there is one, or else
 * that of the platform with some other value for the later variable.
 */
function settleImpossible(marker: Marker): Marker {
  const withOther = (whole: Marker, name: TextName) =>
    replaceNodes(
      whole,
      ({ variable }, children) => variable === variableFor({ kind: "text", name }) ? children[0] : undefined,
    );
  if (!isPlatform(marker.variable)) return marker;
  const possible = possibleEnvironments();
  for (const name of ["os_name", "platform_system", "sys_platform"] as const) {
    const without = withOther(marker, name);
    if (without.plainAnd(possible) === marker.plainAnd(possible)) marker = without;
  }
  return replaceNodes(marker, ({ variable, boundaries }, children) => {
    if (!isPlatform(variable) || variable!.name === "platform_system") return undefined;
    const [third, later] = variable!.name === "os_name"
      ? ["platform_system", "sys_platform"] as const
      : ["os_name", "platform_system"] as const;
    const settled = children.map((child, at) => {
      const allowed = withOther(possible, third).childAt(at === 0 ? "" : boundaries[at - 1].key);
      return choose(allowed, child, withOther(child, later));
    });
    return Marker.node(variable!, boundaries, settled);
  });
}

/** The marker with macOS's release compared as the text that it was written as, wherever that has the same order. */
function withTextualRelease(marker: Marker): Marker {
  const text = variableFor({ kind: "text", name: "platform_release" });
  const mentions = (node: Marker) => node.variable!.kind === "version" && node.variable!.name === "platform_release";
  if (replaceNodes(marker, (node, children) => mentions(node) ? children[0] : undefined) === marker) return marker;
  return replaceNodes(marker, (node, children) => {
    const respelled = node.boundaries.map(({ spelled, value, above }) => textBoundary(spelled ?? value, above));
    const isText = mentions(node) && respelled.every(({ key }, at) => at === 0 || respelled[at - 1].key < key);
    const [variable, boundaries] = isText ? [text, respelled] : [node.variable!, node.boundaries];
    return boundaries.reduce(
      (below, boundary, at) =>
        choose(Marker.ofTerm({ variable, boundaries: [boundary], startsTrue: true }), below, children[at + 1]),
      children[0],
    );
  });
}

function describePossibleWorlds(): Marker {
  return IMPOSSIBLE_PAIRS.reduce(
    (worlds, [name, value, platforms]) =>
      worlds.plainAnd(
        platforms.reduce((any, platform) => any.plainOr(Marker.equals("sys_platform", platform)), Marker.FALSE)
          .plainAnd(Marker.equals(name, value)).not(),
      ),
    Marker.TRUE,
  );
}

/** The environments that can exist: those without an impossible pair of values. */
export function possibleEnvironments(): Marker {
  return possibleWorlds ??= describePossibleWorlds();
}

function answer(isYes: boolean): string {
  return isYes ? YES.key : "";
}

function keyIn(environment: MarkerEnvironment, variable: Exclude<Variable, { kind: "member" }>): string {
  const actual = environment[variable.name] ?? "";
  switch (variable.kind) {
    case "text":
      return actual;
    case "in":
      return answer(variable.value.includes(actual));
    case "contains":
      return answer(actual.includes(variable.value));
    case "version": {
      // A Python built from a checkout calls itself `3.13.0+`.
      const version = tryParseVersion(actual) ?? tryParseVersion(/^\d+(\.\d+)*/.exec(actual)?.[0] ?? "0");
      return version ? releaseOf(version).key : "";
    }
  }
}
