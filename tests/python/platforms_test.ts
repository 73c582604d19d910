import assert from "node:assert/strict";
import { taskLaunches } from "../../lib/operations/run/tasks.ts";
import { interpreterFrom, inVirtualEnvironment, tagsOf } from "../../lib/python/interpreter.ts";
import { formatKey } from "../../lib/python/key.ts";
import { relocateSysconfig } from "../../lib/python/managed/relocation.ts";
import { parseLauncherListing } from "../../lib/python/registered.ts";
import { layOutVirtualEnvironment } from "../../lib/python/virtualenv_layout.ts";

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
    "copy Scripts\\pythonw.exe C:\\Py\\Lib\\venv\\scripts\\nt\\venvwlauncher.exe",
    "copy Scripts\\python.exe C:\\Py\\Lib\\venv\\scripts\\nt\\venvlauncher.exe",
  ]);
  assert.deepEqual(executables((path) => path.endsWith("python313.dll")), [
    "copy Scripts\\python313.dll C:\\Py\\python313.dll",
    "copy Scripts\\python.exe C:\\Py\\python.exe",
  ]);
  const [configuration, ...rest] = layOutVirtualEnvironment("D:\\env", WINDOWS, {}, () => true);
  assert.match(configuration.kind === "file" ? configuration.text : "", /^home = C:\\Py\n/);
  assert.ok(rest.some(({ path }) => path === "Scripts\\activate.bat"));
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
