import assert from "node:assert/strict";
import { taskLaunches } from "../../lib/operations/run/tasks.ts";
import { systemCandidates } from "../../lib/python/candidates.ts";
import { interpreterFrom, inVirtualEnvironment, tagsOf } from "../../lib/python/interpreter.ts";
import { formatKey } from "../../lib/python/key.ts";
import { setInstallName } from "../../lib/python/managed/install_name.ts";
import { relocateSysconfig } from "../../lib/python/managed/relocation.ts";
import { pathFileLine } from "../../lib/python/path_file.ts";
import { parseLauncherListing, readRegisteredPythons } from "../../lib/python/registered.ts";
import { parsePythonRequest } from "../../lib/python/request.ts";
import { layOutVirtualEnvironment } from "../../lib/python/virtualenv_layout.ts";
import { commandFile, commandFileTarget } from "../../lib/system/command_file.ts";
import { statTarget } from "../../lib/system/file_state.ts";
import { which } from "../../lib/system/process.ts";
import { openRegistry } from "../../lib/system/registry.ts";
import { needs } from "../support/machine.ts";
import { defaultPython } from "../support/python.ts";
import { registryOf } from "../support/registry.ts";
import { sandbox } from "../support/sandbox.ts";

const scheme = (lib: string, scripts: string) => ({
  purelib: lib,
  platlib: lib,
  scripts,
  data: ".",
  include: "include",
});

function interpreter(facts: object, markers: object = {}) {
  return interpreterFrom({
    executable: "/usr/bin/python3",
    baseExecutable: "/usr/bin/python3",
    prefix: "/usr",
    basePrefix: "/usr",
    stdlib: "/usr/lib/python3.13",
    scheme: scheme("/usr/lib/python3.13/site-packages", "/usr/bin"),
    virtualScheme: scheme("lib/python3.13/site-packages", "bin"),
    gilDisabled: false,
    debug: false,
    pointerSize: 64,
    platformTag: "linux-x86_64",
    libc: null,
    macosVersion: null,
    ...facts,
    markers: {
      implementation_name: "cpython",
      implementation_version: "3.13.1",
      os_name: "posix",
      platform_machine: "x86_64",
      platform_python_implementation: "CPython",
      platform_release: "",
      platform_system: "Linux",
      platform_version: "",
      python_full_version: "3.13.1",
      python_version: "3.13",
      sys_platform: "linux",
      ...markers,
    },
  });
}

const WINDOWS = interpreter({
  baseExecutable: "C:\\Py\\python.exe",
  stdlib: "C:\\Py\\Lib",
  virtualScheme: scheme("Lib\\site-packages", "Scripts"),
  platformTag: "win-amd64",
}, { sys_platform: "win32", platform_system: "Windows", platform_machine: "AMD64" });

Deno.test("an interpreter's answer gives its wheel tags and its key", () => {
  const cases = [
    [WINDOWS, "cp313 win_amd64 cpython-3.13.1-windows-x86_64-none"],
    [
      interpreter({ libc: { name: "musl", version: "1.2" }, gilDisabled: true }),
      "cp313t musllinux_1_2_x86_64 cpython-3.13.1+freethreaded-linux-x86_64-musl",
    ],
    [
      interpreter({ libc: { name: "gnu", version: "2.31" }, pointerSize: 32 }),
      "cp313 manylinux_2_31_i686 cpython-3.13.1-linux-x86-gnu",
    ],
    [
      interpreter({ platformTag: "macosx-10.13-universal2", macosVersion: "14.5" }, {
        sys_platform: "darwin",
        platform_machine: "arm64",
      }),
      "cp313 macosx_14_0_arm64 cpython-3.13.1-macos-aarch64-none",
    ],
    [
      interpreter({ libc: { name: "gnu", version: "2.36" } }, {
        implementation_name: "pypy",
        implementation_version: "7.3.17",
        python_full_version: "3.10.14",
      }),
      "pypy310_pp73 manylinux_2_36_x86_64 pypy-3.10.14-linux-x86_64-gnu",
    ],
  ] as const;
  for (const [one, expected] of cases) {
    const { abi, platform } = tagsOf(one).best();
    assert.equal(`${abi} ${platform} ${formatKey(one.key)}`, expected);
  }
});

