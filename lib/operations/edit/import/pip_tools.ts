import { sourceFields } from "../../../project/edit/source_entry.ts";
import type { PyprojectEditor } from "../../../project/edit/pyproject_editor.ts";
import type { Comments } from "../../../project/edit/toml_document.ts";
import type { Conversion, ForeignCommit, ForeignPin } from "../../../project/foreign/conversion.ts";
import { type Declared, ProjectWriter } from "../../../project/foreign/project_writer.ts";
import { formatRequirement } from "../../../requirement/format.ts";
import { isValidName, type Name, normalizeName } from "../../../requirement/name.ts";
import { resolvePath } from "../../../requirement/portable_path.ts";
import type { DirectSource, Requirement } from "../../../requirement/types.ts";
import { pinnedVersion } from "../../../session/inputs/hash_policy.ts";
import { readRequirementInputs, type RequirementInputs } from "../../../session/inputs/requirement_inputs.ts";
import type { Session } from "../../../session/session.ts";
import { listDirectory } from "../../../system/files.ts";
import { readTextFileIfExists } from "../../../system/text.ts";
import { tomlString } from "../../../toml/format.ts";
import { formatSpecifiers } from "../../../version/specifier.ts";
import { recordFileSettings } from "../record_settings.ts";

/** What a `requirements` folder calls the dependencies of production. */
const MAIN_NAMES = ["base", "main", "requirements", "common"];
const FILE_NAME = /^(?:requirements(?:[-_.](.+))?|(.+)[-_]requirements)\.(?:in|txt)$/;

/** One list of requirements. Its files are named from the project's folder. */
export interface RequirementsSet {
  /** Absent for the main dependencies. */
  readonly group?: Name;
  /** What was asked for: the `.in` file, or else the `.txt` file. */
  readonly input: string;
  /** The file with its pins. */
  readonly output?: string;
}

/** The requirements files in a folder and in its `requirements` folder, the main ones first. */
export function findRequirementsSets(directory: string): RequirementsSet[] {
  const namesIn = (folder: string) => listDirectory(resolvePath(directory, folder)).map(({ name }) => name).sort();
  const labelled = [
    ...namesIn(".").flatMap((file) => {
      const match = FILE_NAME.exec(file);
      return match ? [{ file, label: match[1] ?? match[2] ?? "" }] : [];
    }),
    ...namesIn("requirements").filter((name) => /\.(in|txt)$/.test(name)).map((name) => {
      const label = name.replace(/\.\w+$/, "");
      return { file: `requirements/${name}`, label: MAIN_NAMES.includes(label) ? "" : label };
    }),
  ].filter(({ label }) => label === "" || (isValidName(label) && label !== "constraints"));
  return [...Map.groupBy(labelled, ({ file }) => file.replace(/\.\w+$/, "")).values()].map((pair) => {
    const [input, output] = [".in", ".txt"].map((end) => pair.find(({ file }) => file.endsWith(end))?.file);
    return { group: pair[0].label ? normalizeName(pair[0].label) : undefined, input: input ?? output!, output };
  }).sort((left, right) => Number(Boolean(left.group)) - Number(Boolean(right.group)));
}

