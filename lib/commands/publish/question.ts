import { KraitError } from "../../diagnostic/error.ts";

const [INTERRUPT, END_OF_INPUT] = ["\x03", "\x04"];

/** Reads a line from the terminal. A secret is not shown as it is typed. */
export async function askOnTerminal(question: string, { secret }: { secret: boolean }): Promise<string> {
  const show = (text: string) => Deno.stderr.writeSync(new TextEncoder().encode(text));
  const decoder = new TextDecoder(), byte = new Uint8Array(1), typed: string[] = [];
  Deno.stdin.setRaw(true);
  try {
    show(question);
    while (true) {
      const character = await Deno.stdin.read(byte) ? decoder.decode(byte, { stream: true }) : END_OF_INPUT;
      if (character === "\r" || character === "\n") return typed.join("");
      if (character === INTERRUPT || character === END_OF_INPUT) throw new KraitError("No credentials were entered");
      if (character === "\x7f" || character === "\b") {
        if (typed.pop() && !secret) show("\b \b");
      } else if (character >= " ") {
        typed.push(character);
        if (!secret) show(character);
      }
    }
  } finally {
    Deno.stdin.setRaw(false);
    show("\n");
  }
}
