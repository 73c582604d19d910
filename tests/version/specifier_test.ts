import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import { allowsPython, intersectRequiresPython, lowestPython } from "../../lib/version/requires_python.ts";
import {
  formatSpecifiers,
  MAX_SPECIFIER_CLAUSES,
  parseLenientSpecifiers,
  parseSpecifiers,
  satisfies,
  type Specifier,
  specifiersToRange,
} from "../../lib/version/specifier.ts";
import { parseVersion, Version } from "../../lib/version/version.ts";
import { fault, fuzz } from "../support/fuzz.ts";

const range = (text: string) => specifiersToRange(parseSpecifiers(text));

Deno.test("each operator admits what PEP 440 says", () => {
  const table = [
    [">1.0", "1.0.1 1.1a1", "1.0 1.0.post1 1.0+local"],
    [">1.0.post1", "1.0.post2", "1.0.post1+local"],
    ["<2", "1.9 1.9a1", "2.0a1 2.dev0 2"],
    ["<2rc1", "2a1", "2rc1"],
    ["<=1.0", "1.0+cpu 1.0a1", "1.0.post0"],
    [">=1.0", "1 1!0", "1.0rc1"],
    ["==1.0", "1 1.0.0 1.0+cpu", "1.0.post0 1.0a1 1!1.0"],
    ["==1.0+cpu", "1.0+cpu", "1.0 1.0+cu128 1.0+cpu.1"],
    ["!=1.0", "1.0.post1", "1.0+cpu"],
    ["==1.1.*", "1.1 1.1a1 1.1.9.post1+x", "1.10 1.2.dev0"],
    ["!=1.*", "2a1", "1.dev0 1.9"],
    ["~=2.2", "2.2 2.9", "2.1 3.0a1"],
    ["~=1.4.5a4", "1.4.5a4 1.4.9", "1.4.5a3 1.5"],
    ["===1.0", "1.0", "1.0+cpu 1.0.post0"],
    ["==1.dev20240101120000123", "1.dev20240101120000123", "1.dev20240101120000124"],
    ["==9007199254740992.*", "9007199254740992.1", "9007199254740993"],
  ];
  for (const [text, inside, outside] of table) {
    const admitted = `${inside} ${outside}`.split(" ").filter((one) =>
      satisfies(parseVersion(one), parseSpecifiers(text))
    );
    assert.equal(admitted.join(" "), inside, text);
  }
});

Deno.test("ranges with the same versions are equal", () => {
  assert.ok(range("<=1.0").equals(range("<1.0.post0.dev0")));
  assert.ok(range("~=1.2").equals(range(">=1.2,==1.*")));
  assert.ok(range("<0.dev0").isEmpty && range(">1,<1.0.post5").isEmpty);
  assert.ok(range("==1").union(range("!=1")).isAll);
});

const VERSIONS = ["0.9", "1", "1.0.1", "1.1", "2.0", "1!1.0"].flatMap((release) =>
  ["", "a1", "a2", "rc1"].flatMap((pre) =>
    ["", ".post0", ".post1"].flatMap((post) =>
      ["", ".dev0", ".dev1"].flatMap((dev) => ["", "+x"].map((local) => release + pre + post + dev + local))
    )
  )
).map(parseVersion);

/** PEP 440's rules, applied to one version without any ranges. */
function meets(candidate: Version, { operator, version, wildcard }: Specifier): boolean {
  const order = (version.local ? candidate : candidate.withoutLocal()).compare(version);
  const startsWith = (prefix: readonly number[]) =>
    candidate.epoch === version.epoch && prefix.every((number, at) => (candidate.release[at] ?? 0) === number);
  const without = (parts: object) => new Version({ ...candidate, local: undefined, dev: undefined, ...parts });
  switch (operator) {
    case "==":
    case "!=":
      return (wildcard ? startsWith(version.release) : order === 0) === (operator === "==");
    case "===":
      return candidate.equals(version);
    case "~=":
      return order >= 0 && startsWith(version.release.slice(0, -1));
    case ">=":
      return order >= 0;
    case "<=":
      return order <= 0;
    case ">":
      return order > 0 && !(version.post === undefined && without({ post: undefined }).equals(version));
    case "<": {
      const leadsUpToIt = without({}).equals(version) ||
        (candidate.pre !== undefined && without({ pre: undefined, post: undefined }).equals(version));
      return order < 0 && (version.isPrerelease || !leadsUpToIt);
    }
  }
}

