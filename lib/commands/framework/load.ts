import { KraitError } from "../../diagnostic/error.ts";

const COMMANDS = new URL("..", import.meta.url);

/**
 * Imports a module by its path from `lib/commands/`. At start, Deno reads every file that a literal `import()` can
 * reach, used or not; it cannot follow this one. So `deno compile` must be told to include `lib/`, and `deno run` must
 * allow reading it.
 */
export async function load<Module>(path: string): Promise<Module> {
  try {
    return await import(new URL(path, COMMANDS).href);
  } catch (cause) {
    const { protocol, host, pathname } = new URL("..", COMMANDS);
    const isLocal = protocol === "file:";
    if (isLocal && !/Requires read access/.test(`${cause}`)) throw cause;
    const folder = decodeURIComponent(pathname).replace(/^\/(?=\w:)/, "");
    throw new KraitError("Failed to load a part of krait", {
      cause,
      hints: [
        isLocal
          ? `Add \`--allow-read=${folder}\` to \`deno run\``
          : `Each command is fetched on first use: check that ${host} can be reached`,
      ],
    });
  }
}
