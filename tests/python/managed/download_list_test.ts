import assert from "node:assert/strict";
import { formatKey } from "../../../lib/python/key.ts";
import { type ListEffort, loadDownloads, PUBLIC_DOWNLOAD_LISTS } from "../../../lib/python/managed/download_list.ts";
import type { HttpClient } from "../../../lib/system/http/client.ts";
import { sandbox } from "../../support/sandbox.ts";
import { openSession } from "../../support/session.ts";

Deno.test("Pythons are on offer with no list at all, and more with a release's list once the current one has moved", async () => {
  await using box = sandbox();
  const warnings: string[] = [];
  using session = openSession({
    cwd: box.directory,
    env: box.env,
    reporter: (event) => event.type === "warning" && warnings.push(event.message),
  });
  const old = { name: "cpython", major: 3, minor: 12, patch: 1, os: "linux", arch: "x86_64", libc: "gnu", url: "old" };
  const asked: string[] = [];
  const load = async (effort: ListEffort, present?: string) => {
    const request = (url: string) => {
      asked.push(url);
      return Promise.resolve({
        status: url === present ? 200 : 404,
        body: new TextEncoder().encode(JSON.stringify({ old })),
      });
    };
    return await loadDownloads(session, { http: { request } as unknown as HttpClient, mirror: "file:///m" }, effort);
  };
  const carried = await load("known");
  assert.deepEqual(asked, []);
  for (const platform of ["linux-x86_64-gnu", "linux-aarch64-musl", "macos-aarch64-none", "windows-x86_64-none"]) {
    assert.ok(
      carried.some(({ key }) => new RegExp(`^cpython-3\\.12\\.\\d+-${platform}$`).test(formatKey(key))),
      platform,
    );
  }
  assert.ok(
    carried.every(({ key, url, sha256 }) =>
      url.includes(`/cpython-${key.version}`) && url.startsWith("file:///m/2") && sha256?.length === 64
    ),
  );
  assert.deepEqual(await load("newest"), carried);
  assert.match(warnings.join(), /only the Pythons that krait knows/);
  assert.equal((await load("newest", PUBLIC_DOWNLOAD_LISTS[1])).length, carried.length + 1);
  assert.equal((await load("known")).length, carried.length + 1);
});

Deno.test("UV_PYTHON_ARCH is the architecture of the requests that name none", async () => {
  await using box = sandbox();
  const other = Deno.build.arch === "x86_64" ? "aarch64" : "x86_64";
  const env = { UV_PYTHON_ARCH: other };
  await box.fails(2, new RegExp(`No interpreter found on ${other}`), "python find", { env });
  await box.ok(`python find 3-${Deno.build.arch}`, { env });
  assert.match(
    (await box.ok("python list --only-downloads", { env })).stdout,
    new RegExp(`^(cpython-\\S+-${other}-.*\\n)+$`),
  );
  await box.fails(2, /UV_PYTHON_ARCH.*expected an architecture/, "python find", { env: { UV_PYTHON_ARCH: "z80" } });
});
