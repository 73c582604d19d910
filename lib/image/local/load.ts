import { KraitError } from "../../diagnostic/error.ts";
import { spawn, which } from "../../system/process.ts";
import type { Variables } from "../../system/variables.ts";
import { type NamedImage, writeArchive } from "./write_local.ts";

/** The programs that can load an image, in the order in which they are looked for. */
export const ENGINES = ["docker", "podman"] as const;

/** The path of the program to load images into: `wanted`, or else the first that is installed. */
export function findEngine(env: Variables, wanted?: string): string {
  const names = wanted ? [wanted] : ENGINES;
  for (const name of names) {
    const path = which(name, env);
    if (path) return path;
  }
  throw new KraitError(`\`--load\` needs ${names.map((name) => `\`${name}\``).join(" or ")} on \`PATH\``, {
    hints: ["Write the image to a file with `--output image.tar`, and load that where the engine is"],
  });
}

/** Pipes an image into `docker load` or `podman load`. */
export async function loadImage(
  engine: string,
  image: NamedImage & { platform?: string },
  env: Variables,
): Promise<void> {
  const child = spawn(engine, ["load"], { env, stdin: "piped", stdout: "piped", stderr: "piped" });
  const [input, ended] = [child.stdin.getWriter(), child.output()];
  let isRefused = false;
  const refuse = (error: unknown) => (isRefused = true, Promise.reject(error));
  try {
    await writeArchive(image, async (piece) => piece.length > 0 ? await input.write(piece).catch(refuse) : undefined);
  } catch (error) {
    // An engine that stops reading says why below.
    if (!isRefused) throw error;
  } finally {
    await input.close().catch(() => {});
    await ended;
  }
  const { success, code, stdout, stderr } = await ended;
  if (success && !isRefused) return;
  const said = new TextDecoder().decode(stderr.length > 0 ? stderr : stdout).trim();
  throw new KraitError(`\`${engine} load\` failed`, {
    cause: new KraitError(said || `It exited with code ${code}`),
    hints: ["Check that the engine is running, or choose the other with `--engine`"],
  });
}
