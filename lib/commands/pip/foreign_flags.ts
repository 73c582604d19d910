import { ignored, list, type Options, refused, toggle } from "../../project/settings/option.ts";
import { TEXT } from "../../project/settings/value_types.ts";

/** A flag that asks for what krait does anyway. */
const ALWAYS = toggle("", { hidden: true });

/** The flags that pip takes with every command. */
export const PIP_GENERAL_FLAGS = {
  disablePipVersionCheck: ignored("krait never looks for a newer version of itself unasked"),
  noInput: ALWAYS,
  noPythonVersionWarning: ALWAYS,
  isolated: toggle("Read none of pip's settings", { hidden: true }),
  useFeature: ignored("it is particular to pip", TEXT),
  useDeprecated: ignored("it is particular to pip", TEXT),
  log: ignored("pass `-v` and redirect stderr to keep a log", TEXT),
  clientCert: refused("name the file in `SSL_CLIENT_CERT`", TEXT),
} satisfies Options;

/** pip's flags for the commands that fetch and build. */
export const PIP_FETCH_FLAGS = {
  ...PIP_GENERAL_FLAGS,
  usePep517: ALWAYS,
  noUsePep517: refused("every build goes through PEP 517"),
  progressBar: ignored("bars are drawn only on a terminal, and `--no-progress` hides them", TEXT),
  existsAction: ignored("krait never asks what to do", TEXT),
  src: ignored("git repositories are checked out in the cache", TEXT),
  noClean: ignored("build folders are always removed"),
  implementation: ignored("wheels are chosen for the implementation of `--python`", TEXT),
  abi: ignored("the ABI follows from `--python-version` and `--python`", TEXT),
  ignoreRequiresPython: refused("pass `--python-version` to choose packages for another Python"),
  globalOption: refused("pass settings to a build with `--config-setting`", TEXT),
} satisfies Options;

/** pip's flags for the commands that change an environment. */
export const PIP_CHANGE_FLAGS = {
  rootUserAction: list(TEXT, "", { hidden: true }),
  noWarnScriptLocation: ALWAYS,
  noWarnConflicts: ALWAYS,
  requireVirtualenv: toggle("Never fall back to the system's Python", { hidden: true }),
  root: refused("use `--prefix` or `--target`", TEXT),
  report: refused(
    "`--output-format json` shows the changes, and `krait pip compile --format pylock.toml` the files",
    TEXT,
  ),
} satisfies Options;

/** pip's `--yes`. */
export const YES_FLAG = {
  yes: ignored("krait never asks for confirmation", undefined, { short: "y" }),
} satisfies Options;

/** The flags of pip-compile that krait has no use for. */
export const PIP_COMPILE_FLAGS = {
  allowUnsafe: ignored("`pip`, `setuptools` and the like are always pinned"),
  noAllowUnsafe: ignored("leave a package out with `--no-emit-package`"),
  reuseHashes: ALWAYS,
  noReuseHashes: ignored("`--upgrade-package` takes a package's hashes afresh"),
  resolver: ignored("krait's resolver always backtracks", TEXT),
  maxRounds: ignored("krait's resolver runs until it has an answer", TEXT),
  rebuild: ignored("`--refresh` checks the cache again"),
  emitTrustedHost: refused("`--trusted-host` lines are never written"),
  noEmitTrustedHost: ALWAYS,
  emitOptions: refused("use `--emit-index-url`, `--emit-find-links` and `--emit-build-options`"),
  noEmitOptions: ALWAYS,
  newline: ignored("lines always end in LF", TEXT),
  clientCert: PIP_GENERAL_FLAGS.clientCert,
  pipArgs: refused("pass the arguments directly", TEXT),
  config: refused("name a `uv.toml` with `--config-file`", TEXT),
  buildDepsFor: refused("list the build requirements in an input file", TEXT),
  allBuildDeps: refused("list the build requirements in an input file"),
  onlyBuildDeps: refused("list the build requirements in an input file"),
} satisfies Options;

/** The flags of pip-sync that krait has no use for. */
export const PIP_SYNC_FLAGS = {
  ask: refused("`--dry-run` shows the changes first", undefined, { short: "a" }),
  force: ALWAYS,
  user: refused("use `--prefix`, or `krait pip install --user`"),
  pythonExecutable: refused("use `--python`", TEXT),
  pipArgs: PIP_COMPILE_FLAGS.pipArgs,
  config: PIP_COMPILE_FLAGS.config,
} satisfies Options;
