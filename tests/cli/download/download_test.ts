import assert from "node:assert/strict";
import { pathToFileURL } from "node:url";
import { downloadProject } from "../../../lib/operations/download/download.ts";
import { failureOf, inProcess } from "../../support/in_process.ts";
import { needs } from "../../support/machine.ts";
import { sandbox } from "../../support/sandbox.ts";
import { makeTree, within } from "../../support/wheel.ts";

const MANUAL = Deno.readTextFileSync(new URL("../../../docs/environments.md", import.meta.url));

Deno.test("the manual's recipe installs every kind of source with no network and no cache", needs("git"), async () => {
  await using box = sandbox({
    "a 1.0": ["b"],
    "b 1.0": { wheels: [], sdist: true, buildRequires: ["tool"] },
    "far 1.0": { sdist: true },
    "late 1.0": [],
    "tool 1.0": { wheels: [], sdist: true, buildRequires: ["base"] },
    "base 1.0": [],
  });
  const beforeBuild = "def get_requires_for_build_editable(config_settings=None): return ['late']";
  box.write(within("lib", makeTree("lib 1.0", { buildRequires: ["tool"], beforeBuild })));
  await box.commit("../kit", makeTree("kit 1.0"));
  box.project(
    ["a", "lib", `kit @ git+${pathToFileURL(box.path("../kit"))}`, `far @ ${box.index.file("far-1.0.tar.gz").url}`],
    '[tool.uv]\nsources.lib = { path = "lib", editable = true }',
  );
  const recipe = /## Install with no network[^]*?```sh\n([^]*?)```/.exec(MANUAL.replaceAll("\r", ""))![1];
  const [download, sync] = [...recipe.matchAll(/^krait ([^#\n]*\S)(?: +#|$)/gm)].map(([, words]) => words.trim());
  await box.ok(download);
  for (const folder of [box.cache, box.path("../kit")]) Deno.removeSync(folder, { recursive: true });
  const asked = box.index.requests.length;
  await box.ok(sync);
  assert.deepEqual(box.installed(), ["a 1.0", "b 1.0", "far 1.0", "kit 1.0", "lib 1.0"]);
  assert.equal(box.index.requests.length, asked);
});

Deno.test("a folder is filled for its target, and gives a sync only the files that are locked", async () => {
  await using box = sandbox({
    "a 1.0": { wheels: ["py3-none-any", "py38-none-any"] },
    "w 1.0": { wheels: ["py3-none-win32", "py3-none-linux_riscv64"] },
  });
  const { run, sync } = inProcess(box);
  box.project(["a", "w; platform_machine == 'x86'"]);
  await run((session) => downloadProject(session, { destination: "files", pythonPlatform: "i686-pc-windows-msvc" }));
  assert.deepEqual(box.list("files"), ["a-1.0-py3-none-any.whl", "w-1.0-py3-none-win32.whl"]);
  const offline = () => sync({ frozen: true }, { offline: true, findLinks: [pathToFileURL(box.path("files")).href] });
  box.write({ "files/a-1.0-py3-none-any.whl": "another file" });
  assert.match(await failureOf(offline()), /a-1.0-py3-none-any.whl` is not the file that is locked/);
  Deno.removeSync(box.path("files/a-1.0-py3-none-any.whl"));
  assert.match(await failureOf(offline()), /is neither in the cache nor in/);
  // A lesser wheel will do where the best is not at hand.
  box.write({ "files/a-1.0-py38-none-any.whl": box.index.file("a-1.0-py38-none-any.whl").bytes });
  assert.deepEqual(await offline(), ["a"]);
});
