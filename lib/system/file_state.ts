/** A text that changes when a file is written or replaced, or a folder gains or loses an entry; empty if there is none. */
export function currentState(path: string): string {
  try {
    const { ino, size, mtime, ctime } = Deno.statSync(path);
    return `${ino} ${size} ${Number(mtime)} ${Number(ctime)}`;
  } catch {
    return "";
  }
}

let watched: Map<string, string> | undefined;

/** Starts to collect in `states` each path that `files.ts` looks at, with its state just before; `undefined` stops. */
export function watchFiles(states: Map<string, string> | undefined): void {
  watched = states;
}

/** Says that what happens next may depend on `path`. */
export function noteFile(path: string): void {
  if (watched && !watched.has(path)) watched.set(path, currentState(path));
}
