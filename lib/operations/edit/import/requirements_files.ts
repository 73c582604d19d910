import { unlessFaulty } from "../../../diagnostic/error.ts";
import { isValidName, type Name, normalizeName } from "../../../requirement/name.ts";
import { relativePath, resolvePath } from "../../../requirement/portable_path.ts";
import { listDirectory, statIfExists } from "../../../system/files.ts";
import { unquoteShellWord } from "../../../system/shell_quote.ts";
import { readTextFile } from "../../../system/text.ts";

/** What a `requirements` folder calls the dependencies of production. */
const MAIN_NAMES = ["base", "main", "requirements", "common"];
/** What holds them where no file has one of those names. */
const PRODUCTION_NAMES = ["prod", "production"];
const FILE_NAME = /^(?:requirements(?:[-_.](.+))?|(.+)[-_]requirements)\.(?:in|txt|lock)$/;
const PROJECT_FILE = /(^|\/)(pyproject\.toml|setup\.py|setup\.cfg)$/;
/** The line of a compiled file's header that has its command. */
const COMMAND = /^#\s+(?:\S*pip-compile|\S+ pip compile|.*piptools compile)(?: (.*))?$/m;
/** A larger text file is data, and is not searched for that line. */
const MAX_COMPILED_BYTES = 4 * 2 ** 20;
/** The options of `pip-compile` and `uv pip compile` whose value is a file that is no input. */
const FILE_OPTIONS = /^(-[ocb]|--(output-file|config|(build-)?constraints?|overrides?|excludes?))$/;
/** Their options that say which versions and files may be chosen. */
const CHOOSING_OPTIONS = new RegExp(
  "^(-[bcfi]|--(pre|prerelease|resolution|fork-strategy|(build-)?constraints?|overrides?|excludes?|pip-args|" +
    "exclude-newer(-package)?|no-deps|no-emit-package|unsafe-package|(no|only)-binary|no-build|torch-backend|" +
    "(extra-)?index-url|(default-)?index|index-strategy|no-index|find-links))$",
);

/** A file of what was asked for. Every path here starts from the project's folder. */
export interface InputFile {
  readonly file: string;
  /** Absent for the main dependencies. */
  readonly group?: Name;
}

/** A file that a program wrote, with a pin for all that its inputs need. */
export interface CompiledFile {
  readonly file: string;
  /** The groups that it is for; none if only the main dependencies. Absent if it covers some of the project's extras. */
  readonly groups?: readonly Name[];
  /** The Python in its header. Its pins may not run on an older one. */
  readonly python?: string;
  /** The options in its header that shaped its pins, without their values, which may be secret. */
  readonly options: readonly string[];
}

/** The requirements files of a project, with those for production first. */
export interface RequirementsFiles {
  readonly inputs: readonly InputFile[];
  readonly compiled: readonly CompiledFile[];
  /** Every file that is read: those, and the ones that they include or take constraints from. */
  readonly used: readonly string[];
  /** Files that look like requirements, and are not read. */
  readonly others: readonly string[];
}

