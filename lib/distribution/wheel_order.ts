import { compareText } from "../requirement/name.ts";
import { compareBuildTags, parseWheelFilename } from "./filename.ts";

/** The words of tags in uv's order: interpreters and ABIs, systems, then machines. Any other word comes last. */
const WORDS = `none py abi cp pp pypy graalpy pyston t d
  any manylinux oldmanylinux linux musllinux macosx win amd android freebsd netbsd openbsd pyodide ios
  aarch armv arm ppcle ppcwide ppc i x s loongarch riscv`.split(/\s+/);

/** Spellings that bring a tag into line with the order of its words and numbers. */
const RESPELLINGS: readonly (readonly [RegExp, string])[] = [
  [/^cp(\d)$/, "major$1"],
  [/^manylinux(?=\d)/, "oldmanylinux"],
  [/(linux.*_ppc)64le$/, "$1le"],
  [/(linux.*_ppc)64$/, "$1wide"],
  [/^win_ia/, "win_x"],
];

function tagKey(tag: string): string {
  const spelled = RESPELLINGS.reduce((text, [pattern, replacement]) => text.replace(pattern, replacement), tag);
  // The formats of macOS are in the order of the alphabet.
  const [, head, format = ""] = /^(macosx_\d+_\d+)_(.*)/.exec(spelled) ?? [, spelled];
  return head!.replace(/\d+|[a-z]+|_/g, (piece) => {
    if (piece === "_") return "";
    if (/\d/.test(piece)) return piece.padStart(8, "0");
    return WORDS.includes(piece) ? String.fromCharCode(65 + WORDS.indexOf(piece)) : `~${piece}`;
  }) + format;
}

/**
 * Orders the files of one version as uv orders those of a flat index: wheels with one tag of each kind, then those
 * with more, then those with a build tag, each by what their tags mean. Source archives come last.
 */
export function compareFlatFiles(left: string, right: string): number {
  const [one, other] = [left, right].map(parseWheelFilename);
  if (!one || !other) return Number(!one) - Number(!other) || compareText(left, right);
  const [first, second] = [one, other].map(({ tag, pythonTags, abiTags, platformTags }) =>
    [pythonTags, abiTags, platformTags].reduce(
      (key, tags) => `${key} ${tags.map(tagKey).join("!")}`,
      tag.includes(".") && one.buildTag === undefined ? "1" : "0",
    )
  );
  return compareBuildTags(one.buildTag, other.buildTag) || compareText(first, second) || compareText(left, right);
}
