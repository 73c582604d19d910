import { KraitError, withErrorContext } from "../../../diagnostic/error.ts";
import { isListed, layoutAround, nearestPyproject } from "../../../project/discovery.ts";
import { PyprojectEditor } from "../../../project/edit/pyproject_editor.ts";
import { withRollback } from "../../../project/edit/rollback.ts";
import type { BuildBackend } from "../../../project/init/backends.ts";
import { projectFiles, type Template } from "../../../project/init/template.ts";
import type { Pyproject } from "../../../project/pyproject.ts";
import { workspaceOf } from "../../../project/workspace.ts";
import { VERSION_FILE } from "../../../python/version_file.ts";
import { isValidName, type Name, normalizeName } from "../../../requirement/name.ts";
import { relativePath, resolvePath } from "../../../requirement/portable_path.ts";
import type { Session } from "../../../session/session.ts";
import { statIfExists, writeAtomic } from "../../../system/files.ts";
import type { Specifiers } from "../../../version/specifier.ts";
import { lockFolderForEditing } from "../edit_lock.ts";
import { findAuthor, initRepository } from "./git.ts";
import { pythonForNew } from "./python.ts";

/** What kind of project to create. */
export interface InitOptions {
  /** Its folder; by default the session's. */
  readonly path?: string;
  /** By default, the folder's name. */
  readonly name?: Name;
  /** A library has a typed module; an application, the default, has a command. */
  readonly kind?: "app" | "lib";
  /** False for an application that is a `main.py` with no build system. */
  readonly package?: boolean;
  /** Write pyproject.toml and nothing else. */
  readonly bare?: boolean;
  readonly buildBackend?: BuildBackend;
  /** False for none. */
  readonly description?: string | false;
  /** By default, a git repository is made unless the folder is in one. */
  readonly vcs?: "git" | "none";
  /** By default, a package's author comes from git if git has one. */
  readonly authorFrom?: "auto" | "git" | "none";
  readonly readme?: boolean;
  /** Whether to write `.python-version`. */
  readonly pinPython?: boolean;
  /** False to stay out of the workspace around the folder. */
  readonly workspace?: boolean;
}

/** Creates a project, as a member of the workspace around it if there is one. No existing file is replaced. */
export async function initProject(session: Session, options: InitOptions = {}): Promise<void> {
  const root = resolvePath(session.cwd, options.path ?? session.settings.projectDirectory);
  if (statIfExists(root)?.isFile) throw new KraitError(`\`${root}\` is a file, not a folder`, { hints: [SCRIPT_HINT] });
  if (statIfExists(resolvePath(root, "pyproject.toml"))) {
    throw new KraitError(`Project is already initialized in \`${root}\` (\`pyproject.toml\` file exists)`);
  }
  const name = options.name ?? nameOfFolder(root);
  const parent = options.workspace === false ? undefined : enclosingWorkspace(root, name);
  const { bare = false, pinPython = !bare } = options;
  const python = await pythonForNew(session, { directory: root, inherited: parent?.requiresPython, pin: pinPython });
  const files = projectFiles({
    ...await templateOf(session, options, root),
    name,
    requiresPython: python.requiresPython,
  });
  if (python.pin) files[VERSION_FILE] = `${python.pin}\n`;
  const missing = Object.entries(files).map(([file, text]) => ({ path: resolvePath(root, file), text }))
    .filter(({ path }) => !statIfExists(path));
  await withRollback([...missing.map(({ path }) => path), ...(parent ? [parent.pyproject.path] : [])], async () => {
    for (const { path, text } of missing) writeAtomic(path, text);
    if (parent) await joinWorkspace(session, parent.pyproject, name, root);
    const vcs = options.vcs ?? (bare ? "none" : undefined);
    if (vcs !== "none") await initRepository(session, root, { required: vcs === "git" });
  });
  const place = options.path === undefined ? "" : ` at \`${root}\``;
  session.reporter({ type: "status", message: `Initialized project \`${name}\`${place}` });
}

const SCRIPT_HINT = "To give a script its own dependencies, pass `--script`";

async function templateOf(
  session: Session,
  options: InitOptions,
  root: string,
): Promise<Omit<Template, "name" | "requiresPython">> {
  const { bare = false, buildBackend, description = bare ? false : "Add your description here" } = options;
  const isLibrary = options.kind === "lib";
  const isPackage = options.package ?? (isLibrary || buildBackend !== undefined || !bare);
  if (!isPackage && isLibrary) throw new KraitError("A library must be a package: leave out `--no-package`");
  const authorFrom = options.authorFrom ?? (isPackage ? "auto" : "none");
  return {
    isLibrary,
    bare,
    backend: isPackage ? buildBackend ?? "uv" : undefined,
    description: description === false ? undefined : description,
    readme: !bare && options.readme !== false,
    author: authorFrom === "none" ? undefined : await findAuthor(session, root, { required: authorFrom === "git" }),
  };
}

function nameOfFolder(root: string): Name {
  const folder = root.slice(root.lastIndexOf("/") + 1);
  const name = folder.trim().replace(/\s+/g, "-");
  if (isValidName(name)) return normalizeName(name);
  throw new KraitError(
    `The target directory (\`${folder}\`) is not a valid package name. Please provide a package name with \`--name\`.`,
  );
}

function enclosingWorkspace(
  root: string,
  name: Name,
): { pyproject: Pyproject; requiresPython?: Specifiers } | undefined {
  const hints = ["Pass `--no-workspace` to create a project that stands alone"];
  const workspace = withErrorContext(`Failed to read the workspace around \`${root}\``, () => {
    const nearest = nearestPyproject(resolvePath(root, ".."));
    if (!nearest || nearest.uv.managed === false || !(nearest.project ?? nearest.uv.workspace)) return undefined;
    return workspaceOf(layoutAround(nearest, { skipMissingMembers: true }), { noSources: "all" });
  }, hints);
  const twin = workspace?.members.get(name);
  if (!workspace || !twin || isListed(workspace.pyproject, "exclude", root)) return workspace;
  throw new KraitError(`The workspace already has a member named \`${name}\`, at \`${twin.root}\``, {
    hints: ["Choose another name with `--name`", ...hints],
  });
}

async function joinWorkspace(session: Session, parent: Pyproject, name: Name, root: string): Promise<void> {
  const say = (message: string) =>
    session.reporter({ type: "status", message: `${message} workspace \`${parent.directory}\`` });
  if (isListed(parent, "exclude", root)) return say(`Project \`${name}\` is excluded by`);
  if (isListed(parent, "members", root)) return say(`Project \`${name}\` is already a member of`);
  using _lock = await lockFolderForEditing(session, parent.directory);
  const editor = new PyprojectEditor(parent.path);
  editor.addMember(relativePath(parent.directory, root));
  editor.save();
  say(`Adding \`${name}\` as member of`);
}
