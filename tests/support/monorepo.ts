import type { Releases } from "./index_server.ts";
import { pyproject, type Sandbox } from "./sandbox.ts";

/** What the index of {@link MONOREPO} has. */
export const RELEASES: Releases = { "web 1.0": [], "queue 1.0": [], "queue 2.0": [], "lint 1.0": [], "base 1.0": [] };

/** Makes a member a package, which krait builds without Python. */
export const PACKAGE = '[build-system]\nrequires = ["uv_build"]\nbuild-backend = "uv_build"\n';

/** The root's tables, after `[project]` if it has one. */
export const ROOT_TABLES = `[tool.uv]
conflicts = [[{ package = "old" }, { package = "worker" }]]
[tool.uv.workspace]
members = ["libs/*", "apps/*", "apps/api/plugin"]
[tool.uv.sources]
core = { workspace = true }
`;

/** A root that is a member, a member within a member, and two members that conflict. `api` and `worker` use `core`. */
export const MONOREPO = {
  "pyproject.toml": pyproject("root", [], ROOT_TABLES),
  "README.md": "Shop\n",
  ".gitignore": "*.log\n",
  "libs/core/pyproject.toml": pyproject("core", ["base"], PACKAGE),
  "libs/core/src/core/__init__.py": "",
  "apps/api/pyproject.toml": pyproject("api", ["core", "web"]),
  "apps/api/main.py": "",
  "apps/api/plugin/pyproject.toml": pyproject("plugin"),
  "apps/api/plugin/hook.py": "",
  "apps/worker/pyproject.toml": pyproject("worker", ["core", "queue>=2"]),
  "apps/old/pyproject.toml": pyproject("old", ["queue<2"]),
};

/** Adds text to the end of a file. */
export function append(box: Sandbox, name: string, text: string): void {
  box.write({ [name]: box.read(name) + text });
}
