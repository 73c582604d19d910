import assert from "node:assert/strict";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { PIP_INSTALL_SETTINGS, SYNC_SETTINGS } from "../../lib/commands/command.ts";
import { flagsOf } from "../../lib/commands/framework/flag_table.ts";
import { flagValues } from "../../lib/commands/framework/flag_values.ts";
import { scanWords } from "../../lib/commands/framework/scan.ts";
import { openSessionBase } from "../../lib/session/base.ts";
import { indexClientOf } from "../../lib/session/index_access.ts";
import { connectSession } from "../../lib/session/open.ts";
import { readToml } from "../../lib/toml/table_reader.ts";

interface Case {
  files?: Record<string, string>;
  env?: Record<string, string>;
  flags?: string;
  cwd?: string;
  scope?: "project" | "pip" | "tool";
}

/** Opens a session in `p/`, with the user's files under `user/` and the system's under `system/ProgramData/`. */
function open({ files = {}, env = {}, flags = "", cwd = "p", scope }: Case) {
  const root = Deno.realPathSync(Deno.makeTempDirSync());
  try {
    Deno.mkdirSync(join(root, cwd), { recursive: true });
    for (const [name, text] of Object.entries(files)) {
      Deno.mkdirSync(dirname(join(root, name)), { recursive: true });
      Deno.writeTextFileSync(join(root, name), text);
    }
    const warnings: string[] = [];
    const table = flagsOf({ settings: scope === "pip" ? PIP_INSTALL_SETTINGS : SYNC_SETTINGS, run() {} });
    const base = openSessionBase({
      cwd: join(root, cwd),
      env: {
        HOME: root,
        XDG_CONFIG_HOME: join(root, "user"),
        APPDATA: join(root, "user"),
        XDG_CONFIG_DIRS: join(root, "system/ProgramData"),
        SYSTEMDRIVE: join(root, "system"),
        ...env,
      },
      reporter: (event) => event.type === "warning" && warnings.push(event.message),
    }, { scope, flags: flagValues(scanWords(flags.split(" "), table).uses, "shared", join(root, cwd)) });
    return { ...base, root, warnings };
  } finally {
    Deno.removeSync(root, { recursive: true });
  }
}

const settingsOf = (given: Case) => open(given).settings;
const uvTable = (text: string) => `[project]\nname = "p"\n[tool.uv]\n${text}`;

Deno.test("a value comes from the flag, the variable, the project, the user and the system, in that order", () => {
  const files: Record<string, string> = {
    "p/pyproject.toml": uvTable('link-mode = "hardlink"'),
    "user/uv/uv.toml": 'link-mode = "symlink"',
    "system/ProgramData/uv/uv.toml": 'link-mode = "copy"',
  };
  const env = { UV_LINK_MODE: "clone" };
  assert.equal(settingsOf({ files, env, flags: "--link-mode copy" }).linkMode, "copy");
  assert.equal(settingsOf({ files, env }).linkMode, "clone");
  assert.equal(settingsOf({ files, env: { UV_LINK_MODE: "" } }).linkMode, "hardlink");
  assert.equal(settingsOf({ files, scope: "tool" }).linkMode, "symlink");
  assert.equal(settingsOf({ files, flags: "--no-config" }).linkMode, undefined);
  assert.equal(settingsOf({ files, flags: "--config-file ../system/ProgramData/uv/uv.toml" }).linkMode, "copy");
  delete files["user/uv/uv.toml"];
  assert.equal(settingsOf({ files, scope: "tool" }).linkMode, "copy");
});

Deno.test("a negation turns off what a variable or a file turns on", () => {
  const given = { files: { "p/uv.toml": "compile-bytecode = true" }, env: { UV_OFFLINE: "yes" } };
  assert.deepEqual([settingsOf(given).compileBytecode, settingsOf(given).offline], [true, true]);
  const off = settingsOf({ ...given, flags: "--no-compile-bytecode --no-offline" });
  assert.deepEqual([off.compileBytecode, off.offline], [false, false]);
});

Deno.test("indexes are joined in order, and a flag hides the variable", () => {
  const files = {
    "p/pyproject.toml": uvTable('index-url = "https://old.test"\n[[tool.uv.index]]\nname = "local"\nurl = "wheels"'),
    "user/uv/uv.toml": 'extra-index-url = ["https://extra.test"]\n[[index]]\nurl = "https://user.test"',
  };
  const env = { UV_INDEX: "https://a.test b=https://b.test", UV_DEFAULT_INDEX: "https://default.test" };
  const { root, settings } = open({ files, env, cwd: "p/deep" });
  assert.deepEqual(settings.indexes.map((index) => [index.name, index.url, index.default]), [
    [undefined, "https://default.test", true],
    [undefined, "https://a.test", undefined],
    ["b", "https://b.test", undefined],
    ["local", pathToFileURL(join(root, "p/wheels")).href, undefined],
    [undefined, "https://user.test", undefined],
    [undefined, "https://extra.test", undefined],
    [undefined, "https://old.test", true],
  ]);
  const { givenIndexes } = settingsOf({ files, env, flags: "--index ./here" });
  assert.deepEqual(givenIndexes.map(({ given }) => given), ["https://default.test", "./here"]);
});

