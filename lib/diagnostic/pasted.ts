/** What word processors, chats and web pages put in place of ASCII: its name, and what was meant. */
const LOOKALIKES: readonly (readonly [RegExp, string, string])[] = [
  [/[\u00a0\u202f]/, "a no-break space", "type a plain space"],
  [/[\u2000-\u200a\u3000]/, "a typographic space", "type a plain space"],
  [/[\u00ad\u200b-\u200f\u202a-\u202e\u2060\ufeff]/, "an invisible character", "delete it"],
  [/[\u2018-\u201f]/, "a typographic quote", "type a straight one"],
  [/[\u2010-\u2015\u2212]/, "a typographic dash", "type `-` or `--`"],
  [/[\u2260\u2264\u2265]/, "a mathematical sign", "type `!=`, `<=` or `>=`"],
  [/[\uff01-\uff5e]/, "a full-width character", "type the ASCII one"],
];

/** A sentence about the character nearest to `position` that only looks like ASCII, if the text has one. */
export function describePasted(text: string, position = 0): string | undefined {
  const suspects = [...text.matchAll(/[\u00a0-\uffff]/g)]
    .sort((a, b) => Math.abs(a.index - position) - Math.abs(b.index - position));
  for (const [character] of suspects) {
    const [, name, remedy] = LOOKALIKES.find(([pattern]) => pattern.test(character)) ?? [];
    const code = character.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0");
    if (name) return `This has ${name} (U+${code}), as pasted text often does; ${remedy}`;
  }
}
