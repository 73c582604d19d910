import { KraitError } from "../../diagnostic/error.ts";

const [INTERRUPT, END_OF_INPUT] = ["\x03", "\x04"];

const QUESTIONS = { username: "Enter username ('__token__' if using a token): ", password: "Enter password: " };

/** A way to ask for credentials, if there is a terminal to ask on. */
export function credentialPrompt(): ((field: keyof typeof QUESTIONS) => Promise<string>) | undefined {
  if (!Deno.stdin.isTerminal() || !Deno.stderr.isTerminal()) return undefined;
  return (field) => askOnTerminal(QUESTIONS[field], { secret: field === "password" });
}

/** Reads a line from the terminal. A secret is not shown as it is typed. */
async function askOnTerminal(question: string, { secret }: { secret: boolean }): Promise<string> {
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
