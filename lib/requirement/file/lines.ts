/** An option on a line, such as `--hash=sha256:…` or `-r base.txt`. */
export interface LineOption {
  /** With its dashes. */
  readonly name: string;
  /** Everything up to the next option, without quotes; empty where there is nothing. */
  readonly value: string;
}

/** A line of a requirements file, with its continuations joined and its comment removed. */
export interface LogicalLine {
  /** The number of its first physical line, from 1. */
  readonly number: number;
  /** What comes before the first option; empty on a line of options. */
  readonly requirement: string;
  readonly options: readonly LineOption[];
}

/** Splits a requirements file into its lines that say something. */
export function logicalLines(text: string): LogicalLine[] {
  const lines: LogicalLine[] = [];
  let joined = "";
  let number = 1;
  // The empty line at the end closes a final continuation.
  [...text.replace(/^\ufeff/, "").split(/\r\n?|\n/), ""].forEach((physical, index) => {
    if (joined === "") number = index + 1;
    const comment = physical.search(/(?:^|\s)#/);
    const content = (comment < 0 ? physical : physical.slice(0, comment)).trimEnd();
    joined += content.endsWith("\\") ? content.slice(0, -1) : content;
    if (content.endsWith("\\")) return;
    if (joined.trim() !== "") lines.push({ number, ...splitOptions(joined.trim()) });
    joined = "";
  });
  return lines;
}

function splitOptions(line: string): Omit<LogicalLine, "number"> {
  // Quoted text is matched so that a dash inside it starts no option.
  const starts = [...line.matchAll(/"[^"]*"|'[^']*'|(?<=^|\s)--?[a-zA-Z]/g)]
    .filter(([match]) => match.startsWith("-")).map(({ index }) => index);
  const options = starts.map((start, position) => {
    const text = line.slice(start, starts[position + 1]).trim();
    const name = /^--[^\s=]+|^-./.exec(text)![0];
    return { name, value: unquote(text.slice(name.length).replace(/^=/, "").trim()) };
  });
  return { requirement: line.slice(0, starts[0]).trim(), options };
}

function unquote(value: string): string {
  return /^"[^"]*"$|^'[^']*'$/.test(value) ? value.slice(1, -1) : value;
}
