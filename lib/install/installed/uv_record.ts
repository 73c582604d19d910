// uv decides by `uv_cache.json` whether a local package must be built again. krait writes that file so that uv
// accepts its installs, and reads it so that it accepts uv's.
import { readGitState } from "../../build/git/state.ts";
import { sourceFilesOf } from "../../build/source_files.ts";
import { hasCacheKeys, treeInputs } from "../../build/tree_key.ts";
import type { Distribution } from "../../distribution/types.ts";
import type { Name } from "../../requirement/name.ts";
import type { DirectorySource, PathSource } from "../../requirement/types.ts";
import { statIfVisible } from "../../system/files.ts";
import { resolve } from "../../system/path.ts";
import { capture } from "../../system/process.ts";
import type { Variables } from "../../system/variables.ts";
import type { InstalledPackage } from "./site_packages.ts";

type LocalSource = PathSource | DirectorySource;
type Time = { secs_since_epoch: number; nanos_since_epoch: number };

interface UvRecord {
  /** The latest change to any of the files. */
  timestamp: Time | null;
  commit: string | null;
  tags: Record<string, string> | null;
  env: Record<string, string | null>;
  /** When each was created, or else its inode. */
  directories: Record<string, Time | number | null>;
}

// uv compares nanoseconds, which Deno does not report. On Linux only `statx` tells when a folder was made.
const READ_TIMES = `
import os, struct, sys
def time(ns): return '{"secs_since_epoch":%d,"nanos_since_epoch":%d}' % divmod(ns, 10**9)
def changed(path):
    info = os.stat(path)
    return info.st_mtime_ns if os.name == "nt" else info.st_ctime_ns
def made(path):
    info = os.stat(path)
    if os.name == "nt": return time(getattr(info, "st_birthtime_ns", info.st_ctime_ns))
    try:
        import ctypes
        libc, out = ctypes.CDLL(None), ctypes.create_string_buffer(256)
        if sys.platform == "darwin":
            wanted = struct.pack("HHIIIII", 5, 0, 0x200, 0, 0, 0, 0)
            if libc.getattrlist(os.fsencode(path), wanted, out, ctypes.c_size_t(256), 0) == 0:
                seconds, nanoseconds = struct.unpack_from("=qq", out, 4)
                return time(seconds * 10**9 + nanoseconds)
        elif libc.statx(-100, os.fsencode(path), 0, 0x800, out) == 0 and struct.unpack_from("I", out)[0] & 0x800:
            seconds, nanoseconds = struct.unpack_from("=qI", out, 80)
            return time(seconds * 10**9 + nanoseconds)
    except (ImportError, AttributeError, OSError):
        pass
    return str(info.st_ino)
for line in sys.stdin.buffer.read().decode("utf-8").split("\\0\\0"):
    kind, *paths = line.split("\\0")
    if kind == "made": print(made(paths[0]) if os.path.isdir(paths[0]) else "null")
    else:
        times = [changed(path) for path in paths if os.path.isfile(path)]
        print(time(max(times)) if times else "null")
`;

function inputsOf(source: LocalSource, env: Variables) {
  const { files, directories = [], variables = [], git } = source.kind === "path"
    ? { files: [source.path], git: undefined, directories: undefined, variables: undefined }
    : treeInputs(source.path);
  const state = git?.commit || git?.tags ? readGitState(source.path, git) : undefined;
  const values = Object.fromEntries(variables.map((name) => [name, env[name] ?? null]));
  return { files, directories, plain: { commit: state?.commit ?? null, tags: state?.tags ?? null, env: values } };
}

/** The `uv_cache.json` of each local distribution. A failure gives none, which only makes uv build them again. */
export async function uvRecords(
  distributions: readonly Distribution[],
  { python, env, signal }: { python: string; env: Variables; signal?: AbortSignal },
): Promise<Map<Name, string>> {
  try {
    const locals = distributions.flatMap((each) => {
      const source = each.kind === "direct" && "path" in each.source ? each.source : undefined;
      return source ? [{ name: each.name, root: source.path, ...inputsOf(source, env) }] : [];
    });
    if (locals.length === 0) return new Map();
    const input = locals.flatMap(({ root, files, directories }) => [
      ["changed", ...files].join("\0"),
      ...directories.map((name) => `made\0${resolve(root, name)}`),
    ]).join("\0\0");
    const { stdout } = await capture(python, ["-I", "-S", "-c", READ_TIMES], { input, env, signal });
    const answers = stdout.split("\n").values();
    const next = () => JSON.parse(answers.next().value!);
    return new Map(locals.map(({ name, directories, plain }) => {
      const record = {
        timestamp: next(),
        ...plain,
        directories: Object.fromEntries(directories.map((it) => [it, next()])),
      };
      return [name, JSON.stringify(record satisfies UvRecord)];
    }));
  } catch {
    return new Map();
  }
}

/** Whether uv installed a package, and its source has not changed since, as far as Deno's times can tell. */
export function isFreshByUvRecord(installed: InstalledPackage, source: LocalSource, env: Variables): boolean {
  const record = installed.readJson<UvRecord>("uv_cache.json");
  if (!record) return false;
  const { files, directories, plain } = inputsOf(source, env);
  const milliseconds = (time: Time) => time.secs_since_epoch * 1000 + Math.floor(time.nanos_since_epoch / 1e6);
  const infos = files.flatMap((path) => statIfVisible(path) ?? []);
  const latest = (field: "mtime" | "ctime") => infos.reduce((most, info) => Math.max(most, Number(info[field])), 0);
  const recorded = record.timestamp ? milliseconds(record.timestamp) : 0;
  const changed = latest(Deno.build.os === "windows" ? "mtime" : "ctime");
  const sorted = (table?: object | null) => JSON.stringify(Object.entries(table ?? {}).sort());
  return !hasEditSinceCopy(installed, source) && Math.floor(changed / 1000) === Math.floor(recorded / 1000) &&
    latest("mtime") <= recorded &&
    (record.commit ?? null) === plain.commit && sorted(record.tags) === sorted(plain.tags) &&
    sorted(record.env) === sorted(plain.env) &&
    directories.every((name) => {
      const [info, made] = [statIfVisible(resolve(source.path, name)), record.directories?.[name]];
      if (!info?.isDirectory || !made) return !info?.isDirectory && !made;
      return typeof made === "number" ? made === info.ino : milliseconds(made) === info.birthtime?.getTime();
    });
}

/** uv's record leaves out the source files, which a package that is not editable is a copy of. */
function hasEditSinceCopy(installed: InstalledPackage, source: LocalSource): boolean {
  if (source.kind !== "directory" || source.mode === "editable" || hasCacheKeys(source.path)) return false;
  const installedAt = Number(statIfVisible(installed.path)?.mtime);
  return sourceFilesOf(source.path).some((path) =>
    Number(statIfVisible(`${source.path}/${path}`)?.mtime) > installedAt
  );
}
