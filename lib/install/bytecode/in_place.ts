import { KraitError } from "../../diagnostic/error.ts";
import { listDirectory } from "../../system/files.ts";
import { capture, type CaptureOptions } from "../../system/process.ts";

/** Starting one more interpreter saves time only if it gets at least this many files. */
const FILES_PER_PROCESS = 50;

// A file that does not compile is skipped, as pip skips it: packages ship templates and Python 2 code.
// The cache's bytecode is validated by hash. `compileall` checks only times and would replace it, so it is skipped.
const COMPILE = `
import compileall, importlib.util, json, os, py_compile, sys, warnings
warnings.simplefilter("ignore")
mode = os.environ.get("PYC_INVALIDATION_MODE")
options = {"invalidation_mode": py_compile.PycInvalidationMode[mode]} if mode else {}

def matches_by_hash(path):
    try:
        with open(importlib.util.cache_from_source(path), "rb") as compiled, open(path, "rb") as source:
            header = importlib.util.MAGIC_NUMBER + bytes([3, 0, 0, 0]) + importlib.util.source_hash(source.read())
            return compiled.read(len(header)) == header
    except (OSError, AttributeError):
        return False

for path in json.loads(sys.stdin.buffer.read().decode("utf-8")):
    if mode or not matches_by_hash(path):
        compileall.compile_file(path, quiet=2, **options)
`;
import type { Variables } from "../../system/variables.ts";

/** The interpreter's flags for the variables that change which bytecode files Python reads, since `-I` ignores those. */
export function bytecodeFlags({ PYTHONOPTIMIZE: optimize, PYTHONPYCACHEPREFIX: prefix }: Variables): string[] {
  // Python takes any text but a number for 1.
  const level = !optimize ? 0 : /^\d$/.test(optimize) ? Number(optimize) : 1;
  return [...level > 0 ? [`-${"O".repeat(level)}`] : [], ...prefix ? ["-X", `pycache_prefix=${prefix}`] : []];
}

/** Every Python file in a folder and below it. */
export function pythonFilesIn(folder: string): string[] {
  return listDirectory(folder).flatMap(({ name, isDirectory }) => {
    if (!isDirectory) return name.endsWith(".py") ? [`${folder}/${name}`] : [];
    return name === "__pycache__" || name.startsWith(".") ? [] : pythonFilesIn(`${folder}/${name}`);
  });
}

/** Compiles the files whose bytecode is missing or stale, on up to `processes` interpreters at once. */
export async function compileBytecode(
  files: readonly string[],
  { python, processes, ...options }: { python: string; processes: number } & CaptureOptions,
): Promise<void> {
  const flags = bytecodeFlags(options.env ?? {});
  const count = Math.min(processes, Math.ceil(files.length / FILES_PER_PROCESS));
  const shares = Array.from({ length: count }, (_, share) => files.filter((_, index) => index % count === share));
  const results = await Promise.all(
    shares.map((share) =>
      capture(python, ["-I", "-S", ...flags, "-c", COMPILE], { ...options, input: JSON.stringify(share) })
    ),
  );
  const failure = results.find(({ success }) => !success);
  if (!failure) return;
  throw new KraitError(`Failed to compile bytecode with \`${python}\`: ${failure.stderr.trim().split("\n").at(-1)}`, {
    hints: ["The packages are installed; pass `--no-compile-bytecode` to leave this step out"],
  });
}
