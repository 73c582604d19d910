/** One `machine` of a netrc file; `machine` is absent for the `default` entry. */
export interface NetrcEntry {
  machine?: string;
  login?: string;
  password?: string;
}

const TOKEN = /"((?:[^"\\]|\\.)*)"|\S+/g;

/** Reads a netrc file. What it does not understand is skipped, as other tools share the file. */
export function parseNetrc(text: string): NetrcEntry[] {
  const entries: NetrcEntry[] = [];
  let awaited: string | undefined;
  let inMacro = false;
  for (const line of text.split(/\r\n|\r|\n/)) {
    if (inMacro) {
      inMacro = line.trim() !== "";
      continue;
    }
    for (const [raw, quoted] of line.matchAll(TOKEN)) {
      const token = quoted?.replace(/\\(.)/g, "$1") ?? raw;
      const entry = entries.at(-1) ?? {};
      if (awaited !== undefined) {
        if (awaited === "machine") entries.push({ machine: token.toLowerCase() });
        else if (awaited === "password") entry.password = token;
        else if (awaited !== "account") entry.login = token;
        awaited = undefined;
      } else if (raw.startsWith("#") || (inMacro = raw === "macdef")) break;
      else if (raw === "default") entries.push({});
      else if (["machine", "login", "user", "password", "account"].includes(raw)) awaited = raw;
    }
  }
  return entries;
}
