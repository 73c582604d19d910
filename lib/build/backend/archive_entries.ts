import { readBytes, statIfExists } from "../../system/files.ts";
import type { Member } from "./contents.ts";

/** A file or a folder, ready to be written. Owners and times are left out, so that archives are reproducible. */
export interface ArchiveEntry {
  /** A folder's ends with `/`. */
  readonly path: string;
  readonly bytes: Uint8Array<ArrayBuffer>;
  readonly mode: 0o644 | 0o755;
}

/** Reads an archive's members one at a time, giving each folder before its first file. */
export function* entriesOf(
  directory: string,
  members: readonly Member[],
  signal?: AbortSignal,
): Generator<ArchiveEntry> {
  const folders = new Set<string>();
  for (const member of members) {
    signal?.throwIfAborted();
    const { path } = member;
    for (const { index } of path.matchAll(/\//g)) {
      const folder = path.slice(0, index + 1);
      if (!folders.has(folder)) yield { path: folder, bytes: new Uint8Array(), mode: 0o755 };
      folders.add(folder);
    }
    if ("text" in member) yield { path, bytes: new TextEncoder().encode(member.text), mode: 0o644 };
    else {
      const file = `${directory}/${member.source}`;
      yield { path, bytes: readBytes(file), mode: (statIfExists(file)?.mode ?? 0) & 0o111 ? 0o755 : 0o644 };
    }
  }
}
