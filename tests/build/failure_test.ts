import assert from "node:assert/strict";
import { hookFailure, MAX_OUTPUT_LINES } from "../../lib/build/pep517/failure.ts";
import { parseName } from "../../lib/requirement/name.ts";
import { parseVersion } from "../../lib/version/version.ts";

const failure = (stderr: string, isolated = true) =>
  hookFailure({
    hook: "build_wheel",
    backend: "backend",
    result: { success: false, code: 1, stdout: "", stderr },
    job: { name: parseName("a"), label: "a==1" },
    isolated,
    python: parseVersion("3.12.1"),
  });

Deno.test("common build failures get their own hints", () => {
  const cases = [
    ["x.c:1:10: fatal error: graphviz/cgraph.h: No such file or directory", /provides "graphviz\/cgraph.h"/],
    ["x.c:1:10: fatal error: 'Python.h' file not found", /python3-dev/],
    ["/usr/bin/ld: cannot find -lpq", /libpq-dev/],
    ["error: command 'gcc' failed: No such file or directory", /install gcc/],
    ["ModuleNotFoundError: No module named 'distutils'", /left the standard library.*3\.12\.1/],
    ["ModuleNotFoundError: No module named 'Cython'", /a = \["cython"\]/],
  ] as const;
  for (const [output, hint] of cases) assert.match(failure(output).hints[0], hint);
  assert.match(failure("No module named 'torch'", false).hints[0], /must be installed in the environment first/);
});

Deno.test("long output keeps its end", () => {
  const { message } = failure(`first\n${"noise\n".repeat(MAX_OUTPUT_LINES)}last`).cause as Error;
  assert.match(message, /\[stderr\]\n\(2 earlier lines[^]*last$/);
});
