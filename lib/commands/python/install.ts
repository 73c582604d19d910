import { installPythons, type PythonInstallOptions } from "../../operations/python/install.ts";
import { ignored, toggle, value } from "../../project/settings/option.ts";
import { PATH, TEXT } from "../../project/settings/value_types.ts";
import { pythonBinDirectory } from "../../python/managed/installations.ts";
import type { Session } from "../../session/session.ts";
import { argument, defineCommand } from "../command.ts";
import { warnIfOffPath } from "../tool/path_advice.ts";
import { reportPythonChanges } from "./changes.ts";

/** The flags that `python install` and `python upgrade` share. */
export const INSTALL_FLAGS = {
  directory: value(PATH, "Install into this folder", { long: "install-dir", short: "i" }),
  reinstall: toggle("Install again what is already there", { short: "r" }),
  compileBytecode: ignored("Python compiles its standard library as it is used", undefined, {
    negation: "no-compile-bytecode",
  }),
};

export default defineCommand({
  description:
    "Without a request, the versions in `.python-versions` or `.python-version` are installed, or else the newest CPython.",
  arguments: { targets: argument.many(TEXT, "The versions to install, such as `3.12` or `pypy@3.10`") },
  flags: {
    ...INSTALL_FLAGS,
    bin: toggle("Put `python3.X` in the bin folder, unless `--no-bin` is given", {
      negation: "no-bin",
      variable: "UV_PYTHON_INSTALL_BIN",
    }),
    force: toggle("Replace other programs of the same name in the bin folder", { short: "f" }),
    upgrade: toggle("Get the newest patch version", { short: "U" }),
    asDefault: toggle("Add `python` and `python3` to the bin folder too", { long: "default" }),
    noRegistry: toggle("Leave the Windows registry alone, as krait always does", { hidden: true }),
    registry: ignored("krait does not write to the Windows registry"),
  },
  settings: ["pythonMirrors"],
  run({ flags, args: { targets }, session }) {
    const { python } = session.settings;
    return installAndReport(session, { ...flags, requests: targets.length === 0 && python ? [python] : targets });
  },
});

/** Installs Pythons and says what changed. */
export async function installAndReport(session: Session, options: PythonInstallOptions): Promise<void> {
  const started = performance.now();
  const { changes, failures } = await installPythons(session, options);
  if (changes.length > 0) reportPythonChanges(session.reporter, changes, started);
  if (changes.some(({ executables }) => executables.length > 0)) {
    warnIfOffPath(session, pythonBinDirectory(session), "python");
  }
  if (failures.length > 0) throw failures[0];
  if (changes.length === 0) session.reporter({ type: "status", message: nothingToDo(options) });
}

function nothingToDo({ requests, upgrade }: PythonInstallOptions): string {
  if (upgrade) return "All versions already on latest supported patch release";
  if (requests.length === 0) {
    return "Python is already installed. Use `krait python install <request>` to install another version.";
  }
  return requests.length === 1
    ? `Python ${requests[0]} is already installed`
    : "All requested versions already installed";
}
