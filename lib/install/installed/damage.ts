import type { PythonEnvironment } from "../../python/environment.ts";
import { listDirectory, readIfExists, statIfVisible } from "../../system/files.ts";
import { parseRecord } from "../wheel/record.ts";

/** Whether each installed file is as long as RECORD says, and no newer than `seal`, a file that was written after them. */
export function isUndamaged({ scheme: { purelib } }: PythonEnvironment, seal: string): boolean {
  const sealed = statIfVisible(seal)?.mtime?.getTime() ?? 0;
  const isUnchanged = (path: string, size?: string) => {
    const info = statIfVisible(`${purelib}/${path}`);
    return info !== undefined && (!size || info.size === Number(size)) && (info.mtime?.getTime() ?? 0) <= sealed;
  };
  return listDirectory(purelib).filter(({ name }) => name.endsWith(".dist-info")).every(({ name }) =>
    isUnchanged(`${name}/RECORD`) &&
    [...parseRecord(readIfExists(`${purelib}/${name}/RECORD`) ?? "")]
      .every(([path, , size]) => !size || path.endsWith(".pyc") || isUnchanged(path, size))
  );
}
