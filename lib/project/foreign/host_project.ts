import { unlessFaulty } from "../../diagnostic/error.ts";
import { Marker } from "../../marker/marker.ts";
import { type Name, normalizeName } from "../../requirement/name.ts";
import { parseRequirement } from "../../requirement/parse.ts";
import { resolvePath } from "../../requirement/portable_path.ts";
import { statIfExists } from "../../system/files.ts";
import { tomlString } from "../../toml/format.ts";
import { formatSpecifiers } from "../../version/specifier.ts";
import { DEV_GROUP } from "../dev_group.ts";
import type { PyprojectEditor } from "../edit/pyproject_editor.ts";
import type { BuiltPackage, Surroundings } from "./conversion.ts";
import { type Declared, type ProjectWriter, RUNTIME_GROUP } from "./project_writer.ts";

/** The fields of `[project]`, and the fields of the core metadata that each gives. */
const FIELDS: Readonly<Record<string, readonly string[]>> = {
  version: ["version"],
  description: ["summary"],
  readme: ["description"],
  license: ["license"],
  authors: ["author", "author-email"],
  maintainers: ["maintainer", "maintainer-email"],
  keywords: ["keywords"],
  classifiers: ["classifier"],
  urls: ["home-page", "download-url", "project-url"],
  dependencies: ["requires-dist"],
  "optional-dependencies": ["provides-extra"],
};
const SCRIPT_FIELDS: Readonly<Record<string, string>> = { console_scripts: "scripts", gui_scripts: "gui-scripts" };

/** Whether a folder can be built as it is: it names a backend, or setuptools finds a package described. */
export function isBuildable({ toml, path }: PyprojectEditor): boolean {
  return toml.get(["build-system"]) !== undefined || statIfExists(resolvePath(path, "../setup.py")) !== undefined;
}

/** The project that a Pipfile or some requirements files lie beside. They say nothing of its wheel, which must not change. */
export class HostProject {
  /** The requirements that it states itself. */
  readonly #stated: readonly string[];
  readonly #isDescribed: boolean;
  /** Whether its `dependencies` must stay as they are. */
  readonly #isClosed: boolean;

  /** Gives the file a `[project]`, if it has none. */
  constructor(private readonly writer: ProjectWriter, { built }: Pick<Surroundings, "built">) {
    const { editor, editor: { toml } } = writer;
    const hadProject = toml.get(["project"]) !== undefined;
    const listed = toml.get(["project", "dependencies"]) as string[] | undefined;
    if (!hadProject && built) this.#leaveToBackend(built);
    if (!hadProject && !built && isBuildable(editor)) {
      writer.notes.push(
        "What `setup.py` or the backend's own table says is not carried over, and a build now goes by `[project]`: copy the name, the version and the requirements there.",
      );
    }
    writer.ensureProject();
    this.#isDescribed = hadProject || built !== undefined;
    this.#stated = listed ?? built?.fields.get("requires-dist") ?? [];
    // An empty list is what `init` writes, and waits to be filled.
    this.#isClosed = writer.isDynamic("dependencies") ||
      (this.#isDescribed && isBuildable(editor) && listed?.length !== 0);
    if (!this.#isClosed) writer.addList({}, []);
  }

  /** Whether it has requirements of its own. */
  get hasRequirements(): boolean {
    return this.#stated.length > 0 || this.writer.isDynamic("dependencies");
  }

  /** Adds what a list installed: a group, or else the list for production. */
  add(group: Name | undefined, entries: readonly Declared[], includes?: readonly Name[]): void {
    const { writer } = this;
    if (group === DEV_GROUP) {
      writer.notes.push("The group `dev` is installed by default: for production, pass `--no-dev`.");
    }
    if (group) return writer.addList({ group }, entries, includes);
    const added = entries.filter((entry) => !this.#states(entry));
    writer.addSources({}, entries.filter((entry) => !added.includes(entry)));
    if (!this.#isClosed) return writer.addList({}, added);
    if (added.length === 0) return;
    this.#addToRuntime(added);
    const names = added.map(({ name }) => `\`${name}\``).join(", ");
    writer.notes.push(`The default group \`${RUNTIME_GROUP}\` has ${names}, so that the wheel requires what it did.`);
  }

  /** Records that a list installed the project itself, with some of its extras. */
  addItself(group: Name | undefined, extras: readonly string[]): void {
    const { writer, writer: { editor: { toml } } } = this;
    if (!this.#isDescribed) {
      return void writer.notes.push("The project lists itself, and is installed once it has a `[build-system]`.");
    }
    if (toml.get(["build-system"]) === undefined) writer.offer(["tool", "uv", "package"], "true");
    if (extras.length === 0) return;
    const entry = { name: `${toml.get(["project", "name"])}`, extras, specifiers: "", marker: Marker.TRUE };
    if (group) writer.addList({ group }, [entry]);
    else this.#addToRuntime([entry]);
  }

  #addToRuntime(entries: readonly Declared[]): void {
    this.writer.addList({ group: RUNTIME_GROUP }, entries);
    this.writer.setDefault(RUNTIME_GROUP, true);
  }

  #states({ name, extras, specifiers, url, marker }: Declared): boolean {
    return !url && this.#stated.some((text) => {
      const own = unlessFaulty(() => parseRequirement(text, { lenient: true }));
      return own?.name === normalizeName(name) && marker.implies(own.marker) &&
        extras.every((extra) => own.extras.includes(normalizeName(extra))) &&
        ["", formatSpecifiers(own.specifiers)].includes(specifiers);
    });
  }

  /** Once there is a `[project]`, a backend ignores whatever that does not list as dynamic. */
  #leaveToBackend({ fields, entryPoints }: BuiltPackage): void {
    const { writer } = this;
    for (const key of ["name", "requires-python"]) {
      const [value] = fields.get(key) ?? [];
      if (value) writer.offer(["project", key], tomlString(value));
    }
    const scripts = entryPoints.map((line) => SCRIPT_FIELDS[line.slice(1, line.indexOf("]"))] ?? "entry-points");
    const given = Object.keys(FIELDS).filter((field) => FIELDS[field].some((key) => fields.has(key)));
    writer.append(["project", "dynamic"], [...given, ...new Set(scripts)]);
  }
}
