import { listDirectory, readIfExists, statIfVisible } from "../../system/files.ts";
import { join, resolve } from "../../system/path.ts";
import { ancestorsOf } from "../../system/platform.ts";

/** Where a working tree's repository stands. */
export interface GitState {
  readonly commit?: string;
  /** What each tag points at. */
  readonly tags?: Record<string, string>;
}

/** Reads the current commit and the tags of the repository around a folder from its files, which is quicker than git. */
export function readGitState(directory: string, wanted: { commit: boolean; tags: boolean }): GitState | undefined {
  const own = findGitDirectory(directory);
  if (own === undefined) return undefined;
  const common = resolve(own, readIfExists(join(own, "commondir"))?.trim() ?? ".");
  const packed = new Map<string, string>();
  for (const [, commit, name] of readIfExists(join(common, "packed-refs"))?.matchAll(/^(\w{40,}) (\S+)/gm) ?? []) {
    packed.set(name, commit);
  }
  const read = (name: string) => readIfExists(join(common, name))?.trim() ?? packed.get(name);
  // With the reftable format there are no such files, but this list changes whenever a reference does.
  const tables = readIfExists(join(common, "reftable", "tables.list"));
  if (tables !== undefined) return { commit: tables };
  const head = readIfExists(join(own, "HEAD"))?.trim() ?? "";
  const commit = head.startsWith("ref: ") ? read(head.slice("ref: ".length)) : head;
  if (!wanted.tags) return { commit };
  const names = [...packed.keys(), ...looseReferences(common, "refs/tags")].filter((name) =>
    name.startsWith("refs/tags/")
  );
  const tags = Object.fromEntries(names.sort().map((name) => [name.slice("refs/tags/".length), read(name) ?? ""]));
  return { commit: wanted.commit ? commit : undefined, tags };
}

function findGitDirectory(directory: string): string | undefined {
  for (const folder of ancestorsOf(directory)) {
    const path = join(folder, ".git");
    const info = statIfVisible(path);
    if (info) {
      return info.isDirectory ? path : resolve(folder, (readIfExists(path) ?? "").replace("gitdir:", "").trim());
    }
  }
}

function looseReferences(root: string, folder: string): string[] {
  return listDirectory(join(root, folder))
    .flatMap(({ name, isDirectory }) =>
      isDirectory ? looseReferences(root, `${folder}/${name}`) : [`${folder}/${name}`]
    );
}
