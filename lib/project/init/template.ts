import type { Name } from "../../requirement/name.ts";
import { tomlString } from "../../toml/format.ts";
import { backendTables, type BuildBackend, extensionFiles } from "./backends.ts";

/** Who wrote a project. */
export interface Author {
  readonly name?: string;
  readonly email?: string;
}

/** Everything that decides a new project's files. */
export interface Template {
  readonly name: Name;
  readonly isLibrary: boolean;
  /** Absent for a project that is not a package. */
  readonly backend?: BuildBackend;
  /** Write pyproject.toml alone. */
  readonly bare: boolean;
  readonly requiresPython: string;
  readonly description?: string;
  readonly readme: boolean;
  readonly author?: Author;
}

/** The `.gitignore` of a new repository. */
export const GITIGNORE = `# Python-generated files
__pycache__/
*.py[oc]
build/
dist/
wheels/
*.egg-info

# Virtual environments
.venv
`;

/** A new project's files, by path. */
export function projectFiles(template: Template): Record<string, string> {
  const { name, backend, bare, readme } = template;
  const module = name.replaceAll("-", "_");
  const files = { "pyproject.toml": pyprojectText(template, module), ...(readme ? { "README.md": "" } : {}) };
  if (bare) return files;
  return { ...files, ...(backend ? packageFiles(template, backend, module) : { "main.py": program(name, "") }) };
}

/** The code of a new script. */
export function scriptBody(filename: string): string {
  return `\n\n${program(filename, " -> None")}`;
}

function program(name: string, annotation: string): string {
  const greeting = JSON.stringify(`Hello from ${name}!`);
  return `def main()${annotation}:\n    print(${greeting})\n\n\nif __name__ == "__main__":\n    main()\n`;
}

function pyprojectText(template: Template, module: string): string {
  const { name, description, readme, author, backend } = template;
  const fields = Object.entries(author ?? {}).filter(([, value]) => value)
    .map(([key, value]) => `${key} = ${tomlString(value)}`);
  const project = [
    "[project]",
    `name = "${name}"`,
    'version = "0.1.0"',
    description !== undefined && `description = ${tomlString(description)}`,
    readme && 'readme = "README.md"',
    fields.length > 0 && `authors = [\n    { ${fields.join(", ")} }\n]`,
    `requires-python = "${template.requiresPython}"`,
    "dependencies = []\n",
  ].filter(Boolean).join("\n");
  const hasCommand = backend && !template.isLibrary && !template.bare;
  const scripts = hasCommand ? [`[project.scripts]\n${name} = "${module}:main"\n`] : [];
  return [project, ...scripts, ...(backend ? backendTables(backend, module) : [])].join("\n");
}

function packageFiles({ name, isLibrary }: Template, backend: BuildBackend, module: string): Record<string, string> {
  const files = extensionFiles(backend, name, module);
  const isCompiled = Object.keys(files).length > 0;
  // The `uv_build` backend looks for a package named `x-stubs` in a folder of that very name.
  if (backend === "uv" && isLibrary && name.endsWith("-stubs")) {
    return { [`src/${module.replace(/_stubs$/, "-stubs")}/__init__.pyi`]: "" };
  }
  const greeting = isCompiled ? "hello_from_bin()" : `"Hello from ${name}!"`;
  const imports = isCompiled ? `from ${module}._core import hello_from_bin\n\n\n` : "";
  files[`src/${module}/__init__.py`] = imports +
    (isLibrary ? `def hello() -> str:\n    return ${greeting}\n` : `def main() -> None:\n    print(${greeting})\n`);
  if (isCompiled) files[`src/${module}/_core.pyi`] = "def hello_from_bin() -> str: ...\n";
  if (isLibrary) files[`src/${module}/py.typed`] = "";
  return files;
}
