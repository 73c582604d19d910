import { KraitError } from "../../diagnostic/error.ts";
import { initProject } from "../../operations/edit/init/init.ts";
import { initScript } from "../../operations/edit/init/script.ts";
import { BUILD_BACKENDS } from "../../project/init/backends.ts";
import { toggle, value } from "../../project/settings/option.ts";
import { choice, NAME, PATH, TEXT } from "../../project/settings/value_types.ts";
import { argument, defineCommand } from "../command.ts";

/** The names of the backends' packages. */
const BACKEND_ALIASES = {
  hatchling: "hatch",
  "flit-core": "flit",
  "pdm-backend": "pdm",
  "poetry-core": "poetry",
  poetry_core: "poetry",
  "scikit-build-core": "scikit",
  "uv-build": "uv",
  uv_build: "uv",
} as const;

export default defineCommand({
  description: "Inside another project or a workspace, the new project becomes a member of it. " +
    "Files that already exist are left as they are.",
  arguments: { path: argument.optional(PATH, "The project's folder, or the script's file") },
  flags: {
    name: value(NAME, "The project's name; by default, its folder's"),
    bare: toggle("Write `pyproject.toml` and nothing else", { variable: "UV_INIT_BARE" }),
    package: toggle("Give the project a build system, so that it can be installed", { conflicts: ["noPackage"] }),
    noPackage: toggle("Make an application that is only a `main.py`", {
      aliases: ["virtual"],
      conflicts: ["lib", "buildBackend"],
    }),
    app: toggle("Make an application, which has a command (the default)", { aliases: ["application"] }),
    lib: toggle("Make a library", { aliases: ["library"], conflicts: ["app"] }),
    script: toggle("Make a single file that lists its own dependencies", {
      conflicts: ["app", "lib", "package", "noPackage", "name", "description", "vcs"],
    }),
    description: value(TEXT, "The project's description", { conflicts: ["noDescription"] }),
    noDescription: toggle("Leave the description out"),
    vcs: value(choice(["git", "none"]), "Whether to make a git repository; by default, unless already in one"),
    buildBackend: value(
      choice(BUILD_BACKENDS, BACKEND_ALIASES),
      "The build backend; `uv` by default, which krait has built in",
      {
        variable: "UV_INIT_BUILD_BACKEND",
        aliases: ["backend"],
      },
    ),
    noReadme: toggle("Write no `README.md`"),
    authorFrom: value(choice(["auto", "git", "none"]), "Where `authors` comes from"),
    noPinPython: toggle("Write no `.python-version`"),
    pinPython: toggle("Write `.python-version` even with `--bare`", { hidden: true }),
    noWorkspace: toggle("Do not join the workspace around the folder", { aliases: ["no-project"] }),
  },
  settings: ["python"],
  async run({ session, flags, args: { path } }) {
    if (flags.script) {
      if (!path) throw new KraitError("`--script` needs the path of the script, as in `krait init --script main.py`");
      return await initScript(session, { path, bare: flags.bare });
    }
    await initProject(session, {
      ...flags,
      path,
      kind: flags.lib ? "lib" : "app",
      package: flags.noPackage ? false : flags.package,
      description: flags.noDescription ? false : flags.description,
      readme: !flags.noReadme,
      pinPython: flags.noPinPython ? false : flags.pinPython,
      workspace: !flags.noWorkspace,
    });
  },
});
