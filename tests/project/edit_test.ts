import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import { boundsFor, withMovedBounds } from "../../lib/project/bounds.ts";
import { listForAdding } from "../../lib/project/edit/dependency_list.ts";
import { addIndex } from "../../lib/project/edit/index_entry.ts";
import { PyprojectEditor } from "../../lib/project/edit/pyproject_editor.ts";
import { removeSource, setSource } from "../../lib/project/edit/source_entry.ts";
import { withItem, withoutItem } from "../../lib/project/edit/toml_array.ts";
import { TomlDocument } from "../../lib/project/edit/toml_document.ts";
import { bumpVersion, parseBump } from "../../lib/project/version_bump.ts";
import { parseVersion } from "../../lib/version/version.ts";
import { folder } from "./folder.ts";

function edited(text, change) {
  using files = folder({ "pyproject.toml": text });
  const editor = new PyprojectEditor(`${files.root}/pyproject.toml`);
  change(editor);
  editor.save();
  return new TextDecoder("utf-8", { ignoreBOM: true }).decode(Deno.readFileSync(editor.path));
}

const list = (editor, name = {}) => listForAdding(editor, name, "");
const inList = (before, change) => edited(`[project]\ndependencies = ${before}`, (m) => change(list(m))).slice(25);

Deno.test("a requirement goes into its sorted place, or last", () => {
  const order = (names, added) =>
    JSON.parse(inList(JSON.stringify(names), (l) => l.insert(added)).replace(",\n]", "]"));
  assert.deepEqual(order(["a", "C"], "b"), ["a", "b", "C"]);
  assert.deepEqual(order(["B", "a", "c"], "b"), ["B", "a", "b", "c"]);
  assert.deepEqual(order(["a>2", "a-c"], "a-b"), ["a>2", "a-b", "a-c"]);
  assert.deepEqual(order(["a-c", "a>2"], "a0"), ["a-c", "a0", "a>2"]);
  assert.deepEqual(order(["c", "a"], "b"), ["c", "a", "b"]);
});

Deno.test("comments, blank lines and indentation stay with their items", () => {
  const before = "[ # top\n\t'a',  # one\n\n\t# about c\n\t\"c\" # three\n\t# end\n] # after\n";
  assert.equal(
    inList(before, (l) => l.insert("b")),
    '[ # top\n\t\'a\',  # one\n\t"b",\n\n\t# about c\n\t"c", # three\n\t# end\n] # after\n',
  );
  assert.equal(
    inList(before, (l) => l.remove("c")),
    "[ # top\n\t'a',  # one\n\n\t# about c\n\t# three\n\t# end\n] # after\n",
  );
  assert.equal(inList(before, (l) => l.replace(0, "a>1")), before.replace("'a'", "'a>1'"));
  assert.equal(inList('["a", "b"]', (l) => l.remove("a")), '["b"]');
  assert.equal(inList('[\n    "A>1",\n    "a<1",\n]', (l) => l.remove("a")), "[]");
});

Deno.test("an edit keeps the byte-order mark and the line ends", () => {
  assert.equal(
    edited("\ufeff[project]\r\nname = 'p'", (m) => list(m).insert("a")),
    "\ufeff[project]\r\nname = 'p'\r\ndependencies = [\r\n    \"a\",\r\n]\r\n",
  );
});

Deno.test("a key joins its table in the form that the table has", () => {
  const entry = 'b = { index = "i" }';
  for (
    const [before, after] of [
      ["[tool.x]\n\n[other]\n", `[tool.x]\n\n[tool.uv.sources]\n${entry}\n\n[other]\n`],
      ["[tool.uv.sources]\na = {} # c\n", `[tool.uv.sources]\na = {} # c\n${entry}\n`],
      ["[tool.uv]\nsources.a = {}\n", `[tool.uv]\nsources.a = {}\nsources.${entry}\n`],
      ["[tool.uv]\nsources = { a = {} }\n", `[tool.uv]\nsources = { a = {}, ${entry} }\n`],
      ["[tool]\nuv = { package = true }\n", `[tool]\nuv = { package = true, sources.${entry} }\n`],
    ]
  ) {
    assert.equal(edited(before, (m) => setSource(m, "b", { index: "i" })), after);
    assert.equal(edited(after, (m) => removeSource(m, "b")), before);
  }
  assert.equal(
    edited('[[tool.uv.sources.B]]\npath = "x" # why\n', (m) => setSource(m, "b", { index: "i" })),
    `# why\n\n[tool.uv.sources]\nB = { index = "i" }\n`,
  );
});

Deno.test("a new group keeps a sorted table sorted", () => {
  assert.equal(
    edited("[dependency-groups]\na = []\n# docs\nc = []\n", (m) => list(m, { group: "b" }).insert("x")),
    '[dependency-groups]\na = []\nb = [\n    "x",\n]\n# docs\nc = []\n',
  );
});

