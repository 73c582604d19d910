/** A command, or a group of them. Only the file of the command that runs is loaded. */
export interface Entry {
  /** One line, for lists of commands. */
  readonly summary: string;
  /** The file, relative to this one, whose default export is the command. */
  readonly file?: string;
  readonly commands?: Readonly<Record<string, Entry>>;
  readonly aliases?: readonly string[];
  /** Left out of help. */
  readonly hidden?: boolean;
  /** For a command of uv's that krait lacks: what to do instead. */
  readonly instead?: string;
}

function command(file: string, summary: string, ...aliases: string[]): Entry {
  return { summary, file: `./${file}.ts`, aliases };
}

function lacking(instead: string): Entry {
  return { summary: "", hidden: true, instead };
}

const TOOL = {
  run: command("tool/run", "Run a program from a package, without installing it for good"),
  install: command("tool/install", "Install a package's programs, in an environment of their own"),
  upgrade: command("tool/upgrade", "Upgrade installed tools", "update"),
  list: command("tool/list", "List the installed tools", "ls"),
  uninstall: command("tool/uninstall", "Remove installed tools"),
  "update-shell": command("tool/update_shell", "Put the folder of the tools' programs on `PATH`", "ensurepath"),
  dir: command("tool/dir", "Print the folder that holds the tools"),
};

const PYTHON = {
  list: command("python/list", "List the Pythons that are installed or can be downloaded", "ls"),
  install: command("python/install", "Download and install Pythons"),
  upgrade: command("python/upgrade", "Move managed Pythons to their newest patch release"),
  find: command("python/find", "Print the path of the Python that a request selects"),
  pin: command("python/pin", "Show or set the Python that a project uses"),
  dir: command("python/dir", "Print the folder that holds the managed Pythons"),
  uninstall: command("python/uninstall", "Remove managed Pythons"),
  "update-shell": command(
    "python/update_shell",
    "Put the folder of the managed Pythons' programs on `PATH`",
    "ensurepath",
  ),
};

const CACHE = {
  clean: command("upkeep/cache_clean", "Empty the cache, or remove some packages from it", "clear"),
  prune: command("upkeep/cache_prune", "Remove what is outdated, old or over a size from the cache"),
  dir: command("upkeep/cache_dir", "Print the cache's folder"),
  size: command("upkeep/cache_size", "Print the cache's size"),
};

const PIP = {
  compile: command("pip/compile", "Pin requirements, as `requirements.txt` or `pylock.toml`"),
  sync: command("pip/sync", "Make an environment hold exactly what the given files list"),
  install: command("pip/install", "Install packages into an environment"),
  uninstall: command("pip/uninstall", "Remove packages from an environment"),
  download: command("pip/download", "Download packages and their dependencies into a folder"),
  wheel: command("pip/wheel", "Put a wheel of each package and dependency into a folder"),
  freeze: command("pip/freeze", "Print an environment's packages as requirements"),
  list: command("pip/list", "Print an environment's packages as a table", "ls"),
  show: command("pip/show", "Describe installed packages"),
  tree: command("pip/tree", "Print an environment's packages as a tree"),
  check: command("pip/check", "Check that each installed package has what it needs"),
  cache: {
    summary: "pip's names for `cache clean` and `cache dir`",
    hidden: true,
    commands: { purge: { ...CACHE.clean, aliases: [] }, dir: CACHE.dir },
  },
  config: lacking(
    "Set a variable such as `UV_DEFAULT_INDEX`; with `KRAIT_AS_PIP=1`, what `python -m pip config` sets is read too",
  ),
};

const SELF = {
  update: command("upkeep/self_update", "Replace the krait binary with another release"),
  version: command("upkeep/self_version", "Print krait's version"),
};

/** Every command. */
export const ROOT: Entry = {
  summary: "A Python package and project manager",
  commands: {
    run: command("environment/run", "Run a program, a script or a task in the project's environment"),
    init: command("project/init", "Start a project or a script"),
    add: command("project/add", "Add dependencies"),
    remove: command("project/remove", "Remove dependencies"),
    upgrade: command("project/upgrade", "Move the bounds in `pyproject.toml` to admit the newest versions"),
    version: command("project/version", "Show or change the project's version"),
    sync: command("environment/sync", "Make the project's environment match its lock"),
    lock: command("lockfile/lock", "Resolve the project's dependencies and write `uv.lock`"),
    export: command("lockfile/export", "Write the lock as `requirements.txt` or `pylock.toml`"),
    tree: command("inspect/tree", "Print the project's dependencies as a tree or a graph"),
    why: command("inspect/why", "Show how the project comes to depend on a package"),
    "why-not": command("inspect/why_not", "Show what keeps a package from a version"),
    tool: { summary: "Run and install programs from Python packages", commands: TOOL },
    python: { summary: "Find, install and pin Pythons", commands: PYTHON },
    pip: { summary: "Manage an environment as pip and pip-tools do", commands: PIP },
    venv: command("python/venv", "Create a virtual environment", "virtualenv", "v"),
    build: command("distribution/build", "Build a source distribution and a wheel"),
    publish: command("distribution/publish", "Upload distributions to an index"),
    torch: command("upkeep/torch", "Show which builds of PyTorch fit this machine"),
    cache: { summary: "Inspect and trim the cache", commands: CACHE },
    self: { summary: "Show krait's version, or update it", commands: SELF },
    "generate-shell-completion": command("upkeep/completions", "Print a shell's completion script"),
    help: command("upkeep/help", "Explain a command"),
    clean: { ...CACHE.clean, aliases: [], hidden: true },
    auth: lacking("Give credentials through `UV_INDEX_<NAME>_USERNAME` and `_PASSWORD`, netrc or `--keyring-provider`"),
    audit: lacking(
      "Run `krait export --output-file requirements.txt`, then `krait tool run pip-audit -r requirements.txt`",
    ),
    check: lacking("Run `krait run --with ty ty check`"),
    format: lacking("Run `krait tool run ruff format`"),
    workspace: lacking("Run `krait tree --depth 0` to list the members"),
  },
};
