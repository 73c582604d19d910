import { dirname, join } from "node:path";

/** A temporary folder with some files, removed on disposal. */
export function folder(files: Record<string, string | Uint8Array>) {
  const root = Deno.realPathSync(Deno.makeTempDirSync({ prefix: "krait-project-" })).replaceAll("\\", "/");
  for (const [name, content] of Object.entries(files)) {
    Deno.mkdirSync(dirname(join(root, name)), { recursive: true });
    Deno.writeFileSync(join(root, name), typeof content === "string" ? new TextEncoder().encode(content) : content);
  }
  return { root, [Symbol.dispose]: () => Deno.removeSync(root, { recursive: true }) };
}

/** The text of a pyproject.toml; `more` follows the name and the version. */
export function project(name: string, more = "") {
  return `[project]\nname = "${name}"\nversion = "1"\n${more}\n`;
}

/** A check for `assert.throws` that the messages of an error, its causes and its hints match. */
export function saying(pattern: RegExp) {
  return (error) => {
    const lines = [...error.hints ?? []];
    for (let cause = error; cause; cause = cause.cause) lines.push(cause.message);
    if (pattern.test(lines.join("\n"))) return true;
    throw new Error(`${pattern} does not match:\n${lines.join("\n")}`);
  };
}
