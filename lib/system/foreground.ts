import { ignoringFailure } from "../diagnostic/error.ts";
import { listenUnlessIgnored } from "./unix_process.ts";

/** Counts the programs running in the foreground. While there is one, signals are its own to act on. */
export const foreground = { children: 0 };

/** What an interrupt means for the programs that run apart from the terminal, and so get no signal from it. */
export const background: { signal: Deno.Signal; graceMilliseconds: number } = {
  signal: "SIGINT",
  graceMilliseconds: 0,
};

const IS_WINDOWS = Deno.build.os === "windows";
const FORWARDED: readonly Deno.Signal[] = IS_WINDOWS ? [] : ["SIGTERM", "SIGHUP", "SIGUSR1", "SIGUSR2", "SIGALRM"];
/** A terminal sends these to the child too, and a second one would cut its clean-up short. */
const FROM_KEYBOARD: readonly Deno.Signal[] = IS_WINDOWS ? ["SIGINT", "SIGBREAK"] : ["SIGINT", "SIGQUIT"];

/** Starts a program, passes signals on to it until it ends, and gives its exit code. */
export async function superviseChild(start: () => Deno.ChildProcess): Promise<number> {
  const listeners = [...FROM_KEYBOARD, ...FORWARDED].flatMap((signal) => {
    const listener = () => {
      if (FROM_KEYBOARD.includes(signal) && (IS_WINDOWS || Deno.stdin.isTerminal())) return;
      // It has ended already.
      ignoringFailure(() => child.kill(signal));
    };
    return listenUnlessIgnored(signal, listener) ? [{ signal, listener }] : [];
  });
  let child: Deno.ChildProcess;
  foreground.children++;
  try {
    child = start();
    return (await child.status).code;
  } finally {
    foreground.children--;
    for (const { signal, listener } of listeners) Deno.removeSignalListener(signal, listener);
  }
}
