import { KraitError } from "../diagnostic/error.ts";

/**
 * Imports a part of krait by its URL. Deno reads every file that a literal `import()` can reach, used or not, and it
 * cannot follow this one. So `deno run` must allow reading the part, unless a literal import reaches it too: the
 * library has those in `operations/library/parts.ts`. For the binary, `scripts/bundle.ts` rewrites each call.
 */
export async function loadModule<Module>(url: string): Promise<Module> {
  try {
    return await import(url);
  } catch (cause) {
    const { protocol, host, pathname } = new URL("..", import.meta.url);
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
