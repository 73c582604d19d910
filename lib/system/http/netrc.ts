/** One `machine` of a netrc file; `machine` is absent for the `default` entry. */
export interface NetrcEntry {
  machine?: string;
  login?: string;
  password?: string;
}

const TOKEN = /"((?:[^"\\]|\\.)*)"?|((?:[^ \t\r\n\\]|\\.?)+)/gs;

/** Reads a netrc file as Python does. What it does not understand is skipped, as other tools share the file. */
export function parseNetrc(text: string): NetrcEntry[] {
  const entries: NetrcEntry[] = [];
  const tokens = new RegExp(TOKEN);
  const next = () => {
    const [, quoted, bare] = tokens.exec(text) ?? [];
    if (quoted === undefined && bare === undefined) tokens.lastIndex = text.length;
    return (quoted ?? bare)?.replace(/\\(.?)/gs, "$1");
  };
  const skipTo = (end: RegExp) => tokens.lastIndex += text.slice(tokens.lastIndex).search(end);
  for (let word; (word = next()) !== undefined;) {
    const entry = entries.at(-1) ?? {};
    if (word.startsWith("#")) skipTo(/[\r\n]|$/);
    else if (word === "macdef") skipTo(/\n[ \t\r]*\n|$/);
    else if (word === "machine") entries.push({ machine: (next() ?? "").toLowerCase() });
    else if (word === "default") entries.push({});
    else if (word === "password") entry.password = next();
    else if (word === "login" || word === "user") entry.login = next() || entry.login;
    else if (word === "account") {
      const account = next();
      entry.login ||= account;
    }
  }
  return entries;
}
