import assert from "node:assert/strict";
import { Marker } from "../../lib/marker/marker.ts";
import {
  MAX_MARKER_COMPARISONS,
  MAX_MARKER_DEPTH,
  MAX_MARKER_QUESTIONS,
  MAX_MARKER_VALUE,
  parseMarker,
} from "../../lib/marker/parse.ts";
import { simplifyPython } from "../../lib/marker/python.ts";
import { parseSpecifiers } from "../../lib/version/specifier.ts";
import { machine } from "../resolver/scenario.ts";
import { fault, fuzz } from "../support/fuzz.ts";

const FALSE = "python_version < '0'";

function prints(table: Record<string, string>) {
  for (const [text, printed] of Object.entries(table)) assert.equal(`${parseMarker(text)}`, printed, text);
}

Deno.test("equal markers are one object, however they are spelled", () => {
  const pairs = [
    ["'linux' == sys_platform", "sys_platform == 'linux'"],
    ["'3.9' < python_version", "python_full_version >= '3.10.0'"],
    ['platform_system=="Windows"', "sys.platform == 'win32'"],
    ["python_full_version >= '3.12.0rc1'", "python_version >= '3.12'"],
    ["extra == 'Bye_bye'", "extra == 'bye-bye'"],
    ["os_name == 'a' or os_name == 'b' and extra == 'x'", "(extra == 'x' and os_name == 'b') or (os_name == 'a')"],
  ];
  for (const [left, right] of pairs) assert.ok(parseMarker(left) === parseMarker(right), left);
});

Deno.test("markers print as a small disjunction in uv's spelling", () => {
  prints({
    "python_version == '3.10'": "python_full_version == '3.10.*'",
    "python_version != '3.10'": "python_full_version != '3.10.*'",
    "python_version ~= '3.9'": "python_full_version >= '3.9' and python_full_version < '4'",
    "python_version < '3.9' or python_version >= '3.9'": "",
    "sys_platform == 'linux' and python_version > '3.8'": "python_full_version >= '3.9' and sys_platform == 'linux'",
    "os_name == 'a' or (os_name != 'a' and extra == 'x')": "os_name == 'a' or extra == 'x'",
    "(os_name == 'a' or os_name == 'b') and extra == 'x'": "(os_name == 'a' or os_name == 'b') and extra == 'x'",
    "'arm' not in platform_machine": "'arm' not in platform_machine",
    'platform_version == "it\'s"': 'platform_version == "it\'s"',
  });
  assert.equal(`${Marker.FALSE}`, FALSE);
});

Deno.test("impossible platforms are false from the start", () => {
  prints({
    "sys_platform == 'win32' and platform_system == 'Darwin'": FALSE,
    "os_name == 'nt' and sys_platform == 'linux'": FALSE,
    "os_name == 'posix' and sys_platform == 'win32'": FALSE,
    "platform_system == 'FreeBSD' and sys_platform == 'linux'": FALSE,
  });
});

Deno.test("a meaningless comparison is left out, and an invalid extra is false", () => {
  prints({
    "'x' == 'y'": "",
    "python_version == 'foo'": "",
    "os_name == sys_platform or os_name == 'a'": "os_name == 'a'",
    "python_version == 'foo' and os_name == 'a'": "os_name == 'a'",
    "extra == 'not a name'": FALSE,
  });
});

Deno.test("markers evaluate as PEP 508 says", () => {
  const truths = {
    "python_version <= '3.12'": true,
    "python_version > '3.12'": false,
    "python_full_version <= '3.12'": false,
    "python_version in '2.6 2.7 3.12'": true,
    "python_version in '2.6 3.1 3.120'": false,
    "python_version not in '2.6 2.7'": true,
    "sys_platform in 'linux darwin'": true,
    "'aws' in platform_release": true,
    "platform_release >= '5.4'": true,
    "platform_release < '6.1'": false,
    "extra == 'bye_bye'": true,
    "extra != 'other'": true,
    "'dev' in dependency_groups": false,
  };
  for (const [text, truth] of Object.entries(truths)) {
    assert.equal(parseMarker(text).evaluate(machine("linux"), new Set(["bye-bye"])), truth, text);
  }
  for (const python_full_version of ["3.13.0rc1", "3.13.0+"]) {
    assert.ok(parseMarker("python_version >= '3.13'").evaluate({ ...machine("linux"), python_full_version }));
  }
});

