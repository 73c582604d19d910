import type { Marker } from "../../../marker/marker.ts";
import type { HashedRequirement } from "../../../project/declared_needs.ts";
import type { PyprojectEditor } from "../../../project/edit/pyproject_editor.ts";
import { sourceFields } from "../../../project/edit/source_entry.ts";
import type { Comments } from "../../../project/edit/toml_document.ts";
import {
  addressOf,
  type Conversion,
  type ForeignCommit,
  type ForeignPackage,
  MAIN,
  type Surroundings,
} from "../../../project/foreign/conversion.ts";
import { HostProject } from "../../../project/foreign/host_project.ts";
import { type Declared, formatDeclared, ProjectWriter } from "../../../project/foreign/project_writer.ts";
import { notesOnVariables, urlWithVariables } from "../../../project/foreign/url_variables.ts";
import { parseRequirementsFile } from "../../../requirement/file/read.ts";
import { formatRequirement } from "../../../requirement/format.ts";
import { type Name, normalizeName } from "../../../requirement/name.ts";
import { resolvePath } from "../../../requirement/portable_path.ts";
import type { DirectSource, Requirement } from "../../../requirement/types.ts";
import { pinnedVersion } from "../../../session/inputs/hash_policy.ts";
import { inputReader } from "../../../session/inputs/input_files.ts";
import { readRequirementInputs, type RequirementInputs } from "../../../session/inputs/requirement_inputs.ts";
import type { Session } from "../../../session/session.ts";
import { readTextFile } from "../../../system/text.ts";
import { tomlString } from "../../../toml/format.ts";
import { formatSpecifiers } from "../../../version/specifier.ts";
import { recordFileSettings } from "../record_settings.ts";
import { findRequirementsFiles, isForProduction } from "./requirements_files.ts";

/** Writes a pip-tools project, or plain requirements files, into the standard tables. Nothing is saved. */
export async function convertPipTools(
  session: Session,
  editor: PyprojectEditor,
  surroundings: Surroundings,
): Promise<Conversion> {
  const { directory } = surroundings;
  const { inputs, compiled } = findRequirementsFiles(directory);
  const writer = new ProjectWriter(editor);
  const host = new HostProject(writer, surroundings);
  const python = compiled.find((one) => one.python)?.python;
  if (python) writer.offer(["project", "requires-python"], tomlString(`>=${python}`), {}, "dependencies");
  const pathOf = (file: string) => resolvePath(directory, file);
  const isFrom = ({ origin = "" }: Requirement, file: string) => pathOf(origin.slice(3)) === pathOf(file);
  const isProject = (source?: DirectSource) => source?.kind === "directory" && source.path === directory;
  const read = async (file: string, omits: (source: DirectSource) => boolean) => {
    const found = await readRequirementInputs(session, { files: [pathOf(file)] }, { base: directory, omits });
    recordOptions(session, { file, found }, writer);
    return found;
  };
  const asked: Requirement[] = [], written: ForeignPackage[] = [];
  for (const { file, group } of inputs) {
    const { requirements, constraints } = await read(file, isProject);
    const ownerOf = (one: Requirement) => inputs.find((other) => other.file !== file && isFrom(one, other.file));
    const own = requirements.filter((one) => !ownerOf(one) || (!group && ownerOf(one)!.group));
    const includes = group && requirements.flatMap((one) => ownerOf(one)?.group ?? []).filter((one) => one !== group);
    // Nothing but pins, beside a project that has requirements, is what `pip freeze` or an export made of those.
    const isFrozen = !group && host.hasRequirements && !file.endsWith(".in") &&
      own.every((one) => one.source || pinnedVersion(one)) && own.some(pinnedVersion);
    const comments = commentsIn(readTextFile(pathOf(file)));
    const entries = own.map((one) => ({ ...declare(one, directory), comments: comments.get(one.name) }));
    if (!isFrozen) host.add(group, entries, includes && [...new Set(includes)]);
    const lines = await parseRequirementsFile(pathOf(file), {
      ...inputReader(session),
      base: directory,
      warn: undefined,
    });
    for (const { requirement, configSettings = [] } of lines.requirements) {
      if (isProject(requirement.source)) host.addItself(group, requirement.extras);
      if (configSettings.length === 0) continue;
      writer.notes.push(`\`--config-settings\` in \`${file}\` is left out: see \`config-settings-package\`.`);
    }
    const limits = constraints.filter((one) => ![...inputs, ...compiled].some((other) => isFrom(one, other.file)));
    writer.append(editor.settingPath("constraint-dependencies"), limits.map((one) => constraintOf(one, directory)));
    if (own.some(({ source }) => /^(git\+)?https?:\/\/[^/]*[^/}]@/.test(source?.given ?? ""))) {
      writer.notes.push(
        `The credentials in \`${file}\` are left out: give them through netrc or git's credential helper.`,
      );
    }
    asked.push(...requirements);
    if (!file.endsWith(".in")) written.push(...own.flatMap((one) => packageOf(one, { file, groups: [group ?? MAIN] })));
  }
  const packages: ForeignPackage[] = [], commits: ForeignCommit[] = [];
  for (const { file, groups, options } of compiled) {
    if (options.length > 0) {
      const listed = options.map((option) => `\`${option}\``).join(", ");
      writer.notes.push(
        `The command that compiled \`${file}\` had ${listed}, which is not carried over to \`[tool.uv]\`.`,
      );
    }
    // A path pins nothing, and pip-compile writes it as it was on its author's machine.
    for (const one of (await read(file, (source) => "path" in source)).requirements) {
      packages.push(...packageOf(one, { file, groups: groups?.length === 0 ? [MAIN] : groups }));
      commits.push(...commitOf(one, asked));
    }
  }
  for (const { file, group } of inputs.filter(isForProduction)) {
    writer.notes.push(`\`${file}\` is now the group \`${group}\`: for production, pass \`--group ${group}\`.`);
  }
  for (const key of editor.toml.keys(["tool", "pip-tools"])) {
    writer.notes.push(`\`tool.pip-tools.${key}\` has no effect now.`);
  }
  writer.finish([], { pins: [], hasDefaultIndex: false });
  const complete = compiled.flatMap(({ groups }) => groups?.length === 0 ? [MAIN] : groups ?? []);
  const isMain = ({ uses }: ForeignPackage) => Number(uses?.has(MAIN) ?? false);
  return {
    packages: [...packages, ...written].sort((left, right) => isMain(right) - isMain(left)),
    ...{ commits, complete, indexes: [], notes: writer.notes },
  };
}

