import { ignoringFailure } from "../diagnostic/error.ts";

/** Windows' "the file cannot be accessed by the system". */
const UNFOLLOWABLE = /\(os error 1920\)/;

/** `Deno.statSync`, which also sees an app execution alias: how Windows puts a Store program such as Python on `PATH`. */
export function statTarget(path: string, system: Pick<typeof Deno, "statSync" | "lstatSync"> = Deno): Deno.FileInfo {
  try {
    return system.statSync(path);
  } catch (error) {
    if (!UNFOLLOWABLE.test((error as Error).message)) throw error;
    return { ...system.lstatSync(path), isFile: true, isSymlink: false };
  }
}

/** What `path` leads to; undefined if that cannot be learned, for whatever reason. No replay comes to depend on it. */
export function tryStat(path: string): Deno.FileInfo | undefined {
  return ignoringFailure(() => statTarget(path));
}

/** The text of a file that can be done without: empty if it cannot be read, for whatever reason. */
export function readOrEmpty(path: string): string {
  return ignoringFailure(() => Deno.readTextFileSync(path)) ?? "";
}

/** A text that changes when a file is written or replaced, or a folder gains or loses an entry; empty if there is none. */
export function stateOf(info: Deno.FileInfo | undefined): string {
  return info ? `${info.ino} ${info.size} ${Number(info.mtime)} ${Number(info.ctime)}` : "";
}

/** A file this fresh could be written again without its time changing: in milliseconds, and where times are whole seconds. */
const UNSETTLED = { fine: 10, coarse: 2000 };

/** Whether any write after the time `at` is sure to change a file's {@link stateOf}. */
export function isSettled({ mtime }: Deno.FileInfo, at: number): boolean {
  const written = Number(mtime);
  return written <= at - (written % 1000 === 0 ? UNSETTLED.coarse : UNSETTLED.fine);
}

/** A text that changes when a folder is made anew, but not with its content. */
export function identityOf({ ino, birthtime }: Deno.FileInfo): string {
  // Windows never uses a file's number again, but hands a removed folder's time of birth on to the next of its name.
  return Deno.build.os === "windows" && ino ? `${ino}` : `${birthtime?.getTime() ?? ino}`;
}
