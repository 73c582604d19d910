import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { defaultPython } from "../support/python.ts";
import { sandbox } from "../support/sandbox.ts";

const SCRIPT = fileURLToPath(new URL("../../scripts/parity.ts", import.meta.url));
const STAND_IN =
  "import json, sys\nprint(json.load(open('pages.json'))[' '.join(sys.argv[1:]).replace('--help', '').strip()])";

const root = (...commands) =>
  `Usage: uv <COMMAND>\n\nCommands:\n${commands.map((name) => `  ${name}  Does it\n`).join("")}`;
const SYNC = `Usage: uv sync [OPTIONS]

Options:
  -p, --python <PYTHON>  The Python [env: UV_PYTHON=]
      --frozen           Use the lock as it is, unlike
                         --imaginary [env: UV_FROZEN=]
`;
const MORE = `  -Z, --zealous          Try harder [env:
                         UV_ZEALOUS=]
      --link-mode <MODE>
          How to link [possible values: copy,
          teleport]
      --inexact <HOW>    Now with a value
      --locked           Has another command's variable [env: UV_PUBLISH_TOKEN=]
`;

Deno.test("parity lists what krait neither has nor refuses", async () => {
  await using box = sandbox();
  const parity = (pages) => {
    box.write({ "uv.py": STAND_IN, "pages.json": JSON.stringify(pages) });
    return box.run(Deno.execPath(), "run", "-A", "--no-lock", SCRIPT, defaultPython().executable, "uv.py");
  };
  const known = await parity({ "": root("sync", "format"), help: root(), sync: SYNC });
  assert.deepEqual([known.code, known.stdout], [0, ""]);
  const { code, stdout } = await parity({ "": root("sync"), help: root("dream"), sync: SYNC + MORE });
  assert.deepEqual([code, ...stdout.trimEnd().split("\n")], [
    1,
    "uv sync: the flag `-Z`",
    "uv sync: the flag `--zealous`",
    "uv sync: the variable `UV_ZEALOUS`",
    "uv sync: the value `teleport` of `--link-mode`",
    "uv sync: a value for `--inexact`",
    "uv sync: the variable `UV_PUBLISH_TOKEN`",
    "uv: the command `dream`",
  ]);
  assert.equal((await parity({})).code, 2);
});
