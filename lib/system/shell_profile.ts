import { KraitError } from "../diagnostic/error.ts";
import { homeDirectory, userConfigDirectory } from "./directories.ts";
import { makeDirectory, onFile, readIfExists, realPath, statIfVisible } from "./files.ts";
import { join } from "./path.ts";
import { HOST_OS, type OperatingSystem } from "./platform.ts";
import { capture } from "./process.ts";
import { quoteForCsh, quoteForFish, quoteForPowerShell } from "./shell_quote.ts";
import { searchPath, variable, type Variables } from "./variables.ts";

/** A family of shells that share a syntax and start-up files. */
export type Shell = "bash" | "zsh" | "ksh" | "sh" | "fish" | "csh" | "nu" | "powershell";

/** The user's shell, from what it exports or else from `SHELL`. */
export function detectShell(env: Variables, os: OperatingSystem = HOST_OS): Shell | undefined {
  if (os === "windows") return "powershell";
  const running = (["nu", "fish", "bash", "zsh", "ksh"] as const).find((shell) =>
    env[`${shell.toUpperCase()}_VERSION`]
  );
  const name = variable(env, "SHELL")?.split("/").at(-1) ?? "";
  const named: Record<string, Shell> = { tcsh: "csh", pwsh: "powershell", dash: "sh", ash: "sh" };
  return running ?? named[name] ??
    (["bash", "zsh", "ksh", "sh", "fish", "csh", "nu"] as const).find((shell) => shell === name);
}

/** The command that puts a folder at the front of `PATH`. */
export function prependCommand(shell: Shell, folder: string): string {
  if (shell === "fish") return `fish_add_path ${quoteForFish(folder)}`;
  if (shell === "csh") return `setenv PATH ${quoteForCsh(folder)}":$PATH:q"`;
  if (shell === "nu") return `$env.PATH = ($env.PATH | split row (char esep) | prepend ${JSON.stringify(folder)})`;
  if (shell === "powershell") return `$env:PATH = ${quoteForPowerShell(folder)} + [IO.Path]::PathSeparator + $env:PATH`;
  return `export PATH="${folder.replace(/["$`\\]/g, "\\$&")}:$PATH"`;
}

/** Whether a folder is on `PATH`. */
export function isOnPath(folder: string, env: Variables): boolean {
  return searchPath(env).some((entry) => realPath(entry) === realPath(folder));
}

function profilesOf(shell: Shell, home: string, env: Variables): string[] {
  const inHome = (...names: string[]) => names.map((name) => join(home, name));
  // Bash reads only the first of these that exists, so making an earlier one would hide the user's own.
  const logins = inHome(".bash_profile", ".bash_login", ".profile");
  const config = userConfigDirectory(env);
  return {
    bash: [logins.find(statIfVisible) ?? logins[0], ...inHome(".bashrc")],
    zsh: [join(variable(env, "ZDOTDIR") ?? home, ".zshenv")],
    ksh: inHome(".profile", ".kshrc"),
    sh: inHome(".profile"),
    csh: [inHome(".tcshrc").find(statIfVisible) ?? join(home, ".cshrc")],
    fish: [join(config, "fish", "config.fish")],
    nu: [join(config, "nushell", "env.nu")],
    powershell: [join(config, "powershell", "profile.ps1")],
  }[shell];
}

/** Makes new shells have a folder on `PATH`, and says what it changed: nothing, if they are set up already. */
export async function addToShellPath(folder: string, env: Variables): Promise<string[]> {
  if (HOST_OS === "windows") return await addToRegistryPath(folder, env);
  const shell = detectShell(env);
  const home = homeDirectory(env);
  if (!shell || !home) {
    throw new KraitError(
      `The executable directory ${folder} is not in PATH, but the current shell could not be determined`,
      {
        hints: [`Add \`${prependCommand("sh", folder)}\`, or its like, to your shell's start-up file`],
      },
    );
  }
  const command = prependCommand(shell, folder);
  return profilesOf(shell, home, env).flatMap((path) => {
    const text = readIfExists(path);
    if (text?.split("\n").some((line) => line.trim() === command)) return [];
    makeDirectory(join(path, ".."));
    onFile(
      "write",
      path,
      () => Deno.writeTextFileSync(path, `${text ? "\n" : ""}# krait\n${command}\n`, { append: true }),
    );
    return [`${text === undefined ? "Created" : "Updated"} configuration file: ${path}`];
  });
}

/** The value is read and written unexpanded, so that entries such as `%USERPROFILE%\bin` stay as they are. */
const REGISTRY_SCRIPT = [
  "$key = [Microsoft.Win32.Registry]::CurrentUser.CreateSubKey('Environment')",
  "$old = $key.GetValue('Path', '', 'DoNotExpandEnvironmentNames')",
  "if (($old -split ';') -contains $env:KRAIT_FOLDER) { exit }",
  "$key.SetValue('Path', $env:KRAIT_FOLDER + ';' + $old, 'ExpandString')",
  // Setting any variable this way tells running programs, such as Explorer, to read the registry again.
  "[Environment]::SetEnvironmentVariable('KRAIT_FOLDER', $null, 'User')",
  "'changed'",
].join("; ");

async function addToRegistryPath(folder: string, env: Variables): Promise<string[]> {
  const result = await capture("powershell", ["-NoProfile", "-Command", REGISTRY_SCRIPT], {
    env: { ...env, KRAIT_FOLDER: folder },
  });
  if (!result.success) {
    throw new KraitError(`Failed to add ${folder} to PATH`, { cause: new KraitError(result.stderr.trim()) });
  }
  return result.stdout.includes("changed") ? [`Updated PATH to include executable directory ${folder}`] : [];
}
