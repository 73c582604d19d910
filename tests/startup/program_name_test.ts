import assert from "node:assert/strict";
import { commandLineOf } from "../../lib/startup/program_name.ts";

Deno.test("kraitx and uvx stand for tool run", () => {
  for (const name of ["kraitx", "/opt/bin/uvx", "C:\\bin\\KraitX.exe"]) {
    assert.deepEqual(commandLineOf(["ruff", "--version"], name), ["tool", "run", "ruff", "--version"]);
    assert.deepEqual(commandLineOf(["--version"], name), ["--version"]);
  }
  for (const name of ["krait", "/uvx/uv", "myuvx"]) assert.deepEqual(commandLineOf(["sync"], name), ["sync"]);
});
