import { readBytes } from "../../system/files.ts";
import type { ValueReader } from "../../toml/table_reader.ts";

/** The text of a file that `[project]` names at `key`. The standards allow only UTF-8 there. */
export function readUtf8File(directory: string, file: string, key: ValueReader): string {
  const bytes = readBytes(`${directory}/${file}`);
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes).replace(/\r\n?/g, "\n");
  } catch {
    throw key.error(`names \`${file}\`, which is not valid UTF-8`, ["Save the file as UTF-8"]);
  }
}
