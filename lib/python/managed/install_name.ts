import { messageOf } from "../../diagnostic/error.ts";
import { listDirectory, removeTree, temporarySibling } from "../../system/files.ts";
import { join } from "../../system/path.ts";
import { capture } from "../../system/process.ts";
import { rename } from "../../system/rename.ts";
import type { PythonContext } from "../context.ts";

/**
 * On macOS a program that is linked to `libpython` looks for it under the name that the library holds, which is still
 * where it was built. This sets that name for a Python unpacked at `root` that will live at `home`. Python itself does
 * not need it, so a failure leaves the library as it was, with a warning.
 */
export async function setInstallName(
  { env, signal, reporter }: Pick<PythonContext, "env" | "signal" | "reporter">,
  { root, home }: { root: string; home: string },
  run: typeof capture = capture,
): Promise<void> {
  const demand = async (program: string, ...args: string[]) => {
    const { success, stderr } = await run(program, args, { env, signal });
    if (!success) throw new Error(`\`${program}\` failed: ${stderr.trim()}`);
  };
  const libraries = listDirectory(join(root, "lib")).filter(({ name, isFile }) =>
    isFile && /^libpython.*\.dylib$/.test(name)
  );
  for (const { name } of libraries) {
    const path = join(root, "lib", name), copy = temporarySibling(path);
    try {
      // Without the developer tools, `install_name_tool` only opens a window that offers them.
      await demand("xcode-select", "--print-path");
      Deno.copyFileSync(path, copy);
      await demand("install_name_tool", "-id", join(home, "lib", name), copy);
      // Apple silicon refuses a library whose signature no longer fits.
      await demand("codesign", "--force", "--sign", "-", copy);
      rename(copy, path);
    } catch (error) {
      signal?.throwIfAborted();
      const advice =
        "To link programs to it, run `xcode-select --install` and install this Python again with `--reinstall`";
      reporter({ type: "warning", message: `Could not tell \`${name}\` where it is: ${messageOf(error)}. ${advice}` });
    } finally {
      removeTree(copy);
    }
  }
}
