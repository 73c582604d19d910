import { KraitError } from "../../diagnostic/error.ts";
import type { Session } from "../../session/session.ts";
import { addToShellPath, detectShell, isOnPath, prependCommand } from "../../system/shell_profile.ts";

/** Warns that programs were put where the shell will not find them. `group` has the command that mends it. */
export function warnIfOffPath({ env, reporter }: Session, folder: string, group: "tool" | "python"): void {
  if (isOnPath(folder, env)) return;
  const what = group === "tool" ? "tools" : "Python executables";
  const message = `\`${folder}\` is not on your PATH. To use installed ${what}, ` +
    `run \`${prependCommand(detectShell(env) ?? "sh", folder)}\` or \`krait ${group} update-shell\`.`;
  reporter({ type: "warning", message });
}

/** Puts a folder on the `PATH` of new shells. */
export async function updateShell({ env, reporter }: Session, folder: string): Promise<void> {
  if (isOnPath(folder, env)) {
    return reporter({ type: "status", message: `Executable directory ${folder} is already in PATH` });
  }
  const changes = await addToShellPath(folder, env);
  if (changes.length === 0) {
    throw new KraitError(
      `The executable directory ${folder} is not in PATH, but the shell's configuration is already up-to-date`,
      {
        hints: ["Restart your shell"],
      },
    );
  }
  for (const message of [...changes, "Restart your shell to apply changes"]) reporter({ type: "status", message });
}
