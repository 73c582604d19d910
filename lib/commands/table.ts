/**
 * `commands/` is the command line, and the only layer that reads arguments, prints or exits. Start with this table of
 * commands; `main.ts` runs one, `framework/` parses and prints, and each other folder calls its namesake in
 * `operations/`.
 *
 * @module
 */
import type { Entry, Route } from "./command.ts";

function command(load: Entry["load"], summary: string, ...aliases: string[]): Entry {
  return { summary, load, aliases };
}

function lacking(instead: string): Entry {
  return { summary: "", hidden: true, instead };
}

const TOOL = {
  run: command(() => import("./tool/run.ts"), "Run a program from a package, without installing it for good"),
  install: command(() => import("./tool/install.ts"), "Install a package's programs, in an environment of their own"),
  upgrade: command(() => import("./tool/upgrade.ts"), "Upgrade installed tools", "update"),
  list: command(() => import("./tool/list.ts"), "List the installed tools", "ls"),
  uninstall: command(() => import("./tool/uninstall.ts"), "Remove installed tools"),
  "update-shell": command(
    () => import("./tool/update_shell.ts"),
    "Put the folder of the tools' programs on `PATH`",
    "ensurepath",
  ),
  dir: command(() => import("./tool/dir.ts"), "Print the folder that holds the tools"),
  audit: lacking("Tools have no lock here. Add the tool to a project, and run `krait audit` there"),
};

const PYTHON = {
  list: command(() => import("./python/list.ts"), "List the Pythons that are installed or can be downloaded", "ls"),
  install: command(() => import("./python/install.ts"), "Download and install Pythons"),
  upgrade: command(() => import("./python/upgrade.ts"), "Move managed Pythons to their newest patch release"),
  find: command(() => import("./python/find.ts"), "Print the path of the Python that a request selects"),
  pin: command(() => import("./python/pin.ts"), "Show or set the Python that a project uses"),
  dir: command(() => import("./python/dir.ts"), "Print the folder that holds the managed Pythons"),
  uninstall: command(() => import("./python/uninstall.ts"), "Remove managed Pythons"),
  "update-shell": command(
    () => import("./python/update_shell.ts"),
    "Put the folder of the managed Pythons' programs on `PATH`",
    "ensurepath",
  ),
};

const CACHE = {
  clean: command(() => import("./cache/clean.ts"), "Empty the cache, or remove some packages from it", "clear"),
  prune: command(() => import("./cache/prune.ts"), "Remove what is outdated, old or over a size from the cache"),
  dir: command(() => import("./cache/dir.ts"), "Print the cache's folder"),
  size: command(() => import("./cache/size.ts"), "Print the cache's size"),
};

const PIP = {
  compile: command(() => import("./pip/compile.ts"), "Pin requirements, as `requirements.txt` or `pylock.toml`"),
  sync: command(() => import("./pip/sync.ts"), "Make an environment hold exactly what the given files list"),
  install: command(() => import("./pip/install.ts"), "Install packages into an environment"),
  uninstall: command(() => import("./pip/uninstall.ts"), "Remove packages from an environment"),
  download: command(() => import("./pip/download.ts"), "Download packages and their dependencies into a folder"),
  wheel: command(() => import("./pip/wheel.ts"), "Put a wheel of each package and dependency into a folder"),
  freeze: command(() => import("./pip/freeze.ts"), "Print an environment's packages as requirements"),
  list: command(() => import("./pip/list.ts"), "Print an environment's packages as a table", "ls"),
  show: command(() => import("./pip/show.ts"), "Describe installed packages"),
  tree: command(() => import("./pip/tree.ts"), "Print an environment's packages as a tree"),
  check: command(() => import("./pip/check.ts"), "Check that each installed package has what it needs"),
  cache: {
    summary: "pip's names for `cache clean` and `cache dir`",
    hidden: true,
    commands: { purge: { ...CACHE.clean, aliases: [] }, dir: CACHE.dir },
  },
  debug: lacking("`krait python find` and `krait pip list` describe the environment"),
  config: lacking(
    "Set a variable such as `UV_DEFAULT_INDEX`; with `KRAIT_AS_PIP=1`, what `python -m pip config` sets is read too",
  ),
};

