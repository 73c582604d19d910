import { delimiter, join } from "node:path";

/** An interpreter on this machine. */
export interface TestPython {
  /** Its real path, never a shim. */
  executable: string;
  /** Such as `3.12.1`. */
  version: string;
  /** Such as `3.12`. */
  minor: string;
}

const PROBE = "import os, sys; print(os.path.realpath(getattr(sys, '_base_executable', sys.executable)));" +
  "print('%d.%d.%d' % sys.version_info[:3])";
const found = new Map<string | undefined, TestPython | undefined>();

function probe(command: string): TestPython | undefined {
  try {
    const { success, stdout } = new Deno.Command(command, { args: ["-S", "-c", PROBE] }).outputSync();
    const [executable, version] = new TextDecoder().decode(stdout).trim().split(/\r?\n/);
    return success ? { executable, version, minor: version.replace(/\.\d+$/, "") } : undefined;
  } catch {
    return undefined;
  }
}

function pyenvPythons(minor: string): string[] {
  const versions = join(Deno.env.get("PYENV_ROOT") ?? join(Deno.env.get("HOME") ?? "", ".pyenv"), "versions");
  try {
    return [...Deno.readDirSync(versions)].filter(({ name }) => name.startsWith(`${minor}.`))
      .map(({ name }) => join(versions, name, "bin", "python"));
  } catch {
    return [];
  }
}

/** A Python of a version such as `"3.12"`, from pyenv or PATH. Tests that need one use `ignore: !findPython(…)`. */
export function findPython(minor?: string): TestPython | undefined {
  if (!found.has(minor)) {
    let python;
    for (const command of minor ? [...pyenvPythons(minor), `python${minor}`] : ["python3", "python"]) {
      python ??= probe(command);
    }
    found.set(minor, python);
  }
  return found.get(minor);
}

/** The Python that a sandbox finds first. */
export function defaultPython(): TestPython {
  const python = findPython();
  if (!python) throw new Error("The tests need `python3` or `python` on PATH");
  return python;
}

/** PATH without version managers' shims, which are slow and depend on the home folder. */
export function pathWithoutShims(): string[] {
  return (Deno.env.get("PATH") ?? "").split(delimiter).filter((folder) => folder && !/[\\/]shims$/.test(folder));
}
