import { type PackedEntry, sizeOf } from "../../system/archive/packed_entry.ts";
import { ElfReader } from "../../system/elf.ts";
import type { WheelFacts } from "./wheel_facts.ts";

/** The GPU's driver comes from the host, and the others serve optional plug-ins for clusters and for threading. */
const OPTIONAL = /^(?:ld|lib(?:cuda\.|nvidia-|python|ibverbs|rdmacm|mlx5|mpi|oshmem|pmix|fabric|uc[a-z]\.|tbb))/;

/** Learns which shared libraries each wheel's binaries need, while their layer is written. */
export class LibraryWatcher {
  readonly #needs = new Map<string, { owner: string; needed: readonly string[] }>();

  /** A function to show a file's content to, if that may be a shared library. */
  watch({ path, content }: PackedEntry & { kind: "file" }, owner?: string): ((piece: Uint8Array) => void) | undefined {
    if (owner === undefined || !/\.so(?:\.\d+)*$/.test(path)) return undefined;
    let left = sizeOf(content);
    const elf = new ElfReader(left);
    return (piece) => {
      elf.take(piece);
      if ((left -= piece.length) === 0) this.#needs.set(path, { owner, needed: elf.finish()?.needed ?? [] });
    };
  }

  /** The libraries that a package's files have been seen to need. */
  neededBy(name: string): string[] {
    const needed = [...this.#needs.values()].filter(({ owner }) => owner === name).flatMap(({ needed }) => needed);
    return [...new Set(needed)].filter((library) => !OPTIONAL.test(library));
  }
}

/** The wheels that need libraries which neither another wheel nor the base has. */
export function missingLibraries(
  wheels: readonly WheelFacts[],
  inBase: readonly string[],
): { name: string; libraries: string[] }[] {
  const present = new Set([...inBase, ...wheels.flatMap(({ provides = [] }) => provides)]);
  // musl's loader answers to all of these names.
  const isMusl = inBase.some((library) => library.startsWith("ld-musl-"));
  const isPresent = (library: string) =>
    present.has(library) || (isMusl && /^lib(?:c|m|dl|pthread|rt|util)\./.test(library));
  return wheels.map(({ name, needs = [] }) => ({ name, libraries: needs.filter((library) => !isPresent(library)) }))
    .filter(({ libraries }) => libraries.length > 0);
}
