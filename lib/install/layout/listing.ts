import type { EntryPoint } from "../wheel/entry_points.ts";

/** The folders of a wheel's `.data`. */
export const DATA_KINDS = ["purelib", "platlib", "scripts", "headers", "data"] as const;

/** One folder of a wheel's `.data`. */
export type DataKind = typeof DATA_KINDS[number];

/** What a wheel's `.dist-info` says about how to install it. */
export interface WheelSummary {
  /** As METADATA has it. */
  readonly version: string;
  /** As WHEEL has them. */
  readonly tags: readonly string[];
  readonly rootIsPurelib: boolean;
  readonly distInfo: string;
  /** The name of the `.data` folder, whether or not the wheel has one. */
  readonly data: string;
  readonly entryPoints: readonly EntryPoint[];
}

/** A file of a wheel. */
export interface WheelEntry<Source> {
  /** Its path in the wheel. */
  readonly path: string;
  /** As RECORD spells it. */
  readonly hash: string;
  readonly size: number;
  readonly executable: boolean;
  /** Where the caller finds its content, such as an entry of a zip. The layout only passes this on. */
  readonly source: Source;
}

/** What a wheel holds, however it is stored. */
export interface WheelListing<Source> extends WheelSummary {
  /** Without the files that an installer writes itself, such as RECORD. */
  readonly files: readonly WheelEntry<Source>[];
  readonly emptyFolders: readonly string[];
  /** The content of a file of `.data/scripts`, by its path; may be undefined if it does not start with `#!`. */
  readScript(path: string): Promise<Uint8Array | undefined>;
}

/** Whether a path of a wheel goes to the folder of scripts. */
export function isScript(path: string, { data }: Pick<WheelSummary, "data">): boolean {
  return path.startsWith(`${data}/scripts/`);
}

/** Whether a path of a wheel is a Python file that goes to site-packages, and so has bytecode. */
export function isModule(path: string, { data, distInfo }: WheelSummary): boolean {
  if (!path.endsWith(".py") || path.startsWith(`${distInfo}/`)) return false;
  return !path.startsWith(`${data}/`) || /^(?:pure|plat)lib\//.test(path.slice(data.length + 1));
}