Deno.test("a Windows environment has Scripts, launchers and no links", () => {
  const executables = (exists: (path: string) => boolean) =>
    layOutVirtualEnvironment("D:\\env", WINDOWS, {}, exists).flatMap((entry) =>
      "target" in entry ? [`${entry.kind} ${entry.path} ${entry.target}`] : []
    );
  assert.deepEqual(executables((path) => path.includes("launcher")), [
    "copy Scripts/pythonw.exe C:\\Py\\Lib\\venv\\scripts\\nt\\venvwlauncher.exe",
    "copy Scripts/python.exe C:\\Py\\Lib\\venv\\scripts\\nt\\venvlauncher.exe",
  ]);
  assert.deepEqual(executables((path) => path.endsWith("python313.dll")), [
    "copy Scripts/python313.dll C:\\Py\\python313.dll",
    "copy Scripts/python.exe C:\\Py\\python.exe",
  ]);
  const [configuration, ...rest] = layOutVirtualEnvironment("D:\\env", WINDOWS, {}, () => true);
  assert.match(configuration.kind === "file" ? configuration.text : "", /^home = C:\\Py\n/);
  assert.ok(rest.some(({ path }) => path === "Scripts/activate.bat"));
  assert.equal(inVirtualEnvironment(WINDOWS, "D:\\env", "").scheme.purelib, "D:\\env\\Lib\\site-packages");
});

Deno.test("the py launcher's old and new listings are read", () => {
  const listing = "Installed Pythons found by py Launcher for Windows\r\n" +
    " -V:3.13t *       C:\\Program Files\\Python313\\python3.13t.exe\r\n" +
    " -V:ContinuumAnalytics/Anaconda39-64 C:\\conda\\python.exe\r\n" +
    " -3.8-32        C:\\Py38\\python.exe *\r\n";
  assert.deepEqual(parseLauncherListing(listing).map(({ path, minor }) => [path, minor]), [
    ["C:\\Program Files\\Python313\\python3.13t.exe", "3.13"],
    ["C:\\conda\\python.exe", undefined],
    ["C:\\Py38\\python.exe", "3.8"],
  ]);
});

Deno.test("a task's line goes to cmd.exe on Windows, with its arguments escaped", () => {
  const task = { name: "test", command: "pytest -q", depends: [], env: {}, file: `${Deno.cwd()}/pyproject.toml` };
  const context = { tasks: new Map([["test", task]]), cwd: Deno.cwd(), env: {}, os: "windows" as const };
  const [{ program, args, windowsRawArguments }] = taskLaunches("test", ["a & b", "x"], context);
  assert.deepEqual([program, ...args, windowsRawArguments], [
    "cmd.exe",
    "/d",
    "/s",
    "/c",
    '"pytest -q ^"a ^& b^" x"',
    true,
  ]);
});

Deno.test("a standalone build forgets the machine that built it", () => {
  const before = `{'CC': 'clang -pthread', "CXX": "/usr/bin/aarch64-linux-gnu-g++", 'AR': '/tools/llvm/bin/llvm-ar',
    'LIBDIR': '/install/lib', 'CFLAGS': '-O3 -isysroot /sdk -I/install/include', 'INSTALL': '/usr/bin/install -c'}`;
  assert.equal(
    relocateSysconfig(before, "/it's"),
    `{'CC': 'cc -pthread', "CXX": "c++", 'AR': 'ar',
    'LIBDIR': '/it\\'s/lib', 'CFLAGS': '-O3 -I/it\\'s/include', 'INSTALL': '/usr/bin/install -c'}`,
  );
});

Deno.test("registered Pythons come newest first, from any company and any view", () => {
  const found = readRegisteredPythons(registryOf({
    "HKCU\\Software\\Python\\PyLauncher\\x\\InstallPath": { "": "C:\\Windows" },
    "HKCU\\Software\\Python\\PythonCore\\3.9\\InstallPath": { "": "C:\\Users\\José\\Py39\\" },
    "HKCU\\Software\\Python\\PythonCore\\3.11\\Help": {},
    "HKCU\\Software\\Python\\Other\\1.0\\InstallPath": { ExecutablePath: "C:\\other\\py.exe" },
    "HKLM\\Software\\Python\\PyPy\\v7": { SysVersion: "3.10" },
    "HKLM\\Software\\Python\\PyPy\\v7\\InstallPath": { "": "C:\\PyPy", ExecutablePath: "C:\\PyPy\\pypy.exe" },
    "HKLM\\Software\\WOW6432Node\\Python\\PythonCore\\3.9-32\\InstallPath": { "": "C:\\Py32" },
  }));
  assert.deepEqual(found.map(({ minor, path }) => `${minor} ${path}`), [
    "3.10 C:\\PyPy\\pypy.exe",
    "3.9 C:\\Users\\José\\Py39\\python.exe",
    "3.9 C:\\Py32\\python.exe",
    "undefined C:\\other\\py.exe",
  ]);
});