Deno.test("an index from a file can be chosen by its name, and an empty flag counts as absent", () => {
  const files = { "p/uv.toml": '[[index]]\nname = "own"\nurl = "https://own.test"\nexplicit = true' };
  const { indexes } = settingsOf({ files, flags: "--default-index own --index-url=" });
  assert.deepEqual(indexes.map((one) => [one.url, one.explicit, one.default]), [
    ["https://own.test", false, true],
    ["https://own.test", true, undefined],
  ]);
});

Deno.test("no flag lifts a safeguard in passing", () => {
  assert.throws(() => open({ flags: "--refresh", env: { UV_OFFLINE: "1" } }), /`--refresh` cannot be used with/);
  assert.equal(settingsOf({ scope: "pip", flags: "--only-binary a", env: { UV_NO_BUILD: "1" } }).noBuild, "all");
});

Deno.test("a member takes its workspace root's settings, and an excluded project its own", () => {
  const files = {
    "p/pyproject.toml": '[tool.uv]\nresolution = "lowest"\nworkspace = { members = ["libs/*"], exclude = ["libs/b"] }' +
      '\n[tool.krait.tasks]\ntest = "pytest"\nlint = { cmd = ["ruff", "check"], depends = ["test"] }',
    "p/libs/a/pyproject.toml": uvTable('resolution = "lowest-direct"\n[tool.krait.tasks]\ntest = "unittest"'),
    "p/libs/b/pyproject.toml": uvTable('resolution = "lowest-direct"'),
  };
  const member = settingsOf({ files, cwd: "p/libs/a" });
  assert.equal(member.resolution, "lowest");
  assert.deepEqual([...member.tasks.values()].map(({ command }) => command), ["unittest", ["ruff", "check"]]);
  assert.equal(settingsOf({ files, cwd: "p/libs/b" }).resolution, "lowest-direct");
  assert.equal(settingsOf({ files, cwd: "elsewhere", env: { UV_PROJECT: "../p/libs/a" } }).resolution, "lowest");
  assert.throws(() => open({ flags: "--project nowhere" }), /nowhere` does not exist/);
});

Deno.test("only pip commands read [tool.uv.pip], ahead of [tool.uv]", () => {
  const files = {
    "p/uv.toml": 'resolution = "lowest"\nno-binary-package = ["a"]\n[pip]\nresolution = "highest"\nno-binary = ["B_c"]',
  };
  const [project, pip] = [settingsOf({ files }), settingsOf({ files, scope: "pip" })];
  assert.deepEqual([project.resolution, project.noBinary], ["lowest", new Set(["a"])]);
  assert.deepEqual([pip.resolution, pip.noBinary], ["highest", new Set(["a", "b-c"])]);
  assert.deepEqual(
    settingsOf({ scope: "pip", flags: "--only-binary :all: --only-binary=:none:,x" }).noBuild,
    new Set(["x"]),
  );
});

Deno.test("upgrading and reinstalling refresh the same packages", () => {
  const settings = settingsOf({ flags: "-P Flask<3 --reinstall-package b --refresh-package c" });
  assert.deepEqual(settings.upgradeRequests, [{ name: "flask", requirement: "Flask<3" }]);
  assert.deepEqual(settings.refresh, new Set(["flask", "b", "c"]));
  assert.equal(settingsOf({ flags: "-U" }).refresh, "all");
});

Deno.test("settings by package merge, the more direct first", () => {
  const files = {
    "p/uv.toml": 'exclude-newer = "1 week"\nexclude-newer-package = { a = "1 day", b = false }\n' +
      'config-settings = { k = ["2", "3"] }\nextra-build-dependencies = { A = ["x", { requirement = "y", match-runtime = true }] }',
  };
  const settings = settingsOf({
    files,
    flags: "--exclude-newer-package a=2024-01-01T00:00:00Z -Ck=1 --config-settings-package a:x=y=z",
  });
  assert.deepEqual(settings.lockedExcludeNewer, { span: "P1W" });
  assert.deepEqual(settings.excludeNewer?.packages, new Map([["a", Date.UTC(2024, 0)], ["b", null]]));
  assert.deepEqual(settings.configSettings, { k: ["1", "2", "3"] });
  assert.deepEqual([...settings.configSettingsPackages], [["a", { x: "y=z" }]]);
  assert.deepEqual([...settings.extraBuildDependencies], [
    ["a", [{ requirement: "x", matchRuntime: false }, { requirement: "y", matchRuntime: true }]],
  ]);
  assert.equal(settingsOf({ files, flags: "--exclude-newer false" }).lockedExcludeNewer, undefined);
});

Deno.test("krait's own settings come from its variables and krait.toml", () => {
  const { settings } = open({
    files: { "user/krait/krait.toml": 'torch-backend = "cu128"\nindex-mirror = ["https://b.test=https://m.test/b"]' },
    env: { KRAIT_INDEX_MIRROR: "https://a.test=https://m.test/a?x=1" },
  });
  assert.equal(settings.torchBackend, "cu128");
  assert.deepEqual(settings.mirrors.map(({ mirror }) => mirror), ["https://m.test/a?x=1", "https://m.test/b"]);
});

Deno.test("what krait does not act on is warned about by name", () => {
  const { warnings, settings } = open({
    files: {
      "p/pyproject.toml": uvTable(
        'ofline = true\nno-cache = true\npreview-features = ["pylock", "s3-endpoint"]\nrequired-version = "<0.5"\n' +
          '[[tool.uv.index]]\nurl = "https://a.test"\nhash-algorithm = "sha512"',
      ),
    },
    env: { UV_S3_ENDPOINT_URL: "https://s3.test" },
  });
  assert.equal(settings.noCache, true);
  const expected = [
    /tool\.uv\.ofline.*mean `offline`/,
    /index\[0\]\.hash-algorithm/,
    /required-version/,
    /UV_S3_/,
    /preview feature `s3-endpoint`/,
  ];
  assert.deepEqual(expected.filter((pattern) => !warnings.some((warning) => pattern.test(warning))), []);
  assert.equal(warnings.length, expected.length);
  const masked = open({ files: { "p/uv.toml": "", "p/pyproject.toml": uvTable("offline = true\npackage = true") } });
  assert.deepEqual(masked.warnings, ["`uv.toml` takes the place of these settings in `pyproject.toml`: `offline`"]);
  assert.match(
    open({ files: { "p/pyproject.toml": "[oops" } }).warnings[0],
    /No settings are read from `pyproject.toml`/,
  );
});

Deno.test("a bad value is an error that says where it is", () => {
  const fails = (given: Case, pattern: RegExp) =>
    assert.throws(() => open(given), (error: Error) => pattern.test(`${error.message} ${error.cause}`));
  fails({ env: { UV_OFFLINE: "maybe" } }, /`UV_OFFLINE` with invalid value `maybe`/);
  fails({ files: { "p/uv.toml": "offline = 1" } }, /`uv.toml`.*`offline` must be `true` or `false`/);
  fails({ files: { "p/uv.toml": "[index]\nurl = 'x'" } }, /`index` must be an array/);
  fails({ files: { "p/uv.toml": "[[index]]\nname = 'a'\nurl = 'x'\n".repeat(2) } }, /repeats the index name `a`/);
  fails({ files: { "p/uv.toml": "[[index]]\ndefault = true\nurl = 'x'\n".repeat(2) } }, /a second index with `default/);
  fails({ files: { "p/uv.toml": "[sources]" } }, /`sources` is not allowed in a `uv.toml`/);
  fails({ files: { "p/pyproject.toml": '[tool.krait]\nrequired-version = ">=99"' } }, /Required krait version `>=99`/);
  fails(
    { flags: "--managed-python --no-managed-python" },
    /'--managed-python' cannot be used with '--no-managed-python'/,
  );
});

Deno.test("a flag wins over a conflicting variable, with a warning", () => {
  const { settings, warnings } = open({ flags: "--no-managed-python", env: { UV_MANAGED_PYTHON: "1" } });
  assert.equal(settings.pythonPreference, "only-system");
  assert.deepEqual(warnings, ["Ignoring `UV_MANAGED_PYTHON` because `--no-managed-python` was given"]);
});

Deno.test("a derived session keeps the clients that its changes leave alone", () => {
  using session = connectSession(open({ files: { "p/uv.toml": 'resolution = "lowest"' }, flags: "--link-mode copy" }));
  assert.equal(indexClientOf(session.withSettings({ resolution: "highest" })), indexClientOf(session));
  assert.notEqual(indexClientOf(session.withSettings({ noIndex: true })), indexClientOf(session));
  assert.equal(session.withSettings({ noIndex: true }).http(), session.http());
  const { settings } = session.withSettingsTable(
    readToml('resolution = "highest"\nlink-mode = "clone"', "script"),
    "/",
  );
  assert.deepEqual([settings.resolution, settings.linkMode], ["highest", "copy"]);
});
