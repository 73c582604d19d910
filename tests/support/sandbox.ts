import assert from "node:assert/strict";
import { delimiter, dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { executableName } from "../../lib/system/platform.ts";
import { bytesOf, type Files } from "./archive.ts";
import { type IndexServer, type IndexServerOptions, type Releases, serveIndex } from "./index_server.ts";
import { pythonProgram } from "./program.ts";
import { defaultPython, pathWithoutShims } from "./python.ts";

/** What a command did. */
export interface Outcome {
  code: number;
  stdout: string;
  stderr: string;
}

/** How to run one command. */
export interface RunOptions {
  /** Relative to the sandbox's project folder. */
  cwd?: string;
  /** Changes to the sandbox's variables; `undefined` removes one. */
  env?: Record<string, string | undefined>;
  stdin?: string;
}

/** A command's arguments, and perhaps its options at the end. A single string is split at spaces. */
export type Invocation = string[] | [...string[], RunOptions];

const REPOSITORY = fileURLToPath(new URL("../..", import.meta.url));
const WINDOWS = Deno.build.os === "windows";
const INHERITED =
  /^(SYSTEMROOT|COMSPEC|PATHEXT|TE?MP|TMPDIR|LD_LIBRARY_PATH|SSL_CERT_\w+|NODE_EXTRA_CA_CERTS|DENO_\w+|NPM_CONFIG_\w+|\w+_PROXY)$/i;

/** The program and first arguments that run krait: `$KRAIT_TEST_BINARY`, or this Deno on the checkout. */
export function kraitCommand(): string[] {
  const binary = Deno.env.get("KRAIT_TEST_BINARY");
  if (binary) return [resolve(binary)];
  const config = join(REPOSITORY, "deno.json");
  return [Deno.execPath(), "run", "-A", "--quiet", "--no-lock", "--config", config, join(REPOSITORY, "cli.ts")];
}

/** Deno's own cache, which must stay put when HOME moves. */
function denoDirectory(): string {
  const home = Deno.env.get("HOME") ?? "";
  const caches = Deno.build.os === "darwin" ? join(home, "Library", "Caches") : join(home, ".cache");
  return Deno.env.get("DENO_DIR") ?? join(Deno.env.get(WINDOWS ? "LOCALAPPDATA" : "XDG_CACHE_HOME") ?? caches, "deno");
}

/** A temporary project folder with its own home, cache and loopback index, which is the default index. */
export class Sandbox implements AsyncDisposable {
  /** The folder that holds everything. */
  readonly root = Deno.realPathSync(Deno.makeTempDirSync({ prefix: "krait-test-" }));
  /** Where commands run, and what relative paths start from. */
  readonly directory = join(this.root, "project");
  readonly home = join(this.root, "home");
  /** The value of `UV_CACHE_DIR`. */
  readonly cache = join(this.root, "cache");
  /** Every variable that commands get. Change it freely; delete `UV_DEFAULT_INDEX` to use PyPI. */
  readonly env: Record<string, string>;

  constructor(readonly index: IndexServer) {
    Deno.mkdirSync(this.directory);
    Deno.mkdirSync(this.home);
    this.env = {
      ...Object.fromEntries(Object.entries(Deno.env.toObject()).filter(([name]) => INHERITED.test(name))),
      PATH: [dirname(defaultPython().executable), ...pathWithoutShims()].join(delimiter),
      HOME: this.home,
      ...WINDOWS &&
        { USERPROFILE: this.home, APPDATA: join(this.home, ".config"), LOCALAPPDATA: join(this.home, ".cache") },
      XDG_CONFIG_DIRS: join(this.root, "etc"),
      DENO_DIR: denoDirectory(),
      DENO_NO_UPDATE_CHECK: "1",
      NO_COLOR: "1",
      NO_PROXY: "127.0.0.1,localhost",
      GIT_CONFIG_NOSYSTEM: "1",
      UV_CACHE_DIR: this.cache,
      UV_DEFAULT_INDEX: index.url,
      UV_PYTHON_DOWNLOADS: "never",
      ...WINDOWS && { UV_PYTHON_NO_REGISTRY: "1", PYTHONIOENCODING: "utf-8" },
    };
  }

  /** An absolute path, from one relative to the project folder. */
  path(...parts: string[]): string {
    return resolve(this.directory, ...parts);
  }

  /** Writes files, making their folders. Those that start with `#!` are executable. */
  write(files: Files): void {
    for (const [name, content] of Object.entries(files)) {
      Deno.mkdirSync(dirname(this.path(name)), { recursive: true });
      const mode = typeof content === "string" && content.startsWith("#!") ? 0o755 : undefined;
      Deno.writeFileSync(this.path(name), bytesOf(content), { mode });
    }
  }

  /** Writes a program that runs Python code, such as a stand-in for `nvidia-smi`, and gives its path. */
  async program(name: string, code: string): Promise<string> {
    const path = this.path(executableName(name));
    Deno.mkdirSync(dirname(path), { recursive: true });
    Deno.writeFileSync(path, await pythonProgram(code), { mode: 0o755 });
    return path;
  }

  /** Writes the pyproject.toml of `project 0.1.0`. `more` follows `[project]`'s keys. */
  project(dependencies: string[] = [], more = ""): void {
    this.write({ "pyproject.toml": pyproject("project", dependencies, more) });
  }

  read(name: string): string {
    return Deno.readTextFileSync(this.path(name));
  }

  exists(name: string): boolean {
    try {
      return Boolean(Deno.lstatSync(this.path(name)));
    } catch {
      return false;
    }
  }

  /** The sorted names in a folder. */
  list(folder = "."): string[] {
    return [...Deno.readDirSync(this.path(folder))].map(({ name }) => name).sort();
  }

  /** The files that hold a text, in the whole sandbox: its cache and home too. */
  filesWith(text: string, folder = this.root): string[] {
    return [...Deno.readDirSync(folder)].flatMap(({ name, isDirectory, isFile }) => {
      const path = join(folder, name);
      return isDirectory ? this.filesWith(text, path) : isFile && this.read(path).includes(text) ? [path] : [];
    });
  }

  /** Runs krait: `box.krait("pip install a")`, or `box.krait("add", "a >= 1", { cwd: "sub" })`. */
  krait(...invocation: Invocation): Promise<Outcome> {
    const [args, options] = parseInvocation(invocation);
    return this.#run([...kraitCommand(), ...args], options);
  }

  /** Runs krait, and fails the test, showing the output, unless it succeeds. */
  async ok(...invocation: Invocation): Promise<Outcome> {
    return expectCode(await this.krait(...invocation), 0);
  }

  /** Runs krait, and fails the test unless it exits with `code` and its stderr matches. */
  async fails(code: number, message: RegExp, ...invocation: Invocation): Promise<Outcome> {
    const outcome = expectCode(await this.krait(...invocation), code);
    assert.match(outcome.stderr, message);
    return outcome;
  }

  /** Runs any other program in the sandbox. */
  run(program: string, ...invocation: Invocation): Promise<Outcome> {
    const [args, options] = parseInvocation(invocation);
    return this.#run([program, ...args], options);
  }

  /** The path of an executable in a virtual environment. */
  executable(name: string, environment = ".venv"): string {
    return WINDOWS ? this.path(environment, "Scripts", `${name}.exe`) : this.path(environment, "bin", name);
  }

  /** Runs Python code in a virtual environment, which must succeed, and gives its trimmed output. */
  async python(code: string, environment = ".venv"): Promise<string> {
    return expectCode(await this.run(this.executable("python", environment), "-I", "-c", code), 0).stdout.trim();
  }

  /** The path of a virtual environment's site-packages. */
  sitePackages(environment = ".venv"): string {
    if (WINDOWS) return this.path(environment, "Lib", "site-packages");
    return this.path(environment, "lib", this.list(join(environment, "lib"))[0], "site-packages");
  }

  /** What a virtual environment holds, as sorted `"name version"`. */
  installed(environment = ".venv"): string[] {
    return this.list(this.sitePackages(environment)).flatMap((folder) => {
      const [, name, version] = /^([^-]+)-(.+)\.dist-info$/.exec(folder) ?? [];
      return name ? [`${name.toLowerCase().replace(/[_.]+/g, "-")} ${version}`] : [];
    }).sort();
  }

  /** Writes files into a git repository, made on `main` if need be, commits them, and gives the commit. */
  async commit(folder: string, files: Files): Promise<string> {
    this.write(Object.fromEntries(Object.entries(files).map(([name, content]) => [join(folder, name), content])));
    if (!this.exists(join(folder, ".git"))) await this.git(folder, "init", "--initial-branch=main");
    await this.git(folder, "add", "--all");
    await this.git(folder, "commit", "--allow-empty", "--message=Change");
    return await this.git(folder, "rev-parse", "HEAD");
  }

  /** Runs git in a folder, which must succeed, and gives its trimmed output. */
  async git(folder: string, ...args: string[]): Promise<string> {
    const identity = ["-c", "user.name=Test", "-c", "user.email=test@example.com"];
    return expectCode(await this.#run(["git", ...identity, ...args], { cwd: folder }), 0).stdout.trim();
  }

  /** Replaces what differs between runs with `[INDEX]`, `[DIR]`, `[ROOT]`, `[PYTHON]`, `[VERSION]` and `[TIME]`, and gives paths `/`. */
  scrub(text: string): string {
    const { executable, version } = defaultPython();
    return slashed(text).replaceAll(this.index.origin, "[INDEX]").replaceAll(
      WINDOWS ? "file:///" : "file://",
      "file://",
    )
      .replaceAll(slashed(this.directory), "[DIR]").replaceAll(slashed(this.root), "[ROOT]").replaceAll(
        `Python ${version}`,
        "Python [VERSION]",
      )
      .replaceAll(slashed(executable), "[PYTHON]").replace(/ in (\d+m )?[\d.]+m?s\b/g, " in [TIME]");
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.index.close();
    await Deno.remove(this.root, { recursive: true });
  }

  async #run([program, ...args]: string[], options: RunOptions): Promise<Outcome> {
    const variables = Object.entries({ ...this.env, ...options.env }).filter(([, value]) => value !== undefined);
    const child = new Deno.Command(program, {
      args,
      cwd: this.path(options.cwd ?? "."),
      clearEnv: true,
      env: Object.fromEntries(variables) as Record<string, string>,
      stdin: options.stdin === undefined ? "null" : "piped",
      stdout: "piped",
      stderr: "piped",
    }).spawn();
    const fed = options.stdin === undefined ? undefined : new Blob([options.stdin]).stream().pipeTo(child.stdin);
    const [{ code, stdout, stderr }] = await Promise.all([child.output(), fed?.catch(() => {})]);
    // Python ends its lines as the system does.
    const text = (bytes: Uint8Array) => new TextDecoder().decode(bytes).replaceAll(WINDOWS ? "\r\n" : "\n", "\n");
    return { code, stdout: text(stdout), stderr: text(stderr) };
  }
}

/**
 * Makes a sandbox whose index has these releases.
 *
 * ```ts
 * await using box = sandbox({ "a 1.0": ["b>=2"], "b 2.0": { wheels: [], sdist: true } });
 * box.project(["a"]);
 * await box.ok("sync");
 * assert.deepEqual(box.installed(), ["a 1.0", "b 2.0"]);
 * ```
 */
export function sandbox(releases: Releases = {}, options: IndexServerOptions = {}): Sandbox {
  return new Sandbox(serveIndex(releases, options));
}

/** The text of a pyproject.toml at version 0.1.0, for Python 3.8 and later. `more` follows `[project]`'s keys. */
export function pyproject(name: string, dependencies: string[] = [], more = ""): string {
  return `[project]\nname = "${name}"\nversion = "0.1.0"\nrequires-python = ">=3.8"\n` +
    `dependencies = ${JSON.stringify(dependencies)}\n${more}\n`;
}

/** A text with `/` in place of Windows' separators. */
export function slashed(text: string): string {
  return WINDOWS ? text.replace(/\\(?!\n)/g, "/") : text;
}

function parseInvocation(invocation: (string | RunOptions)[]): [string[], RunOptions] {
  const args = invocation.filter((part) => typeof part === "string");
  const options = invocation.find((part) => typeof part === "object") ?? {};
  return [args.length === 1 ? args[0].split(" ").filter(Boolean) : args, options];
}

function expectCode(outcome: Outcome, code: number): Outcome {
  assert.equal(outcome.code, code, `Exited with ${outcome.code}, not ${code}:\n${outcome.stdout}${outcome.stderr}`);
  return outcome;
}
