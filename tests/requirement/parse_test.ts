import assert from "node:assert/strict";
import { allowedSelections, conflictVariable } from "../../lib/requirement/conflict.ts";
import { formatRequirement } from "../../lib/requirement/format.ts";
import { isUnnamed, parseRequirement, parseUnnamedRequirement } from "../../lib/requirement/parse.ts";
import { conflictItem, machine } from "../resolver/scenario.ts";
import { fault, fuzz } from "../support/fuzz.ts";

Deno.test("every form of requirement is read and normalized", () => {
  const forms = {
    " Zope.Interface ": "zope-interface",
    "a [ X_y , z, z ] ( <2 , >=1 )": "a[x-y,z]>=1,<2",
    "a[]==1.*;os_name=='nt'": "a==1.* ; os_name == 'nt'",
    "a@https://h.test/a.whl": "a @ https://h.test/a.whl",
    "a @ https://h.test/x;y/a.zip ; extra == 'x'": "a @ https://h.test/x;y/a.zip ; extra == 'x'",
    "a[x] @ git+https://me:secret@h.test/a.git@v1#subdirectory=s": "a[x] @ git+https://h.test/a.git@v1#subdirectory=s",
    "a @ ../my a": "a @ file:///my%20a",
    "a.zip>=1": "a-zip>=1",
  };
  for (const [text, normal] of Object.entries(forms)) {
    assert.equal(formatRequirement(parseRequirement(text, { base: "/base" })), normal);
  }
});

Deno.test("an error shows the requirement with carets under the fault", () => {
  assert.throws(() => parseRequirement("numpy >=1.2.x"), {
    message: "After `1.2`, found `.x`, which is not part of a valid version\nnumpy >=1.2.x\n           ^^",
  });
  const faults = [
    ["", /found nothing/, ""],
    ["-a", /starts with a letter/, "-"],
    ["a_ >=1", /must end with/, "_"],
    ["a 1.0", /Expected one of/, "1"],
    ["a[x", /never closed/, "["],
    ["a[x, y z]", /extra's name/, "y z"],
    ["a (>=1", /never closed/, "("],
    ["a (>=1, ~=2)", /two segments/, "~=2"],
    ["a>=4.0.*", /wildcard/, ">=4.0.*"],
    ["a ; python == '3'", /marker name/, "python"],
    ["a @", /Expected a URL/, "@"],
    ["a @ ftp://h.test/a.zip", /Unsupported URL scheme/, "ftp://h.test/a.zip"],
    ["https://h.test/a.whl", /needs a package name/, "https://h.test/a.whl"],
  ] as const;
  for (const [text, reason, underlined] of faults) {
    assert.match(fault(parseRequirement, text)[0], reason);
    assert.equal(fault(parseRequirement, text)[1], underlined);
  }
});

Deno.test("no error repeats a password", () => {
  const url = "https://me:secret@h.test/a.whl";
  for (const text of [url, `a @ ${url}x`, `a[ @ ${url}`, `a @ ${url} ; oops`, `a ${url}`, `a @ hg+${url}`]) {
    assert.throws(() => parseRequirement(text), ({ message }: Error) => !message.includes("secret"), text);
  }
});

Deno.test("published metadata is read leniently", () => {
  const read = (text: string) => formatRequirement(parseRequirement(text, { lenient: true }));
  assert.equal(read("a (>=4.0.*)"), "a>=4.0");
  assert.equal(read("a[x,]>=2.7 !=3.0.* ;"), "a[x]>=2.7,!=3.0.*");
  assert.ok(fault(read, "a>=latest"));
});

Deno.test("a bare URL or path takes extras and a marker", () => {
  assert.deepEqual(["./a", "a/b", "a-1.tar.gz", "C:\\a", "a", "a @ ./b"].map(isUnnamed), [
    true,
    true,
    true,
    true,
    false,
    false,
  ]);
  const { source, extras, marker } = parseUnnamedRequirement("./tools[cli] ; os_name == 'nt'", { base: "/b" });
  assert.deepEqual(source, { kind: "directory", path: "/b/tools", mode: "regular", given: "./tools" });
  assert.deepEqual([extras, `${marker}`], [["cli"], "os_name == 'nt'"]);
});

Deno.test("conflict variables have uv's encoding, and at most one of a set may be on", () => {
  const items = ["project[foo]", "project:foo", "project"].map(conflictItem);
  const variables = items.map(conflictVariable);
  assert.deepEqual(variables, ["extra-7-project-foo", "group-7-project-foo", "project-7-project"]);
  const allowed = (on: string[]) => allowedSelections([items]).evaluate(machine("linux"), new Set(on));
  assert.deepEqual([[], variables.slice(2), variables.slice(1)].map(allowed), [true, true, false]);
});

Deno.test("fuzz: a requirement is refused, or prints as a text that reads back", () => {
  const samples = ["a[x,y] (>=1,<2) ; os_name == 'a'", "a @ https://h.test/a.whl ; extra == 'x'", "./a[x]"];
  fuzz(samples, [..."a1[](),;@ <=.'/-", "git+", "https://", "${A}", "os_name"], (text) => {
    if (isUnnamed(text)) return void parseUnnamedRequirement(text, { base: "/b" });
    const { name, extras, marker, ...rest } = parseRequirement(text, { base: "/b", lenient: text.length % 2 === 0 });
    const printed = formatRequirement({ name, extras, marker, ...rest });
    assert.doesNotThrow(() => assert.ok(parseRequirement(printed).marker === marker), printed);
  });
});
