/** A flag or a positional argument, as uv's help describes it. */
export interface HelpEntry {
  /** Such as `--python` and `-p`; none for an argument. */
  readonly spellings: readonly string[];
  readonly takesValue: boolean;
  /** The possible values, where they are listed. */
  readonly values: readonly string[];
  readonly variable?: string;
}

/** One page of uv's `--help`. */
export interface HelpPage {
  readonly commands: readonly string[];
  readonly entries: readonly HelpEntry[];
}

/** Reads a page of `--help`, however its lines are wrapped. */
export function parseHelp(text: string): HelpPage {
  const commands: string[] = [], entries: HelpEntry[] = [];
  for (const section of text.replaceAll("\r\n", "\n").split(/^(?=\S)/m)) {
    if (section.startsWith("Commands:")) commands.push(...section.match(/(?<=^ {2})[\w-]+/gm) ?? []);
    else if (/^(?:[\w ]*options|Arguments):/i.test(section)) {
      entries.push(...section.split(/^(?= {2}[-<[]| {6}--)/m).slice(1).map(parseEntry));
    }
  }
  return { commands, entries };
}

function parseEntry(text: string): HelpEntry {
  const head = text.trim().split(/ {2}|\n/, 1)[0], flat = text.replace(/\s+/g, " ");
  const aliases = /\[alias(?:es)?: ([^\]]*)\]/.exec(flat)?.[1] ?? "";
  return {
    spellings: `${head} ${aliases}`.match(/(?<=^| )--?[\w-]+/g) ?? [],
    takesValue: head.includes("<"),
    values: /\[possible values: ([^\]]*)\]/.exec(flat)?.[1].split(", ") ?? [],
    variable: /\[env: ["`]?(\w+)/.exec(flat)?.[1],
  };
}
