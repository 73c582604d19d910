import { join } from "node:path";
import { statIfExists } from "../../lib/system/files.ts";
import { check } from "./tools.ts";

/** The name of a generated wheel of 200 MB. */
export const LARGE_WHEEL = "large-1.0-py3-none-any.whl";

// Like a machine-learning wheel: one huge library that deflates to about half, and thousands of small modules.
const GENERATOR = `
import os, random, sys, zipfile
random.seed(1)
noise = lambda size: random.getrandbits(4 * size).to_bytes(size // 2, "little").hex().encode()
partial = sys.argv[1] + ".partial"
with zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as wheel:
    for number in range(5000):
        wheel.writestr(f"large/part{number // 100}/module{number}.py", b"# " + noise(4000))
    with wheel.open("large/library.so", "w") as library:
        while os.path.getsize(partial) < 200e6:
            library.write(noise(2**20))
    wheel.writestr("large-1.0.dist-info/METADATA", "Metadata-Version: 2.1\\nName: large\\nVersion: 1.0\\n")
    wheel.writestr("large-1.0.dist-info/WHEEL", "Wheel-Version: 1.0\\nRoot-Is-Purelib: true\\nTag: py3-none-any\\n")
    names = wheel.namelist() + ["large-1.0.dist-info/RECORD"]
    wheel.writestr(names[-1], "".join(name + ",,\\n" for name in names))
os.rename(partial, sys.argv[1])
`;

let generated: Promise<unknown> | undefined;

/** Answers with the whole wheel, which is made on first use. */
export async function serveLargeWheel({ folder, python }: { folder: string; python: string }): Promise<Response> {
  const path = join(folder, LARGE_WHEEL);
  if (!statIfExists(path)) await (generated ??= check([python, "-c", GENERATOR, path]));
  const file = Deno.openSync(path);
  return new Response(file.readable, { headers: { "content-length": String(file.statSync().size) } });
}