Deno.test("an index goes in front without its credentials, or updates its namesake", () => {
  const before = '[[tool.uv.index]]\nname = "old"\nurl = "https://old.example" # keep\n';
  const add = (name) => edited(before, (m) => addIndex(m, { name, url: "https://u:p@new.example/" }, "first"));
  assert.equal(add("new"), `[[tool.uv.index]]\nname = "new"\nurl = "https://new.example/"\n\n${before}`);
  assert.equal(add("old"), before.replace("old.example", "new.example/"));
});

Deno.test("array edits keep every value and comment, whatever the layout", () => {
  const space = fc.array(fc.constantFrom(" ", "\t", "\n", "# c, ]\n"), { maxLength: 3 }).map((parts) => parts.join(""));
  const layouts = fc.tuple(fc.array(fc.tuple(space, space), { minLength: 1 }), fc.boolean(), space, fc.nat());
  fc.assert(
    fc.property(layouts, ([items, hasComma, end, seed]) => {
      const text = `x = [${items.map(([a, b], at) => `${a}"#${at}"${b}`).join(",")}${hasComma ? "," : ""}${end}]\n`;
      const [toml, position, values] = [
        new TomlDocument(text, "x"),
        seed % items.length,
        items.map((_, at) => `#${at}`),
      ];
      toml.editArray(["x"], (array) => withoutItem(array, position));
      assert.deepEqual(toml.get(["x"]), values.toSpliced(position, 1));
      toml.editArray(["x"], (array) => withItem(array, '"new"', position));
      assert.deepEqual(toml.get(["x"]), values.with(position, "new"));
      assert.equal(toml.text.split("# c, ]").length, text.split("# c, ]").length);
    }),
    { seed: 1, numRuns: 300 },
  );
});

Deno.test("bounds follow the version's leading zeros and precision", () => {
  for (
    const [version, major, minor] of [
      ["1.2.3", "2.0.0", "1.3.0"],
      ["2.17", "3.0", "2.18"],
      ["0.1", "0.2", "0.1.1"],
      ["0.0.1", "0.0.2", "0.0.2"],
      ["0.0.1.1", "0.0.2.0", "0.0.2.0"],
      ["1", "2", "1.1"],
      ["1.2.3rc1", "2.0.0", "1.3.0"],
      ["1!2.0", "1!3.0", "1!2.1"],
    ]
  ) {
    assert.equal(boundsFor(parseVersion(`${version}+cpu`), "major"), `>=${version},<${major}`);
    assert.equal(boundsFor(parseVersion(version), "minor"), `>=${version},<${minor}`);
  }
  assert.equal(boundsFor(parseVersion("2.5+cpu"), "exact"), "==2.5");
});

Deno.test("a moved clause keeps its style", () => {
  const moved = (clause, lowest, highest = lowest, raise = false) =>
    withMovedBounds(clause, { lowest: parseVersion(lowest), highest: parseVersion(highest) }, raise);
  for (
    const [before, after] of Object.entries({
      "<2": "<4",
      "<2.30": "<3.2",
      "<1.2.3": "<3.1.7",
      "<9": "<9",
      "<=1": "<=3.1.6",
      "~=2.11": "~=3.1",
      "~=2.1.0": "~=3.1.6",
      "~=3.0": "~=3.0",
      "==1.15.*": "==3.1.*",
      "==1": "==3.1.6",
      "===1": "===3.1.6",
      ">=1": ">=1",
      "A[x] (>= 1, < 2) ; python_version < '3.10'": "A[x] (>= 1, < 4) ; python_version < '3.10'",
    })
  ) assert.equal(moved(before, "3.1.6"), after);
  assert.equal(moved("==1", "2.0", "3.1"), ">=2.0,<=3.1");
  assert.equal(moved("~=1.0", "2.4", "3.1"), ">=2.4,<4");
  assert.equal(moved(">1", "2.4", "3.1", true), ">=2.4");
});

Deno.test("bumps clear the smaller parts, and must raise the version", () => {
  const bump = (version, ...bumps) => `${bumpVersion(parseVersion(version), bumps.map(parseBump))}`;
  assert.equal(bump("1.2.3.4rc1+x", "minor"), "1.3.0.0+x");
  assert.equal(bump("1", "patch"), "1.0.1");
  assert.equal(bump("1.2.3", "beta", "patch"), "1.2.4b1");
  assert.equal(bump("1.2.3b1.dev4", "beta"), "1.2.3b2");
  assert.equal(bump("1.2.3b2", "rc"), "1.2.3rc1");
  assert.equal(bump("1.2.3rc1", "stable"), "1.2.3");
  assert.equal(bump("1.2.3.post1", "post"), "1.2.3.post2");
  assert.equal(bump("1.2.3", "dev=7", "major=5"), "5.0.0.dev7");
  assert.throws(() => bump("1.2.3", "alpha"), /1.2.3 => 1.2.3a1 didn't increase/);
  assert.throws(() => bump("1.2.3", "major", "minor"), /Only one release/);
  assert.throws(() => bump("1.2.3", "post", "minor"), /cannot be used with another/);
});
