import { KraitError } from "../../diagnostic/error.ts";
import { isListed } from "../../project/discovery.ts";
import { type SourceFields, sourceFields } from "../../project/edit/source_entry.ts";
import { readPyproject } from "../../project/pyproject.ts";
import { currentPyproject, type Workspace } from "../../project/workspace.ts";
import { relativePath } from "../../requirement/portable_path.ts";
import type { DirectSource, GitReference, Requirement } from "../../requirement/types.ts";

/** What `add` is told about where its packages come from. */
export interface AddSourceOptions {
  /** The branch, tag or commit of a git repository. */
  readonly reference?: GitReference;
  /** Whether to fetch Git LFS objects too. */
  readonly lfs?: boolean;
  /** Whether a folder is installed as editable. By default, only a workspace member is. */
  readonly editable?: boolean;
  /** Whether a folder becomes a workspace member. By default, one within the workspace's folder does. */
  readonly workspace?: boolean;
}

/** What to write for one requirement's source. */
export interface PlannedSource {
  /** Its entry in `[tool.uv.sources]`; absent for a package from any index. */
  readonly fields?: SourceFields;
  /** The folder to list among the workspace's members. */
  readonly newMember?: string;
}

/** A requirement's source with the options applied; an error if one of them does not fit it. */
export function sourceWithOptions(
  { name, source: given }: Requirement,
  workspace: Workspace,
  { reference, lfs, editable }: AddSourceOptions,
): DirectSource | undefined {
  // A bare name with `--tag` moves the git source that the project already has.
  const [declared, another] = currentPyproject(workspace).uv.sources.get(name) ?? [];
  const source = given ?? ((reference ?? lfs) && !another && declared?.kind === "remote" ? declared.source : undefined);
  if (editable && source?.kind !== "directory" && !workspace.members.has(name)) {
    throw new KraitError(`\`${name}\` did not resolve to a local directory, but the \`--editable\` flag was provided`, {
      hints: ["Only a project in a local folder can be editable"],
    });
  }
  if (source?.kind === "git") return { ...source, reference: reference ?? source.reference, lfs: lfs ?? source.lfs };
  if (reference && reference.kind !== "default") {
    throw new KraitError(
      `\`${name}\` did not resolve to a Git repository, but a Git reference (\`--${reference.kind} ${reference.name}\`) was provided.`,
    );
  }
  if (lfs) throw new KraitError(`\`${name}\` did not resolve to a Git repository, but \`--lfs\` was provided.`);
  return source?.kind === "directory" && editable !== undefined
    ? { ...source, mode: editable ? "editable" : "regular" }
    : source;
}

/** Decides how a requirement's source is recorded. `index` is the one named index that it was asked from. */
export function planSource(
  { name, source }: Requirement,
  workspace: Workspace,
  options: AddSourceOptions & { readonly index?: string },
): PlannedSource {
  const member = workspace.members.get(name);
  const asMember = { workspace: true, editable: options.editable };
  if (member && source && (source.kind !== "directory" || source.path !== member.root)) {
    throw new KraitError(`\`${name}\` is a workspace member, so it cannot come from a URL or another path`);
  }
  if (member) return { fields: asMember };
  if (!source) return options.index ? { fields: { index: options.index } } : {};
  if (source.kind === "directory" && !workspace.script && (options.workspace ?? canJoin(workspace, source.path))) {
    return { fields: asMember, newMember: relativePath(workspace.root, source.path) };
  }
  const fields = sourceFields(source, currentPyproject(workspace).directory);
  return {
    fields: source.kind === "directory" && options.editable === false ? { ...fields, editable: false } : fields,
  };
}

function canJoin({ root, pyproject }: Workspace, folder: string): boolean {
  const isInside = `${folder}/`.startsWith(`${root}/`) && !isListed(pyproject, "exclude", folder);
  const file = isInside ? readPyproject(folder) : undefined;
  return file?.project !== undefined && !file.uv.workspace && file.uv.managed !== false;
}
