import { KraitError } from "../../diagnostic/error.ts";
import { withVersionedScripts } from "../wheel/entry_points.ts";
import { formatRecordRow, parseRecord, recordHash } from "../wheel/record.ts";
import { entryPointScript, type Launchers, rewriteShebang, windowsLauncher } from "./launcher.ts";
import type { WheelEntry, WheelListing, WheelSummary } from "./listing.ts";
import type { InstallTarget } from "./target.ts";
import { WheelPaths } from "./wheel_paths.ts";

/** How one wheel is to be installed. Plain data, so that it can go to a worker. */
export interface WheelOptions {
  /** The package's normalized name. */
  readonly name: string;
  readonly target: InstallTarget;
  /** Whether `.dist-info` gets the {@link MARKS}. */
  readonly marked: boolean;
  /** Further text files for `.dist-info`, such as `direct_url.json`, by name. The layout adds none of its own. */
  readonly records?: Readonly<Record<string, string>>;
  /** Needed on Windows, for a wheel with entry points. With `none`, each becomes a `NAME-script.py`. */
  readonly launchers?: Launchers | "none";
}

/** The little that must be read of a wheel to write the files that depend on the target. */
export interface WheelReader extends Pick<WheelListing<unknown>, "readScript"> {
  /** The paths of the files in `.data/scripts`. */
  readonly scripts: readonly string[];
  /** The RECORD from {@link commonFiles}. */
  readonly record: Uint8Array<ArrayBuffer>;
}

/** Files that no wheel holds as they are, each by the path that it would have in the wheel. */
export type GeneratedFiles = Map<string, Uint8Array<ArrayBuffer>>;

/** The files in `.dist-info` that say who installed a package, and that it was asked for. */
const MARKS = { INSTALLER: "krait", REQUESTED: "" };

const encoder = new TextEncoder();

/** The files that are the same for every target: the {@link MARKS}, and a RECORD that still has the wheel's paths. */
export async function commonFiles(
  files: readonly WheelEntry<unknown>[],
  { distInfo }: WheelSummary,
  moreMarks: { readonly "krait.json"?: string } = {},
): Promise<{ marks: GeneratedFiles; record: Uint8Array<ArrayBuffer> }> {
  const marks = textFiles({ ...MARKS, ...moreMarks }, distInfo);
  const rows = files.map(({ path, hash, size }) => formatRecordRow(path, hash, size));
  rows.push(...await rowsOf(marks, (path) => path), formatRecordRow(`${distInfo}/RECORD`, "", ""));
  return { marks, record: encoder.encode(rows.sort().join("")) };
}

/** The files that depend on the target: scripts, records and RECORD. Each replaces a file of the wheel at its path. */
export async function generateFiles(
  wheel: WheelSummary,
  reader: WheelReader,
  options: WheelOptions,
): Promise<GeneratedFiles> {
  const { name, target, marked, records = {} } = options;
  const generated = textFiles(records, wheel.distInfo);
  for (const path of reader.scripts) {
    const content = await reader.readScript(path);
    const rewritten = content && rewriteShebang(target, content);
    if (rewritten) generated.set(path, rewritten);
  }
  for (const [file, content] of await entryPointFiles(wheel, options)) {
    generated.set(`${wheel.data}/scripts/${file}`, content);
  }
  const [recordPath, common] = [`${wheel.distInfo}/RECORD`, new TextDecoder().decode(reader.record)];
  // Most wheels need no change to their RECORD, and in the others only a few of its many lines are parsed.
  const isUnchanged = (text: string) => marked && !text.includes(`${wheel.data}/`);
  if (generated.size === 0 && isUnchanged(common)) return generated.set(recordPath, reader.record);
  const paths = new WheelPaths(wheel, name, target);
  const origin = `${wheel.distInfo}/krait.json`;
  const omitted = new Set([...generated.keys(), ...marked ? [] : [origin, ...textFiles(MARKS, wheel.distInfo).keys()]]);
  const kept = common.split("\n").map((line) => {
    if (line === "" || (isUnchanged(line) && !line.startsWith(origin))) return line && `${line}\n`;
    const [[path, hash, size]] = parseRecord(line);
    return omitted.has(path) ? "" : formatRecordRow(paths.fromSite(path), hash, size);
  });
  const added = await rowsOf(generated, (path) => paths.fromSite(path));
  return generated.set(recordPath, encoder.encode([...kept, ...added].sort().join("")));
}

/** The program of each entry point, by its name in the folder of scripts. */
async function entryPointFiles(wheel: WheelSummary, { name, target, launchers }: WheelOptions) {
  const files: GeneratedFiles = new Map();
  for (const entryPoint of withVersionedScripts(wheel.entryPoints, target.pythonVersion)) {
    const script = entryPointScript(target, entryPoint);
    if (target.os !== "windows") files.set(entryPoint.name, script);
    else if (launchers === "none") files.set(`${entryPoint.name}-script.py`, script);
    else if (launchers) {
      const program = await windowsLauncher(target, { script, gui: entryPoint.gui }, launchers);
      files.set(`${entryPoint.name.replace(/\.py$/, "")}.exe`, program);
    } else throw new KraitError(`The commands of \`${name}\` need launchers to run on Windows`);
  }
  return files;
}

function textFiles(texts: Readonly<Record<string, string>>, folder: string): GeneratedFiles {
  return new Map(Object.entries(texts).map(([name, text]) => [`${folder}/${name}`, encoder.encode(text)]));
}

function rowsOf(files: GeneratedFiles, spell: (path: string) => string): Promise<string[]> {
  return Promise.all(
    [...files].map(async ([path, content]) => formatRecordRow(spell(path), await recordHash(content), content.length)),
  );
}
