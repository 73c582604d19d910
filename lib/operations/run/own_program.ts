import { cacheKey } from "../../cache/cache.ts";
import { unlessFaulty } from "../../diagnostic/error.ts";
import type { SessionBase } from "../../session/base.ts";
import { commandFile } from "../../system/command_file.ts";
import { tryStat } from "../../system/file_state.ts";
import { statIfVisible, writeAtomic } from "../../system/files.ts";
import { resolve } from "../../system/path.ts";
import { HOST_OS } from "../../system/platform.ts";
import { quoteForShell } from "../../system/shell_quote.ts";

/** A program that starts this krait: the binary, or from source a script in the cache, if that can be written. */
export function ownProgram({ cache }: SessionBase): string | undefined {
  const executable = Deno.execPath();
  if (Deno.build.standalone) {
    // Under these names, the binary means `tool run`.
    const plain = executable.replace(/(?<=[\\/](?:krait|uv))x(?=(?:\.exe)?$)/i, "");
    return statIfVisible(plain) ? plain : undefined;
  }
  const args = ["run", "-A", "--quiet", Deno.mainModule];
  const folder = resolve(cache.bucket("environments", `launcher-${cacheKey([executable, ...args].join("\0"))}`));
  const [name, text] = HOST_OS === "windows"
    ? ["krait.cmd", commandFile(executable, folder, args)]
    : ["krait", `#!/bin/sh\nexec ${[executable, ...args].map(quoteForShell).join(" ")} "$@"\n`];
  const path = resolve(folder, name);
  if (!tryStat(path)) unlessFaulty(() => writeAtomic(path, text, { mode: 0o755 }));
  return statIfVisible(path) && path;
}