const clause = fc.oneof(
  fc.tuple(fc.constantFrom("==", "!=", "===", "<", "<=", ">", ">=", "~="), fc.constantFrom(...VERSIONS))
    .filter(([operator, { release }]) => operator !== "~=" || release.length > 1)
    .map(([operator, version]) => operator + (/^[=!]/.test(operator) ? version : version.withoutLocal())),
  fc.constantFrom("==1.*", "!=1.0.*", "==1!1.*", "<1", ">1", "<=1.1", ">=1.0.1", "!=1.1"),
);
const specifiers = fc.array(clause, { maxLength: 3 }).map((clauses) => parseSpecifiers(clauses.join(",")));

Deno.test("property: range algebra agrees with testing each version", () => {
  fc.assert(
    fc.property(specifiers, specifiers, (first, second) => {
      const [left, right] = [first, second].map(specifiersToRange);
      const [both, either, only, not] = [
        left.intersect(right),
        left.union(right),
        left.subtract(right),
        left.complement(),
      ];
      for (const version of VERSIONS) {
        const [a, b] = [first, second].map((all) => all.every((one) => meets(version, one)));
        const got = [left, both, either, only, not].map((one) => one.contains(version));
        assert.equal(`${got}`, `${[a, a && b, a || b, a && !b, !a]}`, `${version} in ${formatSpecifiers(first)}`);
      }
      assert.equal(left.isDisjoint(right), both.isEmpty);
      assert.equal(left.isSubsetOf(right), only.isEmpty);
      assert.ok(only.union(both).equals(left));
      assert.ok(either.complement().equals(not.intersect(right.complement())));
    }),
    { seed: 440, numRuns: 300 },
  );
});

Deno.test("published mistakes are repaired, and the same texts are refused in a user's file", () => {
  const repairs = {
    ">=3.6,,": ">=3.6",
    ">=4.0.*": ">=4.0",
    ">= 3.5.*": ">=3.5",
    ">=9.0.0a1.0": ">=9.0.0a1",
    ">=2.7 !=3.0.*": ">=2.7,!=3.0.*",
    ">=2.7,!=3.0*": ">=2.7,!=3.0.*",
    ">='3.6'": ">=3.6",
    ">=3.": ">=3",
  };
  for (const [text, repaired] of Object.entries(repairs)) {
    assert.equal(formatSpecifiers(parseLenientSpecifiers(text)!), repaired);
    assert.ok(fault(parseSpecifiers, text));
  }
  assert.equal(formatSpecifiers(parseSpecifiers(">=3.6, ")), ">=3.6");
  assert.equal(parseLenientSpecifiers("three or later"), undefined);
});

Deno.test("a fault is named and underlined", () => {
  const faults = [
    [">=1, 2.0", /Did you mean `==2.0`/, "2.0"],
    [">=1,<2.x", /not part of a valid version/, ".x"],
    ["~=1", /at least two segments/, "~=1"],
    [">=1+cpu", /local version/, ">=1+cpu"],
    ["==1a1.*", /wildcard may only follow/, "==1a1.*"],
    [">=", /Expected a version/, ">="],
    ["!=1,".repeat(MAX_SPECIFIER_CLAUSES) + ">2", /At most 1000/, ">"],
  ] as const;
  for (const [text, reason, underlined] of faults) {
    assert.match(fault(parseSpecifiers, text)[0], reason);
    assert.equal(fault(parseSpecifiers, text)[1], underlined);
  }
});

Deno.test("requires-python compares releases only, and intersects to the form that a lock has", () => {
  assert.ok(allowsPython(parseSpecifiers(">=3.13"), parseVersion("3.13.0rc1")));
  assert.ok(!allowsPython(parseSpecifiers("<3.13"), parseVersion("3.13.0rc1")));
  assert.equal(`${lowestPython(parseSpecifiers("~=3.9,>=3.10"))}`, "3.10");
  const meet = (...texts: string[]) => {
    const found = intersectRequiresPython(texts.map(parseSpecifiers));
    return found && formatSpecifiers(found);
  };
  assert.equal(meet(">=3.8,!=3.10.*", ">=3.9,<4"), ">=3.9,!=3.10.*,<4");
  assert.equal(meet(">=3.12", "<3.13"), "==3.12.*");
  assert.equal(meet(">=3.12", "<3.11"), undefined);
});

Deno.test("fuzz: specifiers are refused, or print as a text that means the same", () => {
  fuzz([">=1.0, !=1.5.*, <2a1", "~=1!2.0"], [..."01.,*<>=!~+' ", "==", ".*", "a1", "dev"], (text) => {
    const parsed = parseLenientSpecifiers(text) ?? parseSpecifiers(text);
    assert.ok(specifiersToRange(parseLenientSpecifiers(formatSpecifiers(parsed))!).equals(specifiersToRange(parsed)));
  });
});
