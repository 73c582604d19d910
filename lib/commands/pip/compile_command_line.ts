import { withoutSecrets } from "../../requirement/secrets.ts";
import { quoteForShell } from "../../system/shell_quote.ts";

const INDEX_FLAGS = ["-i", "--index-url", "--extra-index-url", "--index", "--default-index"];
const LINK_FLAGS = ["-f", "--find-links"];
const UPGRADE_FLAGS = ["-P", "--upgrade-package", "--upgrade-group"];
const PASSING = /^(?:-[Uqv]+|--(?:upgrade|quiet|verbose|no-progress|native-tls|system-certs))$/;

/** The command that makes a file again: as typed, less what applies to this run or this machine alone. */
export function repeatableCommand(
  argv: readonly string[],
  emitted: { readonly emitIndexUrl?: boolean; readonly emitFindLinks?: boolean } = {},
): string {
  const dropped = [
    ...UPGRADE_FLAGS,
    ...emitted.emitIndexUrl ? [] : INDEX_FLAGS,
    ...emitted.emitFindLinks ? [] : LINK_FLAGS,
  ];
  const hasValue = (word: string) => dropped.some((flag) => word.startsWith(flag.length === 2 ? flag : `${flag}=`));
  const kept = argv.filter((word, position) =>
    !PASSING.test(word) && !dropped.includes(word) && !hasValue(word) && !dropped.includes(argv[position - 1])
  );
  return ["krait", ...kept.map((word) => quoteForShell(withoutSecrets(word).replace(/[\r\n]+/g, " ")))].join(" ");
}
