import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { needs } from "../../support/machine.ts";
import { append } from "../../support/monorepo.ts";
import { sandbox } from "../../support/sandbox.ts";
import { filesIn } from "../../../lib/operations/workspace/source_files.ts";

const EXAMPLE = fileURLToPath(new URL("../../../examples/monorepo", import.meta.url));

Deno.test("[pypi] examples/monorepo runs as the manual says", needs("git"), async () => {
  await using box = sandbox();
  delete box.env.UV_DEFAULT_INDEX;
  box.write(
    Object.fromEntries(filesIn(EXAMPLE).map((path) => [path.slice(EXAMPLE.length + 1), Deno.readFileSync(path)])),
  );
  assert.match((await box.ok("run --each test")).stderr, /3 members: 3 passed/);
  await box.commit(".", {});
  append(box, "apps/api/src/api/__init__.py", "# A change\n");
  assert.match(
    (await box.ok("run --each --locked --affected main test")).stderr,
    /^api +passed.*\n1 member: 1 passed/m,
  );
  await box.ok("workspace prune --package api --output ../api");
  assert.equal((await box.ok("run --locked --package api api", { cwd: "../api" })).stdout, "$2,400\n");
});
