import { UV_VERSION } from "../../lib/diagnostic/product.ts";
import { join } from "node:path";
import { KraitError } from "../../lib/diagnostic/error.ts";
import { statIfExists } from "../../lib/system/files.ts";
import { capture } from "../../lib/system/process.ts";

/** The tools that are compared. */
export const TOOLS = ["krait", "uv", "pip", "pip-tools", "poetry"] as const;

/** One of {@link TOOLS}, or another build of krait, which runs krait's cases. */
export type Tool = typeof TOOLS[number] | "baseline";

/** The command behind each name that a row's commands may start with. */
export type Programs = Readonly<Record<string, readonly string[]>>;

const PEERS = {
  uv: { requirement: `uv==${UV_VERSION}`, program: "uv" },
  pip: { requirement: "pip", program: "pip" },
  "pip-tools": { requirement: "pip-tools", program: "pip-compile" },
  poetry: { requirement: "poetry", program: "poetry" },
};

/** Runs a program that must succeed, and gives its output. */
export async function check([program, ...args]: readonly string[], env = Deno.env.toObject()): Promise<string> {
  const { success, stdout, stderr } = await capture(program, args, { env });
  if (success) return stdout.trim();
  throw new KraitError(`\`${program}\` failed:\n${stderr}`);
}

/** The interpreter behind a command, past any shim. */
export function findPython(command: string): Promise<string> {
  return check([command, "-c", "import sys; print(sys.executable)"]);
}

/** Installs each peer from PyPI into an environment of its own, once. uv also prepares the rows of the others. */
export async function installTools(
  options: { folder: string; python: string; tools: readonly Tool[]; krait: readonly string[] },
): Promise<Programs> {
  const { folder, python, tools, krait } = options;
  const programs: Record<string, readonly string[]> = { krait, python: [python], git: ["git"], zip: ["zip"] };
  const inherited = Object.entries(Deno.env.toObject()).filter(([name]) => !name.startsWith("PIP_"));
  const env = { ...Object.fromEntries(inherited), PIP_CONFIG_FILE: "/dev/null" };
  for (const [tool, { requirement, program }] of Object.entries(PEERS)) {
    if (tool !== "uv" && !tools.includes(tool as Tool)) continue;
    const root = join(folder, "tools", requirement);
    if (!statIfExists(join(root, "installed"))) {
      console.error(`Installing ${requirement}`);
      await check([python, "-m", "venv", "--clear", root], env);
      await check([join(root, "bin", "python"), "-m", "pip", "install", "--quiet", "--upgrade", requirement], env);
      Deno.writeTextFileSync(join(root, "installed"), "");
    }
    programs[program] = [join(root, "bin", program)];
    console.error(await check([...programs[program], "--version"], env));
  }
  return programs;
}