/** Writes a pip-tools project, or plain requirements files, into the standard tables. Nothing is saved. */
export async function convertPipTools(
  session: Session,
  editor: PyprojectEditor,
  directory: string,
): Promise<Conversion> {
  const sets = findRequirementsSets(directory);
  const writer = new ProjectWriter(editor);
  const pathOf = (file: string) => resolvePath(directory, file);
  const read = (file: string, omits: (source: DirectSource) => boolean) =>
    readRequirementInputs(session, { files: [pathOf(file)] }, { base: directory, omits });
  const isProject = (source: DirectSource) => {
    if (source.kind !== "directory" || source.path !== directory) return false;
    writer.notes.push(`\`${source.given}\` is the project itself, which is installed if it has a \`[build-system]\`.`);
    return true;
  };
  // A path pins nothing, and pip-compile writes it as it was on its author's machine.
  const isLocal = (source: DirectSource) => "path" in source;
  /** The set whose file an included requirement is from. */
  const ownerOf = ({ origin = "" }: Requirement) =>
    sets.find(({ input, output }) => [input, output].some((file) => file && pathOf(file) === pathOf(origin.slice(3))));
  const isStated = editor.toml.get(["project", "dependencies"]) !== undefined || writer.isDynamic("dependencies");
  writer.ensureProject();
  const python = sets.flatMap(({ output }) => output ? compiledWith(pathOf(output)) ?? [] : [])[0];
  if (python) writer.offer(["project", "requires-python"], tomlString(`>=${python}`));
  if (!isStated) writer.addList({}, []);
  const pins: ForeignPin[] = [], commits: ForeignCommit[] = [];
  for (const set of sets) {
    const inputs = await read(set.input, isProject);
    const own = inputs.requirements.filter((one) => (ownerOf(one) ?? set) === set);
    const included = inputs.requirements.flatMap((one) => own.includes(one) ? [] : ownerOf(one)!.group ?? []);
    // A file that was compiled from this `pyproject.toml` adds nothing to it but its pins.
    const isCompiled = set.input === set.output && (set.group ? isCompiledFromProject(pathOf(set.input)) : isStated);
    if (!isCompiled) {
      const comments = commentsIn(readTextFileIfExists(pathOf(set.input)) ?? "");
      const entries = (set.group ? own : inputs.requirements)
        .map((one) => ({ ...declare(one, directory), comments: comments.get(one.name) }));
      writer.addList({ group: set.group }, entries, set.group && [...new Set(included)]);
    }
    const constraints = inputs.constraints.filter((one) => !ownerOf(one));
    writer.append(editor.settingPath("constraint-dependencies"), constraints.map(formatRequirement));
    const compiled = set.output && (set.output === set.input ? inputs : await read(set.output, isLocal));
    for (const each of compiled ? [inputs, compiled] : [inputs]) recordOptions(session, each, writer);
    for (const one of compiled ? compiled.requirements : []) {
      const version = pinnedVersion(one);
      if (version) pins.push({ name: one.name, version, marker: one.marker, file: set.output! });
      commits.push(...commitOf(one, inputs.requirements));
    }
  }
  writer.finish([], { pins, hasDefaultIndex: false });
  return { pins, commits, notes: [...new Set(writer.notes)] };
}

/** The Python in the header that pip-compile writes. Its pins may not run on an older one. */
function compiledWith(path: string): string | undefined {
  return /^#.* autogenerated by pip-compile with python (\d+\.\d+)/im.exec(readTextFileIfExists(path) ?? "")?.[1];
}

function isCompiledFromProject(path: string): boolean {
  return /^# +\S.*compile .*\bpyproject\.toml\b/m.test(readTextFileIfExists(path) ?? "");
}

function declare({ name, extras, specifiers, marker, source }: Requirement, directory: string): Declared {
  const fields = source && sourceFields(source, directory);
  return { name, extras, specifiers: formatSpecifiers(specifiers), marker, source: fields };
}

/** The comments above and beside each named requirement of a file. Those of a compiled file are a program's. */
function commentsIn(text: string): Map<string, Comments> {
  const comments = new Map<string, Comments>();
  if (/^#.*autogenerated|# via\b/im.test(text)) return comments;
  let above: string[] = [];
  for (const line of text.split(/[\r\n]+/).map((one) => one.replace(/\p{Cc}/gu, " ").trim())) {
    if (line.startsWith("#")) {
      above.push(line);
      continue;
    }
    const [, name, beside] = /^(\w[\w.-]*).*?(?: (#.*))?$/.exec(line) ?? [];
    if (name) comments.set(normalizeName(name), { above, beside });
    above = [];
  }
  return comments;
}

function recordOptions(session: Session, inputs: RequirementInputs, { editor, notes }: ProjectWriter): void {
  const passedOver = recordFileSettings(editor, session.settings, inputs.session.settings);
  if (passedOver) notes.push(`\`--index-url\` is left out, as the settings name a default index already.`);
  const { noIndex, binaries, trustedHosts, preferBinary, indexUrl = "", extraIndexUrls } = inputs.options;
  if (noIndex) editor.toml.set(editor.settingPath("no-index"), "true");
  if (binaries.length > 0 || preferBinary) {
    notes.push(
      "`--no-binary`, `--only-binary` and `--prefer-binary` are left out: see `no-binary-package` and `no-build`.",
    );
  }
  if (trustedHosts.length > 0) notes.push("`--trusted-host` is left out: see `allow-insecure-host`.");
  if ([indexUrl, ...extraIndexUrls].some((url) => /^https?:\/\/[^/]*@/.test(url))) {
    notes.push("The credentials in an index's URL are left out: give them through netrc or `krait auth login`.");
  }
}

/** The commit that a compiled file has for the reference that its input asks for. */
function commitOf({ name, source }: Requirement, asked: readonly Requirement[]): ForeignCommit[] {
  const original = asked.find((one) => one.name === name)?.source;
  if (source?.kind !== "git" || original?.kind !== "git" || source.reference.kind === "default") return [];
  const { repository, reference } = original;
  const commit = source.reference.name;
  if (!/^[0-9a-f]{40}$/.test(commit)) return [];
  return [{ repository, reference: reference.kind === "default" ? undefined : reference.name, commit }];
}
