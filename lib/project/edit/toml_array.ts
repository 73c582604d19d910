/** The start and the end of a part of a text. */
export type Range = readonly [number, number];

/** One value of an array, with the comments around it. */
export interface ArrayItem {
  /** The comment lines and blank lines above it. */
  readonly above: readonly string[];
  /** The value as written. */
  readonly text: string;
  /** The comment after it, with the space before that. */
  readonly comment?: string;
}

/** An array as it is laid out. */
export interface TomlArray {
  /** The comment after the opening bracket. */
  readonly opening: string;
  readonly items: readonly ArrayItem[];
  /** The lines between the last item and the closing bracket. */
  readonly below: readonly string[];
  readonly indent: string;
  readonly closingIndent: string;
  readonly isMultiline: boolean;
}

/** What stands between two values: the rest of one line, whole lines, and the start of another. */
function parseGap(gap: string): { comment: string; lines: string[]; indent?: string } {
  const [first, ...rest] = gap.split("\n");
  const withoutComma = (line: string) => line.replace(/^\s*,/, "").trimEnd();
  const lines = rest.slice(0, -1).filter((line) => line.trim() !== ",").map(withoutComma);
  return { comment: withoutComma(first), lines, indent: rest.at(-1)?.replace(/,.*/, "") };
}

/** Takes apart the array at `range` in `text`, whose values are at `values`. */
export function parseArray(text: string, range: Range, values: readonly Range[]): TomlArray {
  const starts = [range[0] + 1, ...values.map(([, end]) => end)];
  const gaps = starts.map((start, at) => parseGap(text.slice(start, values[at]?.[0] ?? range[1] - 1)));
  const own = /^[ \t]*/.exec(text.slice(text.lastIndexOf("\n", range[0]) + 1, range[0]))![0];
  return {
    opening: gaps[0].comment,
    items: values.map((value, at) => ({
      above: gaps[at].lines,
      text: text.slice(...value),
      comment: gaps[at + 1].comment,
    })),
    below: gaps.at(-1)!.lines,
    indent: gaps.slice(0, -1).find((gap) => gap.indent !== undefined)?.indent ?? `${own}    `,
    closingIndent: gaps.at(-1)!.indent ?? own,
    isMultiline: gaps.some((gap) => gap.indent !== undefined),
  };
}

/** An array as text: on one line, or with an item a line. */
export function formatArray({ opening, items, below, indent, closingIndent, isMultiline }: TomlArray): string {
  if (!isMultiline) return `[${items.map(({ text }) => text).join(", ")}]`;
  const lines = [...items.flatMap((item) => [...item.above, `${indent}${item.text},${item.comment ?? ""}`]), ...below];
  return opening || lines.some((line) => line) ? [`[${opening}`, ...lines, `${closingIndent}]`].join("\n") : "[]";
}

/** The array with a new value, last unless a position is given. Each item gets a line of its own. */
export function withItem(array: TomlArray, text: string, position = array.items.length): TomlArray {
  return { ...array, isMultiline: true, items: array.items.toSpliced(position, 0, { above: [], text }) };
}

/** The array without the item at a position. Its comments stay, on lines of their own. */
export function withoutItem(array: TomlArray, position: number): TomlArray {
  const { above, comment } = array.items[position];
  const kept = comment ? [...above, array.indent + comment.trimStart()] : above;
  const next = array.items[position + 1];
  if (!next) return { ...array, items: array.items.slice(0, -1), below: [...kept, ...array.below] };
  return { ...array, items: array.items.toSpliced(position, 2, { ...next, above: [...kept, ...next.above] }) };
}
