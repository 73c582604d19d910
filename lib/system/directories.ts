import { ignoringFailure, KraitError } from "../diagnostic/error.ts";
import { HOST_OS, type OperatingSystem, pathsOf } from "./platform.ts";
import { variable, type Variables } from "./variables.ts";

/** The user's home folder, if the variables name one. */
export function homeDirectory(env: Variables, os: OperatingSystem = HOST_OS): string | undefined {
  return (os === "windows" ? variable(env, "USERPROFILE", os) : undefined) ?? variable(env, "HOME", os);
}

/** Whether the user has a home folder. A container's made-up user may not, and then there is nothing to look for in it. */
export function hasHome(env: Variables, os: OperatingSystem = HOST_OS): boolean {
  return Boolean(homeDirectory(env, os) ?? accountHome());
}

function underHome(env: Variables, os: OperatingSystem, ...parts: string[]): string {
  const home = homeDirectory(env, os) ?? accountHome();
  if (home) return pathsOf(os).join(home, ...parts);
  throw new KraitError("Could not find your home folder", {
    hints: [`Set \`${os === "windows" ? "USERPROFILE" : "HOME"}\` to a folder that you can write to`],
  });
}

/** Cron jobs and services often run without `HOME`, but their account still has one. */
function accountHome(): string | undefined {
  const accounts = ignoringFailure(() => Deno.readTextFileSync("/etc/passwd"))?.split("\n");
  return accounts?.map((line) => line.split(":")).find((fields) => fields[2] === String(Deno.uid()))?.[5];
}

/** The XDG specification says to ignore a relative path. */
function xdg(env: Variables, name: string, os: OperatingSystem): string | undefined {
  const value = variable(env, name, os);
  return value && pathsOf(os).isAbsolute(value) ? value : undefined;
}

/** The folder that holds each program's cache, such as `~/.cache`. */
export function userCacheDirectory(env: Variables, os: OperatingSystem = HOST_OS): string {
  if (os === "windows") return variable(env, "LOCALAPPDATA", os) ?? underHome(env, os, "AppData", "Local");
  return xdg(env, "XDG_CACHE_HOME", os) ?? underHome(env, os, ".cache");
}

/** The folder that holds each program's settings, such as `~/.config`. */
export function userConfigDirectory(env: Variables, os: OperatingSystem = HOST_OS): string {
  if (os === "windows") return variable(env, "APPDATA", os) ?? underHome(env, os, "AppData", "Roaming");
  return xdg(env, "XDG_CONFIG_HOME", os) ?? underHome(env, os, ".config");
}

/** The folder that holds each program's lasting data, such as `~/.local/share`. */
export function userDataDirectory(env: Variables, os: OperatingSystem = HOST_OS): string {
  if (os === "windows") return variable(env, "APPDATA", os) ?? underHome(env, os, "AppData", "Roaming");
  return xdg(env, "XDG_DATA_HOME", os) ?? underHome(env, os, ".local", "share");
}

/** The folder for the user's own programs, such as `~/.local/bin`. */
export function userBinDirectory(env: Variables, os: OperatingSystem = HOST_OS): string {
  const data = xdg(env, "XDG_DATA_HOME", os);
  return xdg(env, "XDG_BIN_HOME", os) ??
    (data ? pathsOf(os).join(data, "..", "bin") : underHome(env, os, ".local", "bin"));
}

/** The folders that may hold machine-wide settings, most important first. */
export function systemConfigDirectories(env: Variables, os: OperatingSystem = HOST_OS): string[] {
  if (os === "windows") return [`${variable(env, "SYSTEMDRIVE", os) ?? "C:"}\\ProgramData`];
  return [...(variable(env, "XDG_CONFIG_DIRS", os) ?? "/etc/xdg").split(":").filter(Boolean), "/etc"];
}