const AUTH = {
  login: command(() => import("./auth/login.ts"), "Save credentials for an index or another service"),
  logout: command(() => import("./auth/logout.ts"), "Remove saved credentials"),
  token: command(() => import("./auth/token.ts"), "Print a saved token or password"),
  dir: command(() => import("./auth/dir.ts"), "Print the folder that holds the saved credentials"),
  helper: lacking("Have your credential helper run `krait auth token`"),
};

const WORKSPACE = {
  metadata: command(() => import("./workspace/metadata.ts"), "Print the workspace and its lock as JSON"),
  dir: command(() => import("./workspace/dir.ts"), "Print the folder of the workspace, or of a member"),
  list: command(() => import("./workspace/list.ts"), "List the workspace's members, or those that a change affects"),
  prune: command(() => import("./workspace/prune.ts"), "Write one member, and what it uses, as a workspace of its own"),
};

const IMAGE = {
  build: command(() => import("./image/build.ts"), "Build a container image from the lock, and push, load or save it"),
};

const SELF = {
  update: command(() => import("./self/update.ts"), "Replace the krait binary with another release"),
  version: command(() => import("./self/version.ts"), "Print krait's version"),
};

const KRAIT: Entry = {
  summary: "A Python package and project manager",
  commands: {
    run: command(() => import("./run/run.ts"), "Run a program, a script or a task in the project's environment"),
    init: command(() => import("./edit/init.ts"), "Start a project or a script"),
    import: command(() => import("./edit/import.ts"), "Move a project in from Poetry, Pipenv or pip-tools"),
    add: command(() => import("./edit/add.ts"), "Add dependencies"),
    remove: command(() => import("./edit/remove.ts"), "Remove dependencies"),
    upgrade: command(
      () => import("./edit/upgrade.ts"),
      "Move the bounds in `pyproject.toml` to admit the newest versions",
    ),
    version: command(() => import("./edit/version.ts"), "Show or change the project's version"),
    sync: command(() => import("./sync/sync.ts"), "Make the project's environment match its lock"),
    lock: command(() => import("./lock/lock.ts"), "Resolve the project's dependencies and write `uv.lock`"),
    download: command(() => import("./download/download.ts"), "Fill a folder from which `sync` works with no network"),
    export: command(() => import("./lock/export.ts"), "Write the lock as `requirements.txt` or `pylock.toml`"),
    tree: command(() => import("./inspect/tree.ts"), "Print the project's dependencies as a tree or a graph"),
    why: command(() => import("./inspect/why.ts"), "Show how the project comes to depend on a package"),
    "why-not": command(() => import("./inspect/why_not.ts"), "Show what keeps a package from a version"),
    audit: command(() => import("./audit/audit.ts"), "Check the lock for known vulnerabilities, and mend them"),
    workspace: { summary: "Inspect or prune the workspace", commands: WORKSPACE },
    tool: { summary: "Run and install programs from Python packages", commands: TOOL },
    python: { summary: "Find, install and pin Pythons", commands: PYTHON },
    pip: { summary: "Manage an environment as pip and pip-tools do", commands: PIP },
    venv: command(() => import("./python/venv.ts"), "Create a virtual environment", "virtualenv", "v"),
    build: command(() => import("./build/build.ts"), "Build a source distribution and a wheel"),
    image: { summary: "Build container images", commands: IMAGE },
    bundle: command(() => import("./bundle/bundle.ts"), "Pack the project to run without krait, or on AWS Lambda"),
    publish: command(() => import("./publish/publish.ts"), "Upload distributions to an index"),
    auth: { summary: "Save and remove credentials", commands: AUTH },
    torch: command(() => import("./inspect/torch.ts"), "Show which builds of PyTorch fit this machine"),
    cache: { summary: "Inspect and trim the cache", commands: CACHE },
    self: { summary: "Show krait's version, or update it", commands: SELF },
    "generate-shell-completion": command(() => import("./help/completions.ts"), "Print a shell's completion script"),
    help: command(() => import("./help/help.ts"), "Explain a command"),
    clean: { ...CACHE.clean, aliases: [], hidden: true },
    check: lacking("Run `krait run --with ty ty check`"),
    format: lacking("Run `krait tool run ruff format`"),
  },
};

/** The route to `krait` itself, from which every command is reached. */
export const ROOT: Route = { path: [], entry: KRAIT };
