import { nativeLibrary } from "./native_library.ts";

const SYMBOLS = {
  openat: { parameters: ["i32", "buffer", "i32", "u32"], result: "i32" },
  write: { parameters: ["i32", "buffer", "usize"], result: "i32" },
  close: { parameters: ["i32"], result: "i32" },
  statx: { parameters: ["i32", "buffer", "i32", "u32", "buffer"], result: "i32" },
  linkat: { parameters: ["i32", "buffer", "i32", "buffer", "i32"], result: "i32" },
  mkdirat: { parameters: ["i32", "buffer", "u32"], result: "i32" },
} as const;

type Libc = Deno.DynamicLibrary<typeof SYMBOLS>["symbols"];

// Linux's values, which x86-64 and ARM64 share.
const AT_FDCWD = -100;
const O_PATH_CLOEXEC = 0o12000000;
const O_WRONLY_CREAT_TRUNC_CLOEXEC = 0o2001101;
const STATX_MTIME_SIZE = 0x240;
/** Where the fields of `struct statx` start, in 32-bit words. */
const STATX = { mask: 0, size: 10, seconds: 28, nanoseconds: 30 };
const PATH_MAX = 4096;

const encoder = new TextEncoder();
const pathBytes = new Uint8Array(PATH_MAX + 4);
const status = new Uint32Array(64);
const loadLibc = nativeLibrary({ linux: "libc.so.6" }, SYMBOLS);

/** A path as C wants it, valid until the next call. One that is cut short is still too long for the system. */
function terminated(path: string): Uint8Array<ArrayBuffer> {
  pathBytes[Math.min(encoder.encodeInto(path, pathBytes).written, PATH_MAX)] = 0;
  return pathBytes;
}

/**
 * A shortcut to the many files below a folder: the system looks up only their relative names, and no object is made
 * for an answer. Each method goes through a list from `start`, and returns the index at which it stopped. For that
 * name it has changed nothing, and Deno's own call then gives the answer or the error.
 */
export class OpenFolder implements Disposable {
  private constructor(private readonly libc: Libc, private readonly descriptor: number) {}

  /** Opens a folder; undefined if that fails, off Linux, or without Deno's `ffi` permission. */
  static open(path: string): OpenFolder | undefined {
    const libc = loadLibc();
    if (!libc) return undefined;
    const descriptor = libc.openat(AT_FDCWD, terminated(path), O_PATH_CLOEXEC, 0);
    return descriptor < 0 ? undefined : new OpenFolder(libc, descriptor);
  }

  /** Passes the files that have their sizes, and were not modified after `time`, in milliseconds since the epoch. */
  passUnchanged(
    files: readonly string[],
    start: number,
    { sizes, time }: { sizes: readonly number[]; time: number },
  ): number {
    let index = start;
    while (
      index < sizes.length &&
      this.libc.statx(this.descriptor, terminated(files[index]), 0, STATX_MTIME_SIZE, status) === 0 &&
      (status[STATX.mask] & STATX_MTIME_SIZE) === STATX_MTIME_SIZE && wide(STATX.size) === sizes[index] &&
      wide(STATX.seconds) * 1000 + Math.floor(status[STATX.nanoseconds] / 1e6) <= time
    ) index++;
    return index;
  }

  /** Makes hard links to the files before `end`, under the same names in `target`. */
  link(files: readonly string[], start: number, { end, target }: { end: number; target: OpenFolder }): number {
    for (let index = start; index < end; index++) {
      const path = terminated(files[index]);
      if (this.libc.linkat(this.descriptor, path, target.descriptor, path, 0) !== 0) return index;
    }
    return end;
  }

  /** Writes a file, and tells whether that worked. If not, a part of it may be there. */
  write(name: string, content: Uint8Array, mode: number): boolean {
    const file = this.libc.openat(this.descriptor, terminated(name), O_WRONLY_CREAT_TRUNC_CLOEXEC, mode);
    if (file < 0) return false;
    const written = content.length && this.libc.write(file, content as Uint8Array<ArrayBuffer>, BigInt(content.length));
    return this.libc.close(file) === 0 && written === content.length;
  }

  /** Creates folders. */
  makeFolders(folders: readonly string[], start: number): number {
    let index = start;
    while (index < folders.length && this.libc.mkdirat(this.descriptor, terminated(folders[index]), 0o777) === 0) {
      index++;
    }
    return index;
  }

  [Symbol.dispose](): void {
    this.libc.close(this.descriptor);
  }
}

function wide(word: number): number {
  return status[word] + status[word + 1] * 2 ** 32;
}
