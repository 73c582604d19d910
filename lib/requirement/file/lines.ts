/** An option on a line, such as `--hash=sha256:…` or `-r base.txt`. */
export interface LineOption {
  /** With its dashes, and written out. */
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

/** The long options that pip takes in a file. Each may be cut short, as long as no other starts the same way. */
const LONG_OPTIONS = (
  "all-releases config-settings constraint editable extra-index-url find-links global-option hash index-url " +
  "no-binary no-index only-binary only-final pre prefer-binary pypi-url require-hashes requirement trusted-host " +
  "use-feature"
).split(" ").map((name) => `--${name}`);

/** Splits a requirements file into its lines that say something. */
export function logicalLines(text: string): LogicalLine[] {
  const lines: LogicalLine[] = [];
  let joined = "";
  let number = 1;
  // The empty line at the end closes a final continuation.
  [...text.replace(/[\ufeff\u200b\u2060]/g, "").split(/\r\n?|\n/), ""].forEach((physical, index) => {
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
    const completions = LONG_OPTIONS.filter((long) => name.startsWith("--") && long.startsWith(name));
    return {
      name: completions.length === 1 ? completions[0] : name,
      value: unquote(text.slice(name.length).replace(/^=/, "").trim()),
    };
  });
  return { requirement: line.slice(0, starts[0]).trim(), options };
}

function unquote(value: string): string {
  return /^"[^"]*"$|^'[^']*'$/.test(value) ? value.slice(1, -1) : value.replaceAll("\\ ", " ");
}