function packageOf(
  one: HashedRequirement,
  { file, groups }: { file: string; groups?: readonly Name[] },
): ForeignPackage[] {
  const { name, marker, source, hashes = [] } = one;
  const version = pinnedVersion(one);
  if (!version && !source) return [];
  const uses = groups && new Map(groups.map((group): [Name, Marker] => [group, marker]));
  return [{ name, version, file, uses, hashes, commit: commitIn(source) }];
}

function declare({ name, extras, specifiers, marker, source }: Requirement, directory: string): Declared {
  const url = source && !("path" in source) ? urlWithVariables(source.given) : undefined;
  const fields = source && !url ? sourceFields(source, directory) : undefined;
  return { name, extras, specifiers: formatSpecifiers(specifiers), marker, url, source: fields };
}

function constraintOf(requirement: Requirement, directory: string): string {
  const declared = declare(requirement, directory);
  return declared.url ? formatDeclared(declared) : formatRequirement(requirement);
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

function recordOptions(
  { settings }: Session,
  { file, found }: { file: string; found: RequirementInputs },
  writer: ProjectWriter,
): void {
  const { editor, notes } = writer;
  const { noIndex, binaries, trustedHosts, preferBinary, indexUrl, extraIndexUrls, findLinks, spellings } =
    found.options;
  const locations = [indexUrl ?? [], extraIndexUrls, findLinks].flat();
  for (const url of locations) notes.push(...notesOnVariables(spellings.get(url) ?? url, file));
  const listed = (editor.toml.get(editor.settingPath("index")) ?? []) as { url: string; default?: boolean }[];
  const usual = listed.find((index) => index.default);
  // A lock has one default index, and that of the first file stays.
  const isSecond = usual && indexUrl && /^https?:/.test(indexUrl) && addressOf(usual) !== addressOf({ url: indexUrl });
  const after = found.session.settings;
  const indexes = after.indexes.map((one) =>
    isSecond && !settings.indexes.includes(one) ? { ...one, default: false } : one
  );
  if (isSecond) notes.push(`The \`--index-url\` of \`${file}\` now serves every list, ahead of the default index.`);
  const passedOver = recordFileSettings(editor, settings, { ...after, indexes });
  if (passedOver) notes.push(`\`--index-url\` is left out, as the settings name a default index already.`);
  if (noIndex) editor.toml.set(editor.settingPath("no-index"), "true");
  for (const [option, choices] of Map.groupBy(binaries, (choice) => choice.option)) {
    writer.limitBinaries(option, choices.map(({ value }) => value));
  }
  if (preferBinary) notes.push("`--prefer-binary` is left out: see `no-build-package`.");
  writer.append(editor.settingPath("allow-insecure-host"), trustedHosts);
  if (locations.some((url) => /^https?:\/\/[^/]*@/.test(url))) {
    notes.push("The credentials in an index's URL are left out: give them through netrc or `krait auth login`.");
  }
}

function commitIn(source: DirectSource | undefined): string | undefined {
  const name = source?.kind === "git" && "name" in source.reference ? source.reference.name : "";
  return /^[0-9a-f]{40}$/.test(name) ? name : undefined;
}

/** The commit that a compiled file has for the reference that its input asks for. */
function commitOf({ name, source }: Requirement, asked: readonly Requirement[]): ForeignCommit[] {
  const [original, commit] = [asked.find((one) => one.name === name)?.source, commitIn(source)];
  if (!commit || original?.kind !== "git") return [];
  const { repository, reference } = original;
  return [{ repository, reference: reference.kind === "default" ? undefined : reference.name, commit }];
}
