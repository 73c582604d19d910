import { ParseError } from "../diagnostic/error.ts";
import { comparisonMarker, type MarkerOperator, type VariableName } from "./comparison.ts";
import { Marker, withinAllowance } from "./marker.ts";
import { TEXT_VARIABLES, type Variable } from "./variable.ts";

/** The deepest nesting of parentheses that is accepted. */
export const MAX_MARKER_DEPTH = 100;

/** The most comparisons that one marker may have. */
export const MAX_MARKER_COMPARISONS = 50_000;

/** The most distinct extras and `in` tests that one marker may have. Each makes its diagram one level deeper. */
export const MAX_MARKER_QUESTIONS = 500;

/** The longest quoted value, in characters. */
export const MAX_MARKER_VALUE = 4096;

/** How much building one marker may take; see {@link withinAllowance}. A lock's conflict markers can be very long. */
const BASE_WORK = 3_000_000;
const WORK_PER_CHARACTER = 100;

const OTHER_VARIABLES = [
  "python_version",
  "python_full_version",
  "implementation_version",
  "extra",
  "extras",
  "dependency_groups",
] as const;

const VARIABLES = new Map<string, VariableName>([
  ...[...TEXT_VARIABLES, ...OTHER_VARIABLES].map((name) => [name, name] as const),
  // The spellings of PEP 345.
  ["os.name", "os_name"],
  ["sys.platform", "sys_platform"],
  ["platform.version", "platform_version"],
  ["platform.machine", "platform_machine"],
  ["platform.python_implementation", "platform_python_implementation"],
  ["python_implementation", "platform_python_implementation"],
]);

const OPERAND = /'[^']*'|"[^"]*"|[A-Za-z_][\w.]*/y;
const OPERATOR = /===|==|!=|<=|>=|~=|<|>|in\b|not\s+in\b/y;
const AND = /and\b/y;
const OR = /or\b/y;
const OPEN = /\(/y;
const CLOSE = /\)/y;

/** Each rule returns `undefined` for an expression with no meaning, which is then left out. */
class MarkerParser {
  readonly #input: string;
  #position: number;
  #comparisons = 0;
  readonly #questions = new Set<Variable>();

  constructor(input: string, start: number) {
    this.#input = input;
    this.#position = start;
  }

  whole(): Marker {
    const marker = this.#disjunction(0);
    if (this.#position < this.#input.length) this.#expected("`and`, `or` or the end of the marker");
    return marker ?? Marker.TRUE;
  }

  #disjunction(depth: number): Marker | undefined {
    let marker = this.#conjunction(depth);
    while (this.#take(OR)) {
      const next = this.#conjunction(depth);
      marker = marker && next ? marker.or(next) : marker ?? next;
    }
    return marker;
  }

  #conjunction(depth: number): Marker | undefined {
    let marker = this.#atom(depth);
    while (this.#take(AND)) {
      const next = this.#atom(depth);
      marker = marker && next ? marker.and(next) : marker ?? next;
    }
    return marker;
  }

  #atom(depth: number): Marker | undefined {
    if (!this.#take(OPEN)) return this.#comparison();
    if (depth >= MAX_MARKER_DEPTH) this.#fail(`A marker may nest at most ${MAX_MARKER_DEPTH} parentheses deep`);
    const marker = this.#disjunction(depth + 1);
    if (!this.#take(CLOSE)) this.#expected("`)`");
    return marker;
  }

  #comparison(): Marker | undefined {
    if (++this.#comparisons > MAX_MARKER_COMPARISONS) {
      this.#fail(`A marker may have at most ${MAX_MARKER_COMPARISONS} comparisons`);
    }
    const left = this.#operand();
    const symbol = this.#take(OPERATOR) ?? this.#expected("a marker operator such as `==`, `>=` or `not in`");
    const right = this.#operand();
    const operator = (symbol.startsWith("not") ? "not in" : symbol) as MarkerOperator;
    const name = left.name ?? right.name;
    if (!name || (left.name && right.name)) return undefined;
    const marker = comparisonMarker({ name, operator, value: (left.name ? right : left).value, mirrored: !left.name });
    const variable = marker?.variable;
    if (variable && "value" in variable && this.#questions.add(variable).size > MAX_MARKER_QUESTIONS) {
      this.#fail(`A marker may have at most ${MAX_MARKER_QUESTIONS} different extras and \`in\` tests`);
    }
    return marker;
  }

  #operand(): { name?: VariableName; value: string } {
    const token = this.#take(OPERAND);
    if (token === undefined) {
      const next = this.#input[this.#position];
      if (next === "'" || next === '"') this.#fail("This quote is never closed");
      return this.#expected("a quoted string or a marker name");
    }
    if (token.length - 2 > MAX_MARKER_VALUE) {
      this.#position -= token.length;
      this.#fail(`A value in a marker may have at most ${MAX_MARKER_VALUE} characters`);
    }
    if (token[0] === "'" || token[0] === '"') return { value: token.slice(1, -1) };
    const name = VARIABLES.get(token);
    if (name) return { name, value: token };
    this.#position -= token.length;
    return this.#expected("a quoted string or a valid marker name");
  }

  #take(pattern: RegExp): string | undefined {
    while (this.#input.charCodeAt(this.#position) <= 32) this.#position++;
    pattern.lastIndex = this.#position;
    const token = pattern.exec(this.#input)?.[0];
    this.#position += token?.length ?? 0;
    return token;
  }

  #expected(what: string): never {
    const word = /^[\w.]{1,60}|^\S?/.exec(this.#input.slice(this.#position))![0];
    return this.#fail(`Expected ${what}, found ${word ? `\`${word}\`` : "the end of the input"}`, word.length);
  }

  #fail(reason: string, length = 1): never {
    throw new ParseError(reason, { input: this.#input, start: this.#position, length });
  }
}

/** `undefined` for a text that is too complex, which a second try must not get further with. */
const parsed = new Map<string, Marker | undefined>();

/** Parses the marker that runs from `start` to the end of a longer text, which errors then show whole. */
export function parseMarkerAt(input: string, start: number): Marker {
  const text = input.slice(start);
  let marker = parsed.get(text);
  if (!marker && !parsed.has(text)) {
    const limit = BASE_WORK + WORK_PER_CHARACTER * text.length;
    parsed.set(text, marker = withinAllowance(limit, () => new MarkerParser(input, start).whole()));
  }
  if (!marker) throw new ParseError("This marker is too complex to work with", { input, start, length: text.length });
  return marker;
}

/**
 * Parses a PEP 508 marker. A comparison with no meaning, such as `'x' == 'y'`, is left out.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 *
 * assert.equal(parseMarker("'Linux' == platform_system"), parseMarker("sys_platform == 'linux'"));
 * ```
 */
export function parseMarker(text: string): Marker {
  return parseMarkerAt(text, 0);
}
