import type { Row } from "./rows.ts";
import { pyproject } from "./synthetic.ts";

/** `--affected` and `prune` may take this many times as long as `tree`. */
const TREE_FACTOR = 3;

/** The members form a tree whose top needs every package, so that each member's install is as large as can be. */
function filesOf(members: number, packages: number): Row["files"] {
  const numbers = Array.from({ length: members }, (_, at) => at + 1);
  const own = numbers.flatMap((n) => {
    const dependencies = n === 1 ? ["node1"] : [`member${n >> 1}`, `node${1 + 7 * n % packages}`];
    const groups = `[dependency-groups]\ndev = ["node${1 + n % packages}"]`;
    return [
      [`members/${n}/pyproject.toml`, pyproject(`member${n}`, dependencies, groups)],
      ...["__init__", "api", "model"].map((name) => [`members/${n}/src/member${n}/${name}.py`, ""]),
    ];
  });
  const sources = numbers.map((n) => `member${n} = { workspace = true }\n`).join("");
  const root = `[tool.uv.workspace]\nmembers = ["members/*"]\n[tool.uv.sources]\n${sources}`;
  return { "pyproject.toml": root, ...Object.fromEntries(own) };
}

function rowsOfSize(members: number, packages: number, tenths: readonly Row[] = []): Row[] {
  // Since the commit, one of the deepest packages has changed its version.
  const setup = [
    "krait lock",
    "git init --quiet",
    "git add --all",
    "git -c user.name=Bench -c user.email=bench@example.com -c commit.gpgsign=false commit --quiet --message=Start",
    `krait lock --upgrade-package node${packages}==9`,
  ];
  const row = (name: string, command: string, more: Partial<Row> = {}): Row => ({
    name: `monorepo-${name}-${members}`,
    title: `\`${command.replace(/ --(package|output) \S+| HEAD/g, "")}\`, ${members} members, ${packages} packages`,
    files: filesOf(members, packages),
    index: `/synthetic/${packages}`,
    isSynthetic: true,
    cases: { krait: { setup, remove: ["../pruned"], command: `krait ${command}` } },
    ...more,
  });
  const tree = row("tree", "tree");
  const peer = { row: tree, factor: TREE_FACTOR };
  return [
    tree,
    row("affected", "workspace list --affected HEAD", { peer, tenth: tenths[1] }),
    row("prune", `workspace prune --package member${members} --output ../pruned`, { peer, tenth: tenths[2] }),
  ];
}

/** `tree`, `--affected` and `prune` on a generated workspace, and on one that is ten times as large. */
export function monorepoRows(): Row[] {
  const small = rowsOfSize(30, 100);
  return [...small, ...rowsOfSize(300, 1000, small)];
}
