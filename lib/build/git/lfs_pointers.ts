import { KraitError } from "../../diagnostic/error.ts";
import { readZipDirectory } from "../../system/archive/zip/directory.ts";
import { readZipEntry } from "../../system/archive/zip/entry.ts";
import { openZipFile } from "../../system/archive/zip/source.ts";
import type { BuiltWheel } from "../source_builder.ts";

const POINTER = /^version https:\/\/git-lfs\.github\.com\/spec\/v1\r?\noid sha256:[\da-f]{64}\r?\nsize \d+\s*$/;
/** The sizes that such a text can have, so that hardly any other file need be read. */
const POINTER_BYTES = { least: 125, most: 145 };
const MOST_NAMED = 3;

/** A warning if a built wheel holds Git LFS pointers in place of files. Those that it leaves out do no harm. */
export async function checkForLfsPointers({ path, filename, source }: BuiltWheel): Promise<string | undefined> {
  if (source === undefined || (source.kind === "directory" && source.mode === "editable")) return undefined;
  const pointers = await pointersIn(path).catch((error) => {
    // Whoever unpacks the wheel says what is wrong with it.
    if (error instanceof KraitError) return [];
    throw error;
  });
  if (pointers.length === 0) return undefined;
  const more = pointers.length > MOST_NAMED ? ` and ${pointers.length - MOST_NAMED} more` : "";
  const advice = source.kind === "git"
    ? "Set `lfs = true` in its source, or `UV_GIT_LFS=1`"
    : source.kind === "directory"
    ? "Run `git lfs pull` in its folder"
    : "Depend on its repository, with `lfs = true`";
  const named = pointers.slice(0, MOST_NAMED).map((name) => `\`${name}\``).join(", ");
  return `\`${filename}\` has Git LFS pointers in place of ${named}${more}. ${advice}, to get the files`;
}

async function pointersIn(wheel: string): Promise<string[]> {
  using zip = openZipFile(wheel);
  const names = [];
  for (const entry of await readZipDirectory(zip)) {
    if (entry.size < POINTER_BYTES.least || entry.size > POINTER_BYTES.most || entry.name.includes(".dist-info/")) {
      continue;
    }
    if (POINTER.test(new TextDecoder().decode(await readZipEntry(zip, entry)))) names.push(entry.name);
  }
  return names;
}
