import assert from "node:assert/strict";
import type { KraitError } from "../../../lib/diagnostic/error.ts";
import { readInstalled } from "../../../lib/install/installed/site_packages.ts";
import { installDistributions } from "../../../lib/session/installing/install_distributions.ts";
import { makeWheel } from "../../support/wheel.ts";
import { installer } from "../installer.ts";

const release = (id: string) =>
  makeWheel(id, {
    files: { "a/__init__.py": id, [`${id.replace(" ", "-")}.data/data/share/${id.at(-3)}/x`]: id },
    scripts: { a: "a:main" },
  });

/** Replaces one of Deno's file functions until the result is disposed of. */
function intercept<K extends "renameSync" | "linkSync" | "writeFileSync">(
  name: K,
  before: (...args: string[]) => void,
) {
  const original = Deno[name] as (...args: unknown[]) => void;
  Object.assign(Deno, { [name]: (...args: string[]) => (before(...args), original(...args)) });
  return { [Symbol.dispose]: () => void Object.assign(Deno, { [name]: original }) };
}

const systemError = (code: string, message: string) => Object.assign(new Error(message), { code });

Deno.test("a failure at any step is rolled back, at once or by the next command", async () => {
  await using it = await installer();
  await it.install([release("a 2.0")]);
  await it.install([release("a 1.0")]);
  const before = it.snapshot();
  for (const staysBroken of [false, true]) {
    let failures = 0;
    for (let step = 0;; step++) {
      let calls = 0;
      const outcome = await (async () => {
        using _ = intercept("renameSync", () => {
          if (staysBroken ? calls++ >= step : calls++ === step) throw systemError("EIO", "Input/output error");
        });
        return await it.install([release("a 2.0")]).catch(() => undefined);
      })();
      if (outcome) break;
      failures++;
      assert.deepEqual(readInstalled(it.environment).map(({ version }) => `${version}`), ["1.0"]);
      assert.deepEqual(it.snapshot(), before);
    }
    assert.ok(failures >= 8);
    await it.install([release("a 1.0")]);
  }
});

Deno.test("a clash in the middle of a change undoes the packages before it", async () => {
  await using it = await installer();
  await it.install([release("a 1.0")]);
  it.box.write({ [`${it.site}/z`]: "a file" });
  const before = it.snapshot();
  await assert.rejects(it.install([release("a 2.0"), makeWheel("b"), makeWheel("z")]), /Failed to install `z==1.0`/);
  assert.deepEqual(it.snapshot(), before);
});

Deno.test("where renames and links cross devices, files are copied, with one warning", async () => {
  await using it = await installer();
  const crossing = () => {
    throw systemError("EXDEV", "Invalid cross-device link");
  };
  using _link = intercept("linkSync", crossing);
  using _rename = intercept("renameSync", (from, to) => {
    if (from.includes(".krait-transaction") !== to.includes(".krait-transaction")) crossing();
  });
  await it.install([release("a 1.0"), makeWheel("b")]);
  assert.equal(it.warnings.length, 1);
  assert.match(it.warnings[0], /UV_LINK_MODE=copy/);
  it.box.write({ [`${it.site}/z`]: "a file" });
  const before = it.snapshot();
  await assert.rejects(it.install([release("a 2.0"), makeWheel("z")]), /Failed to install/);
  assert.deepEqual(it.snapshot(), before);
  Deno.removeSync(`${it.site}/z`);
  await it.install([release("a 2.0")]);
  assert.deepEqual([it.box.installed(), it.problems()], [["a 2.0", "b 1.0"], []]);
});

Deno.test("a full disk or a read-only folder gives the path and a next step", async () => {
  await using it = await installer();
  const before = it.snapshot();
  const cases = [["writeFileSync", "ENOSPC", /disk is full/], ["renameSync", "EROFS", /read-only/]] as const;
  for (const [call, code, hint] of cases) {
    using _ = intercept(call, (path) => {
      if (code === "ENOSPC" || path.includes(".venv")) throw systemError(code, code);
    });
    await assert.rejects(it.install([makeWheel("a")]), (error: KraitError) => {
      assert.ok((error.cause as Error).message.includes(it.box.root));
      return hint.test(error.hints[0]);
    });
    assert.deepEqual(it.snapshot(), before);
  }
});

Deno.test("a damaged cache entry is noticed and fetched again, but a merely touched one is not", async () => {
  await using it = await installer();
  await it.install([makeWheel("a")]);
  const bucket = it.session.cache.bucket("wheels", "a");
  const entry = `${bucket}/${it.box.list(bucket)[0]}`;
  const module = `${entry}/files/a/__init__.py`;
  const record = `${entry}/files/a-1.0.dist-info/RECORD`;
  const touch = (path = module) => Deno.utimeSync(path, new Date(Date.now() + 5000), new Date(Date.now() + 5000));
  const damages: [() => void, number][] = [
    [() => Deno.truncateSync(module, 3), 1],
    [() => Deno.removeSync(module), 1],
    [() => (Deno.writeTextFileSync(module, it.box.read(module).toUpperCase()), touch()), 1],
    [() => Deno.truncateSync(`${entry}/manifest.json`, 20), 1],
    [() => Deno.removeSync(`${entry}/manifest.json`), 1],
    [() => Deno.truncateSync(record, 20), 1],
    [() => (Deno.writeTextFileSync(record, it.box.read(record).toUpperCase()), touch(record)), 1],
    [touch, 0],
    [() => touch(record), 0],
  ];
  for (const [damage, downloads] of damages) {
    await it.uninstall("a");
    damage();
    it.box.index.requests.length = 0;
    await it.install([makeWheel("a")]);
    assert.deepEqual([it.problems(), it.box.index.requests.length], [[], downloads]);
  }
});

Deno.test("an abort during a download changes nothing", async () => {
  await using it = await installer();
  const before = it.snapshot();
  const controller = new AbortController();
  it.box.index.options.intercept = () => void controller.abort();
  const options = { environment: it.environment, distributions: [it.publish(makeWheel("a"))] };
  await assert.rejects(installDistributions({ ...it.session, signal: controller.signal }, options), {
    name: "AbortError",
  });
  assert.deepEqual(it.snapshot(), before);
});
