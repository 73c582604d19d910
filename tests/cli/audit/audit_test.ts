import assert from "node:assert/strict";
import { sandbox } from "../../support/sandbox.ts";
import { serveOsv } from "./osv_server.ts";

const RELEASES = { "app 1.0": ["leaf"], "leaf 1.0": [], "opt 1.0+cpu": [], "tool 1.0": [], "win 1.0": [] };
const TABLES = '[project.optional-dependencies]\nx = ["opt"]\n[dependency-groups]\nlint = ["tool"]';
const on = (name: string, more = {}) => ({ name, versions: ["1.0"], ...more });

Deno.test("audit gives each advisory once, with its chain, from every page of the answer", async () => {
  await using box = sandbox(RELEASES);
  await using osv = serveOsv({
    "GHSA-a": on("leaf", { fixed: "1.1", summary: "Leaks", aliases: ["CVE-1"] }),
    "OLD-1": on("leaf", { withdrawn: "2024-01-01T00:00:00Z" }),
    "PYSEC-1": on("leaf", { aliases: ["CVE-1"], references: [{ type: "ADVISORY", url: "https://example.test/1" }] }),
    "OSV-2": on("opt"),
  }, { pageSize: 1 });
  box.project(["app"], TABLES);
  const { stdout } = await box.fails(
    1,
    /Found 2 known vulnerabilities .* in 4 packages/,
    `audit --service-url ${osv.url}`,
  );
  assert.equal(
    stdout.replaceAll("\n\n", "\n"),
    `
Vulnerabilities:
leaf 1.0 has 1 known vulnerability:
Required through: project → app → leaf
- PYSEC-1: Leaks
  Fixed in: 1.1
  Advisory information: https://example.test/1
opt 1.0+cpu has 1 known vulnerability:
Required through: project[x] → opt
- OSV-2: No summary provided
  No fix versions available
  Advisory information: https://osv.dev/vulnerability/OSV-2
`,
  );
  assert.deepEqual(osv.batches.map((batch) => batch.map((query) => query.page_token)).slice(1), [["1"], ["2"]]);

  const report = async (format: string) =>
    JSON.parse((await box.fails(1, /Resolved/, `audit --service-url ${osv.url} --output-format ${format}`)).stdout);
  const [{ id, aliases, chain, description }] = (await report("json")).vulnerabilities;
  assert.deepEqual([id, aliases, chain, description], [
    "GHSA-a",
    ["CVE-1", "PYSEC-1"],
    ["project", "app", "leaf"],
    null,
  ]);
  const [{ results, tool }] = (await report("sarif")).runs;
  assert.deepEqual(results.map(({ ruleId }) => ruleId), tool.driver.rules.map(({ id }) => id));
  assert.equal(results[1].partialFingerprints["uv/vulnerability"], "OSV-2:opt:1.0+cpu");
  assert.equal(results[1].locations[0].physicalLocation.artifactLocation.uri, "uv.lock");
});

Deno.test("audit passes over what flags and settings leave out or ignore", async () => {
  await using box = sandbox(RELEASES);
  await using osv = serveOsv({
    "A-1": on("leaf", { fixed: "1.1", aliases: ["CVE-1"] }),
    "A-2": on("opt"),
    "A-3": on("tool"),
    "A-4": on("win"),
  });
  box.project(["app", "win ; sys_platform == 'win32'"], `${TABLES}\n[tool.uv.audit]\nignore = ["NONE-1"]`);
  const found = async (flags: string) => {
    const { stdout, stderr, code } = await box.krait(`audit --service-url ${osv.url} --output-format json ${flags}`);
    assert.match(stderr, /`NONE-1` does not match/);
    assert.doesNotMatch(stderr, /no such setting/);
    const ids = JSON.parse(stdout).vulnerabilities.map(({ id }) => id);
    assert.equal(code, ids.length > 0 ? 1 : 0);
    return ids.join(" ");
  };
  assert.equal(await found("--no-extra x --no-group lint --python-platform linux"), "A-1");
  assert.equal(await found("--only-group lint"), "A-3");
  assert.equal(await found("--ignore-until-fixed CVE-1 --ignore-until-fixed A-2 --no-default-groups"), "A-1 A-4");
  assert.equal(await found("--ignore CVE-1 --ignore A-2 --ignore A-3 --ignore A-4"), "");
});

Deno.test("a service that fails is never an all-clear", async () => {
  await using box = sandbox(RELEASES);
  await using osv = serveOsv({ "A-1": on("leaf") });
  box.project(["leaf"]);
  box.env.UV_HTTP_RETRIES = "0";
  const forever = { results: [{ next_page_token: "again" }] };
  for (
    const answer of [
      () => new Response("", { status: 503 }),
      () => new Response("<html>Sign in</html>"),
      () => Response.json({ results: [] }),
      () => Response.json({ results: ["busy"] }),
      () => Response.json(forever),
      ({ method }: Request) => method === "GET" ? new Response("", { status: 404 }) : undefined,
      ({ method }: Request) => method === "GET" ? Response.json({ id: "A-1", aliases: 1 }) : undefined,
    ]
  ) {
    osv.options.answer = answer;
    assert.equal((await box.fails(2, /^error: .*\/v1\//m, `audit --service-url ${osv.url}`)).stdout, "");
  }
  await box.fails(2, /offline/, `audit --service-url ${osv.url} --offline`);
});

for (const format of ["json", "html"] as const) {
  Deno.test(`audit reports an archived project from a page in ${format}, which is no failure`, async () => {
    await using box = sandbox(RELEASES, {
      format,
      async intercept({ url }, usual) {
        if (!url.endsWith("/simple/leaf/")) return undefined;
        const page = usual(), text = await page.text();
        const meta =
          '<meta name="pypi:project-status" content="archived"><meta content="A &amp; B" name="pypi:project-status-reason">';
        const status = { "project-status": { status: "archived", reason: "A & B" } };
        return new Response(format === "html" ? meta + text : JSON.stringify({ ...JSON.parse(text), ...status }));
      },
    });
    await using osv = serveOsv({});
    box.project(["app"]);
    assert.equal(
      (await box.ok(`audit --service-url ${osv.url}`)).stdout,
      "\nAdverse statuses:\n\n- leaf is archived: A & B\n",
    );
  });
}

Deno.test("a page token may be handed back unchanged, and SARIF gets a valid link", async () => {
  await using box = sandbox({ "a 1.0": [] });
  box.project(["a"]);
  const references = [{ type: "WEB", url: "https://example.com/a b|c?q=[100%]#x#y" }];
  await using osv = serveOsv({ "A-1": { name: "a", versions: ["1.0"], references } });
  const stalls = ["0", "0", "0"];
  osv.options.answer = () =>
    stalls.length ? Response.json({ results: [{ next_page_token: stalls.pop() }] }) : undefined;
  const { stdout } = await box.fails(1, /Resolved/, `audit --service-url ${osv.url} --output-format sarif`);
  assert.equal(
    JSON.parse(stdout).runs[0].tool.driver.rules[0].helpUri,
    "https://example.com/a%20b%7Cc?q=%5B100%25%5D#x%23y",
  );
});