Deno.test("what requires-python settles is taken out", () => {
  const under = (text: string) => `${simplifyPython(parseMarker(text), parseSpecifiers(">=3.9,<3.13"))}`;
  assert.equal(under("python_version >= '3.8' and os_name == 'a'"), "os_name == 'a'");
  assert.equal(under("python_version == '3.9'"), "python_full_version < '3.10'");
  assert.equal(under("python_version >= '3.13'"), FALSE);
});

Deno.test("a fault is named and underlined", () => {
  const faults = [
    ["platform == 'a'", /valid marker name/, "platform"],
    ["os_name = 'a'", /marker operator/, "="],
    ["os_name == 'a", /never closed/, "'"],
    ["(os_name == 'a'", /Expected `\)`, found the end/, ""],
    ["os_name == 'a' nor", /`and`, `or` or the end/, "nor"],
  ] as const;
  for (const [text, reason, underlined] of faults) {
    assert.match(fault(parseMarker, text)[0], reason);
    assert.equal(fault(parseMarker, text)[1], underlined);
  }
});

const joined = (count: number, word: string, make: (n: number) => string) =>
  Array.from({ length: count }, (_, n) => make(n)).join(` ${word} `);

Deno.test("markers that would exhaust the stack or the memory are refused", () => {
  const nested = (depth: number) => `${"(".repeat(depth)}os_name == 'a'${")".repeat(depth)}`;
  assert.equal(`${parseMarker(nested(MAX_MARKER_DEPTH))}`, "os_name == 'a'");
  const refused = [
    [nested(100_000), /parentheses deep/],
    [joined(MAX_MARKER_COMPARISONS + 1, "or", () => "os_name=='a'"), /at most 50000 comparisons/],
    [joined(MAX_MARKER_QUESTIONS + 1, "and", (n) => `extra == 'e${9999 - n}'`), /different extras/],
    [`python_version in '${"3".repeat(MAX_MARKER_VALUE + 1)}'`, /at most 4096 characters/],
    [joined(60, "or", (n) => `extra == 'a${n}' and extra == 'b${n}'`), /too complex/],
  ] as const;
  for (const [text, reason] of refused) assert.match(fault(parseMarker, text)[0], reason);
});

Deno.test("a marker with exponentially many paths prints briefly, or is refused", () => {
  const pairs = parseMarker(joined(30, "or", (n) => `extra == 'p${n}a' and extra == 'p${n}b'`));
  assert.equal(pairs.clauses().length, 30);
  assert.ok(parseMarker(`${pairs}`) === pairs);
  assert.throws(
    () => `${parseMarker(joined(10, "and", (n) => `(extra == 'p${n}a' or extra == 'p${n}b')`))}`,
    /too complex to write/,
  );
});

Deno.test("fuzz: a marker is refused, or prints as a text that means the same", () => {
  const samples = [
    "python_version >= '3.9' and (os_name != \"nt\" or extra == 'x')",
    "'a' not in platform_machine or python_full_version in '3.1 3.2.1'",
    "implementation_version ~= '1.2.3' and platform_release < '5' or python_version == '3.*'",
  ];
  const pieces = [..."()'\" .*<>=!~01", " and ", " or ", " in ", "not", "extra", "python_version", "'3'", "1!", "rc1"];
  fuzz(samples, pieces, (text) => {
    const marker = parseMarker(text);
    if (!marker.isTrue) assert.equal(`${parseMarker(`${marker}`)}`, `${marker}`);
  });
});
