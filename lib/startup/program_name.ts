/** The command line that some arguments stand for: a binary named `kraitx` or `uvx` is `krait tool run`. */
export function commandLineOf(args: readonly string[], program = startedAs()): readonly string[] {
  const asksVersion = args.length === 1 && ["--version", "-V"].includes(args[0]);
  return /(?:^|[\\/])(?:krait|uv)x(?:\.exe)?$/i.test(program) && !asksVersion ? ["tool", "run", ...args] : args;
}

function startedAs(): string {
  if (!Deno.build.standalone) return "";
  try {
    // On Linux, `execPath` has followed any symbolic link.
    if (Deno.build.os === "linux") return Deno.readTextFileSync("/proc/self/cmdline").split("\0", 1)[0];
  } catch {
    // There is no `/proc` here.
  }
  return Deno.execPath();
}
