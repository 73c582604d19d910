// Batch files, and not distlib's programs: those can neither clear a variable nor look for an interpreter.
import { type PackedEntry, textEntry } from "../../../system/archive/packed_entry.ts";
import { describeWanted, fitsExpression, FOREIGN_VARIABLES, type Launching, STARTUP_FOLDER } from "./launching.ts";

/** The commands of a bundle for Windows. */
export function windowsLaunchers(launching: Launching): PackedEntry[] {
  const { prefix, scripts, interpreter, commands, hasPython } = launching;
  const home = `%~dp0..\\${prefix}`;
  return commands.map(({ name, script, isPython }) => {
    const needsPython = script === undefined || isPython;
    const words = [
      ...needsPython ? [hasPython ? `"${home}\\${interpreter}"` : "%krait_python%"] : [],
      // cmd.exe reads a batch file in the console's code page, but knows the file's own name.
      ...script === undefined ? [] : [`"${home}\\${scripts}\\%~n0${script.slice(name.length)}"`],
    ];
    const lines = [
      "@echo off",
      "setlocal DisableDelayedExpansion",
      ...FOREIGN_VARIABLES.map((variable) => `set "${variable}="`),
      'set "PYTHONNOUSERSITE=1"',
      ...needsPython && !hasPython ? [...findPython(launching), `set "PYTHONPATH=${home}\\${STARTUP_FOLDER}"`] : [],
      `set "PATH=${hasPython ? `${home};` : ""}${home}\\${scripts};%PATH%"`,
      `${words.join(" ")} %*`,
      "exit /b %errorlevel%",
    ];
    return textEntry(`bin/${name}.cmd`, lines.map((line) => `${line}\r\n`).join(""), 0o755);
  });
}

function findPython(launching: Launching): string[] {
  const { minors, python: { implementation, gilDisabled } } = launching;
  const attempt = (program: string) => [
    `set krait_python=${program}`,
    `%krait_python% -ESc "import sys; sys.exit(not (${fitsExpression(launching)}))" <nul >nul 2>&1`,
    'if "%errorlevel%"=="0" goto found',
  ];
  // With `.exe`, a bundle's own `python.cmd` is not found.
  const programs = implementation === "pypy"
    ? ["pypy3.exe"]
    : ["python.exe", ...minors.toReversed().map((minor) => `py.exe -${minor}${gilDisabled ? "t" : ""}`)];
  return [
    "if not defined KRAIT_BUNDLE_PYTHON goto search",
    ...attempt('"%KRAIT_BUNDLE_PYTHON%"'),
    "goto missing",
    ":search",
    ...programs.flatMap(attempt),
    ":missing",
    `>&2 echo error: This program needs ${describeWanted(launching)}, and found none.`,
    ">&2 echo hint: Install it, or set KRAIT_BUNDLE_PYTHON to its path",
    "exit /b 127",
    ":found",
  ];
}
