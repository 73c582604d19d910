import { unlessFaulty } from "../../../diagnostic/error.ts";
import { resolvePath } from "../../../requirement/portable_path.ts";
import { listDirectory, statIfVisible } from "../../../system/files.ts";
import { findRequirementsFiles } from "./requirements_files.ts";

/** Files that say what to install or how, for pip, another tool or a host, and that no import reads. */
const NEVER_READ = [".pip-tools.toml", "pip.conf", "pip.ini", "runtime.txt", "environment.yml", "environment.yaml"];
/** Folders that often have requirements of their own. */
const USUAL_FOLDERS = ["ci", "deploy", "doc", "docs", "lock", "locks", "reqs", "test", "tests"];

/** The files in and around a project that name packages or settings, and that an import from one tool leaves unread. */
export function unreadFiles(directory: string, from: string): string[] {
  const statOf = (file: string) => statIfVisible(resolvePath(directory, file));
  // A damaged requirements file must not stop an import from another tool.
  const { used = [], others = [] } = unlessFaulty(() => findRequirementsFiles(directory)) ?? {};
  const nested = USUAL_FOLDERS.filter((folder) => statOf(folder)?.isDirectory).flatMap((folder) =>
    listDirectory(resolvePath(directory, folder)).map(({ name }) => `${folder}/${name}`)
  ).filter((file) => /(requirements|^locks?\/|^reqs\/).*\.(in|txt)$/.test(file));
  const byTool = { "pip-tools": used, pipenv: ["Pipfile"], poetry: ["poetry.lock"] };
  const read = Object.entries(byTool).flatMap(([tool, files]) => tool === from ? files : []);
  return [...new Set([...Object.values(byTool).flat(), ...others, ...nested, ...NEVER_READ])]
    .filter((file) => !read.includes(file) && statOf(file)?.isFile);
}