/** Sorts the requirements files in a folder and in its `requirements` folder. */
export function findRequirementsFiles(directory: string): RequirementsFiles {
  const filesIn = (folder: string) =>
    listDirectory(resolvePath(directory, folder)).map(({ name }) => folder + name)
      .filter((file) => /\.(in|txt|lock|pip)$/.test(file) && statIfExists(resolvePath(directory, file))?.isFile);
  const found = [
    ...filesIn("").filter((file) => /requirements|constraints/i.test(file) || hasHeader(resolvePath(directory, file))),
    ...filesIn("requirements/"),
  ];
  const texts = new Map(found.map((file) => [file, readTextFile(resolvePath(directory, file))]));
  const sources = new Map(found.map((file) => [file, sourcesOf(file, texts.get(file)!, directory)]));
  for (const file of [...sources.values()].flat()) texts.set(file, readTextFile(resolvePath(directory, file)));
  const named = (flags: string) =>
    new Set([...texts].flatMap(([file, text]) =>
      [...text.matchAll(new RegExp(`^\\s*(?:${flags})[\\s=]*(\\S+)`, "gm"))]
        .map(([, target]) => relativePath(directory, resolvePath(resolvePath(directory, `${file}/..`), target)))
    ));
  const [limits, included] = [named("-c|--constraints?"), named("-r|--requirements?")];
  const outputs = found.filter((file) => sources.get(file)!.length > 0);
  const isOnlyLimits = (file: string) =>
    labelOf(file) !== "" && !included.has(file) && (limits.has(file) || /constraints?/i.test(file));
  const asked = new Set([
    ...found.filter((file) => !outputs.includes(file) && labelOf(file) !== undefined && !isOnlyLimits(file)),
    ...outputs.flatMap((file) => sources.get(file)!).filter((file) =>
      !PROJECT_FILE.test(file) && !outputs.includes(file)
    ),
  ]);
  const labelled = [...asked].map((file): InputFile => {
    const labels = outputs.filter((output) => sources.get(output)!.includes(file)).map(labelOf);
    const label = labels.includes("") ? "" : labelOf(file) ?? labels.find(Boolean);
    return { file, group: label ? normalizeName(label) : undefined };
  });
  const hasMain = labelled.some(({ group }) => !group) ||
    [...sources.values()].flat().some((file) => PROJECT_FILE.test(file));
  const inputs = labelled.map((one): InputFile => !hasMain && isForProduction(one) ? { file: one.file } : one);
  const compiled = outputs.map((file): CompiledFile => {
    const text = texts.get(file)!;
    const groups = inputs.filter((one) => sources.get(file)!.includes(one.file)).flatMap(({ group }) => group ?? []);
    const hasExtras = /^#.*(compile|export) .*--(all-)?(extra|group)s?(?![\w-])/m.test(text);
    const python = /^#.* autogenerated by pip-compile with python (\d+\.\d+)/im.exec(text)?.[1];
    // An option that the file repeats on a line of its own is read from there.
    const options = commandIn(text).map((word) => word.split("=")[0])
      .filter((word) => CHOOSING_OPTIONS.test(word) && !new RegExp(`^${word}\\b`, "m").test(text));
    return { file, groups: hasExtras ? undefined : groups, python, options: [...new Set(options)] };
  });
  const used = [...asked, ...outputs, ...limits, ...included];
  const rank = ({ file, groups }: CompiledFile) => (groups?.length === 0 ? 0 : 2) + (labelOf(file) === "" ? 0 : 1);
  return {
    inputs: inputs.sort((left, right) => Number(Boolean(left.group)) - Number(Boolean(right.group))),
    compiled: compiled.sort((left, right) => rank(left) - rank(right)),
    used,
    others: found.filter((file) => !used.includes(file)),
  };
}

/** Whether a file's name says that production installs it. */
export function isForProduction({ group }: InputFile): boolean {
  return PRODUCTION_NAMES.includes(group ?? "");
}

/** The arguments of the command in a compiled file's header. */
function commandIn(text: string): string[] {
  return (COMMAND.exec(text)?.[1]?.match(/(?:'[^']*'|"[^"]*"|\S)+/g) ?? []).map(unquoteShellWord);
}

function hasHeader(path: string): boolean {
  return statIfExists(path)!.size < MAX_COMPILED_BYTES && COMMAND.test(unlessFaulty(() => readTextFile(path)) ?? "");
}

/** The group that a file's name stands for: empty for the main dependencies, and nothing if the name is not usual. */
function labelOf(file: string): string | undefined {
  const inFolder = /^requirements\/([^/]+)\.(?:in|txt|lock)$/.exec(file)?.[1];
  const match = FILE_NAME.exec(file);
  const label = inFolder
    ? (MAIN_NAMES.includes(inFolder) ? "" : inFolder)
    : match
    ? match[1] ?? match[2] ?? ""
    : undefined;
  return label === "" || (label && isValidName(label)) ? label : undefined;
}

/** The files that one was compiled from: as its header says, or else its `via` comments, or else its name. */
function sourcesOf(file: string, text: string, directory: string): string[] {
  if (file.endsWith(".in")) return [];
  const words = commandIn(text);
  const byHeader = words.filter((word, at) => !word.startsWith("-") && !FILE_OPTIONS.test(words[at - 1] ?? ""));
  const byComments = [...text.matchAll(/#\s+(?:via )?(?:-r (\S+)|\S+ \((pyproject\.toml|setup\.py|setup\.cfg)\))/g)]
    .map(([, listed, project]) => listed ?? project);
  // The command ran in the project's folder, or in the file's own.
  const existing = (paths: readonly string[]) =>
    paths.flatMap((path) =>
      [directory, resolvePath(directory, `${file}/..`)].map((base) => resolvePath(base, path.replaceAll("\\", "/")))
        .find((one) => statIfExists(one)?.isFile) ?? []
    ).map((path) => relativePath(directory, path)).filter((path) => path !== file);
  const byName = [file.replace(/\.\w+$/, ".in")];
  return [...new Set([byHeader, byComments, byName].map(existing).find((paths) => paths.length > 0) ?? [])];
}
