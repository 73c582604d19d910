import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import { KraitError, messageOf } from "../../../lib/diagnostic/error.ts";
import type { RequirementEntry } from "../../../lib/requirement/file/entry.ts";
import { MAX_INCLUDE_DEPTH, parseRequirementsFile } from "../../../lib/requirement/file/read.ts";
import { formatRequirement } from "../../../lib/requirement/format.ts";

async function parse(text: string, files: Record<string, string> = {}, variables = {}) {
  const warnings: string[] = [];
  const all: Record<string, string> = { "/work/in/main.txt": text, ...files };
  const result = await parseRequirementsFile("in/main.txt", {
    base: "/work",
    variables,
    read(location) {
      if (location in all) return all[location];
      throw new KraitError(`File not found: ${location}`);
    },
    exists: (path) => path in all,
    warn: (message) => warnings.push(message),
  });
  return { ...result, warnings, lines: result.requirements.map(show) };
}

function show({ requirement }: RequirementEntry) {
  return "name" in requirement ? formatRequirement(requirement) : `<${requirement.source.given}>`;
}

const failsWith = (message: RegExp, cause: RegExp) => (error: Error) => {
  assert.match(error.message, message);
  assert.match(messageOf(error.cause), cause);
  return true;
};

Deno.test("comments, continuations and any line ends are read as pip reads them", async () => {
  const text = "# top \\\na \\\n  >=1 # why\n\nb==2 \\\n  --hash=sha256:AB \\\n  --hash sha256:cd\n  # via a\nc \\";
  for (const variant of [text, `\ufeff${text.replaceAll("\n", "\r\n")}`, text.replaceAll("\n", "\r")]) {
    const { lines, requirements } = await parse(variant);
    assert.deepEqual(lines, ["a>=1", "b==2", "c"]);
    assert.deepEqual(requirements[1].hashes, ["sha256:ab", "sha256:cd"]);
  }
});

Deno.test("includes start from their own file, and a cycle ends", async () => {
  const { lines, requirements, constraints } = await parse('-rsub/a.txt\n--constraint="../c d.txt"\nmain', {
    "/work/in/sub/a.txt": "a\n-r ../main.txt\n-r https://me:secret@host.test/x/b.txt",
    "https://me:secret@host.test/x/b.txt": "-r c.txt",
    "https://me:secret@host.test/x/c.txt": "c",
    "/work/c d.txt": "x<1\n-r more.txt",
    "/work/more.txt": "y<2",
  });
  assert.deepEqual(lines, ["a", "c", "main"]);
  assert.deepEqual(requirements.map(({ file }) => file), ["in/sub/a.txt", "https://host.test/x/c.txt", "in/main.txt"]);
  assert.deepEqual(constraints.map(show), ["x<1", "y<2"]);
});

Deno.test("paths and URLs need no name, and keep their spelling", async () => {
  const { lines, requirements } = await parse(
    "-e lib[cli] ; os_name == 'nt'\n./my dir\nx-1-py3-none-any.whl\ngit+https://host.test/r.git#egg=r\n-e p @ ./p",
  );
  assert.deepEqual(lines.slice(0, 4), [
    "<lib>",
    "<./my dir>",
    "<x-1-py3-none-any.whl>",
    "<git+https://host.test/r.git#egg=r>",
  ]);
  assert.deepEqual(requirements[0].requirement.source, {
    kind: "directory",
    path: "/work/lib",
    mode: "editable",
    given: "lib",
  });
  assert.deepEqual(requirements[0].requirement.extras, ["cli"]);
  assert.equal(lines[4], "p @ file:///work/p");
});

Deno.test("variables are expanded, but a URL remembers them", async () => {
  const text = "${PACKAGE}==${VERSION}\nb @ https://${TOKEN}@host.test/b-1.zip\n-i https://${TOKEN}@host.test/${UNSET}";
  const { lines, requirements, options } = await parse(text, {}, { PACKAGE: "a", VERSION: "1", TOKEN: "secret" });
  assert.equal(lines[0], "a==1");
  assert.equal(requirements[1].requirement.source?.given, "https://${TOKEN}@host.test/b-1.zip");
  assert.equal(options.indexUrl, "https://secret@host.test/${UNSET}");
});

Deno.test("options count on their own line and on a requirement's", async () => {
  const { lines, options, warnings, requirements } = await parse(
    "--no-index -f wheels -f other\n--pre\n--use-feature=x\na; platform_version == 'x -y' --no-binary a,b -C k=v",
    { "/work/in/wheels": "" },
  );
  assert.deepEqual(lines, ["a ; platform_version == 'x -y'"]);
  assert.deepEqual([options.noIndex, options.pre, options.findLinks], [true, true, ["in/wheels", "other"]]);
  assert.deepEqual(options.binaries, [{ option: "no-binary", value: "a" }, { option: "no-binary", value: "b" }]);
  assert.deepEqual(requirements[0].configSettings, ["k=v"]);
  assert.deepEqual(warnings, ["Ignoring unsupported option in `in/main.txt`: `--use-feature`"]);
});

Deno.test("an error names the file and the line", async () => {
  const cases: [string, RegExp][] = [
    ["foo bar", /found `b`\nfoo bar\n {4}\^/],
    ["--frobnicate", /Unexpected option `--frobnicate`/],
    ["-r gone.txt", /File not found/],
    ["-r", /needs a value/],
    ["--hash=sha256:ab", /must follow a requirement/],
    ["b --hash=ab", /Expected a hash/],
    ["-e b-1.zip", /cannot be editable/],
    ["-i https://one.test -i https://two.test", /Multiple `--index-url`/],
  ];
  for (const [line, cause] of cases) {
    const parsing = parse("-r sub.txt", { "/work/in/sub.txt": `a \\\n>1\n${line}` });
    await assert.rejects(parsing, failsWith(/^Failed to parse `in\/sub.txt` at line 3$/, cause));
  }
});

Deno.test("includes may not nest without end", async () => {
  const read = (location: string) => `-r deeper/${location.length}.txt`;
  await assert.rejects(
    parseRequirementsFile("a.txt", { base: "/", read }),
    failsWith(/at line 1/, new RegExp(`more than ${MAX_INCLUDE_DEPTH} deep`)),
  );
});

Deno.test("any text gives requirements or a KraitError", async () => {
  const options = ["-r", "-e", "-i", "--hash", "--no-binary", "--pre", "-", "="];
  const piece = fc.constantFrom(...options, ..." \n\\#;@[]'\"./:%", "a", "1", ">", "${A}", "https://", "git+", ".whl");
  await fc.assert(
    fc.asyncProperty(fc.string({ unit: piece, maxLength: 14, size: "max" }), async (text) => {
      await parse(text).catch((error) => assert.ok(error instanceof KraitError, error));
    }),
    { seed: 508, numRuns: 3000 },
  );
});
