import assert from "node:assert/strict";
import { planEnvironment } from "../../lib/session/python/project_environment.ts";
import { openWorkspace } from "../../lib/session/workspace/open_workspace.ts";
import { sandbox } from "../support/sandbox.ts";
import { openSession } from "../support/session.ts";

Deno.test("an environment that another process begins while it is looked at is not taken for a foreign folder", async () => {
  await using box = sandbox();
  box.project([]);
  box.write({ ".venv/.lock": "" });
  using session = openSession({ cwd: box.directory, env: box.env });
  const { readDirSync } = Deno;
  Deno.readDirSync = (path) => {
    if (`${path}`.endsWith(".venv")) box.write({ ".venv/.krait-unfinished": "" });
    return readDirSync(path);
  };
  try {
    assert.equal((await planEnvironment(session, openWorkspace(session, {}))).action, "create");
    assert.ok(box.exists(".venv/.krait-unfinished"));
  } finally {
    Deno.readDirSync = readDirSync;
  }
});
