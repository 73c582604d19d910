/** The text that one word of a POSIX shell stands for, if it expands nothing. */
export function unquoteShellWord(word: string): string {
  return word.replace(/'([^']*)'|"([^"]*)"|\\(.)/g, (_, single, double, escaped) => single ?? double ?? escaped);
}

/** Text as one word of a POSIX shell, quoted only if it must be. */
export function quoteForShell(text: string): string {
  return /^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;
}

/** Text as one word of fish. */
export function quoteForFish(text: string): string {
  return `'${text.replace(/['\\]/g, "\\$&")}'`;
}

/** Text as one word of csh, where `!` is special even in quotes. */
export function quoteForCsh(text: string): string {
  return quoteForShell(text).replace(/[!\n]/g, "\\$&");
}

/** Text as a PowerShell string, in which typographic quotes count as quotes too. */
export function quoteForPowerShell(text: string): string {
  return `'${text.replace(/['\u2018-\u201b]/g, "$&$&")}'`;
}