Deno.test("the real registry is read", needs("cmd.exe"), () => {
  const registry = openRegistry()!, key = "HKLM\\Software\\Microsoft\\Windows NT";
  assert.ok(registry.subkeys(key).includes("CurrentVersion"));
  assert.equal(
    registry.text(`${key}\\CurrentVersion`, "SystemRoot")?.toLowerCase(),
    Deno.env.get("SYSTEMROOT")!.toLowerCase(),
  );
  assert.deepEqual([registry.subkeys("HKCU\\missing"), registry.text(key, "missing")], [[], undefined]);
});

Deno.test("an app execution alias is a file, though it cannot be followed", () => {
  const system = (code: number) => ({
    statSync(): never {
      throw new Error(`Refused. (os error ${code}): stat`);
    },
    lstatSync: () => ({ size: 0, isFile: false, isSymlink: true }) as Deno.FileInfo,
  });
  assert.deepEqual(statTarget("python3.12.exe", system(1920)), { size: 0, isFile: true, isSymlink: false });
  assert.throws(() => statTarget("python3.12.exe", system(2)), /Refused/);
});

Deno.test("among Windows' aliases only versioned Pythons are tried, and an empty PATHEXT entry hides nothing", async () => {
  await using box = sandbox();
  box.write({
    "WindowsApps/python.exe": "",
    "WindowsApps/python3.exe": "",
    "WindowsApps/python3.12.exe": "",
    "WindowsApps/git.exe": "",
  });
  const env = { Path: box.path("WindowsApps"), PATHEXT: ".COM;.EXE;", USERPROFILE: box.home };
  const context = { cwd: box.directory, env, os: "windows", settings: { pythonNoRegistry: true } };
  const found = await Array.fromAsync(systemCandidates(context, parsePythonRequest("3")));
  assert.deepEqual(found.map(({ path }) => path), [box.path("WindowsApps/python3.12.exe")]);
  assert.equal(which("git", env, "windows"), box.path("WindowsApps/git.exe"));
});

Deno.test("a .pth line for Windows is ASCII, whatever the folder", async () => {
  assert.deepEqual([pathFileLine("C:\\a b", "windows"), pathFileLine("/José", "linux")], ["C:\\a b", "/José"]);
  const line = pathFileLine("C:\\José\\😀", "windows");
  assert.match(line, /^import [ -~]+$/);
  await using box = sandbox();
  const { stdout } = await box.run(defaultPython().executable, "-c", `${line}; print(ascii(sys.path[-1]))`);
  assert.equal(stdout, "'C:\\\\Jos\\xe9\\\\\\U0001f600'\n");
});

Deno.test("libpython is told its place on macOS, or else left as it was", async () => {
  for (const failing of ["", "xcode-select", "install_name_tool", "codesign"]) {
    await using box = sandbox();
    box.write({ "lib/libpython3.12.dylib": "old", "lib/libtcl.dylib": "other" });
    const warnings = [], home = box.path("home");
    const run = (program, args) => {
      if (program === "install_name_tool") box.write({ [args[2]]: args[1] });
      return Promise.resolve({ success: program !== failing, code: 0, stdout: "", stderr: "" });
    };
    await setInstallName({ env: {}, reporter: (event) => warnings.push(event) }, { root: box.directory, home }, run);
    assert.deepEqual(
      [box.list("lib").map((name) => box.read(`lib/${name}`)), warnings.length],
      failing ? [["old", "other"], 1] : [[box.path("home/lib/libpython3.12.dylib"), "other"], 0],
    );
  }
});

Deno.test("a managed Python's batch file is ASCII where it can be, and tells its target again", () => {
  const bin = "C:\\Users\\José\\bin";
  const cases = [
    // As the first release wrote it, too.
    ["C:\\100%\\python.exe", /^@"C:\\100%%\\python.exe" %\*\r\n$/],
    ["C:\\Users\\José\\py\\python.exe", /^@"%~dp0..\\py\\python.exe" %\*\r\n$/],
    ["D:\\é\\python.exe", /^[\s -~]* 65001 [\s -~]*é/],
  ] as const;
  for (const [target, text] of cases) {
    assert.match(commandFile(target, bin), text);
    assert.equal(commandFileTarget(commandFile(target, bin), bin), target);
  }
  assert.equal(commandFileTarget("@echo mine", bin), undefined);
});
