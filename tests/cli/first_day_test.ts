// `.ci/run` runs this file on Windows' Deno too, under Wine.
import assert from "node:assert/strict";
import { sandbox } from "../support/sandbox.ts";

Deno.test("a project in a folder with a space and an accent is locked, synced, run, moved and published", async () => {
  const uploads: string[] = [];
  await using box = sandbox({ "a 1.0": { scripts: { hello: "a:main" } }, "b 1.0": [] }, {
    async intercept(request) {
      if (request.method !== "POST") return undefined;
      uploads.push(((await request.formData()).get("content") as File).name);
      return new Response("OK");
    },
  });
  let cwd = "José M/app";
  const output = async (line: string) => (await box.ok(line, { cwd })).stdout;
  await box.ok("init", "--package", "--vcs=none", cwd);
  box.write({ [`${cwd}/src/app/__init__.py`]: "def main():\n    import a, b\n    print('both')\n" });
  await output("add a --frozen");
  await output("lock");
  await output("sync --locked");
  assert.deepEqual(box.installed(`${cwd}/.venv`), ["a 1.0", "app 0.1.0"]);
  assert.equal(await output("run hello you"), "a 1.0 you\n");
  assert.equal(await output("run --with b app"), "both\n");

  Deno.renameSync(box.path(cwd), box.path(cwd = "José M/déjà vu"));
  assert.equal(await output("run hello again"), "a 1.0 again\n");

  await output("build");
  await output(`publish --token secret --publish-url ${box.index.origin}/upload`);
  assert.deepEqual(uploads, ["app-0.1.0-py3-none-any.whl", "app-0.1.0.tar.gz"]);
  assert.deepEqual(box.index.requests.filter((line) => line.includes("distlib")), []);
});
