import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import { KraitError } from "../../lib/diagnostic/error.ts";
import { parseKey } from "../../lib/python/key.ts";
import { canonicalRequest, excludesRequest, matchesKey, parsePythonRequest } from "../../lib/python/request.ts";
import { parseSpecifiers } from "../../lib/version/specifier.ts";

Deno.test("each form of request is understood", () => {
  const forms = {
    "3": "3",
    "312": "3.12",
    "python3.12": "3.12",
    "cp312": "cpython@3.12",
    "CPython@3.12.1": "cpython@3.12.1",
    "pypy": "pypy",
    "pypy-3.10": "pypy@3.10",
    "pypy>=3.9": "pypy@>=3.9",
    ">=3.10,<3.13": ">=3.10, <3.13",
    "3.13t": "3.13+freethreaded",
    "3.14+gil": "3.14+gil",
    "3.14rc1": "3.14.0rc1",
    "cpython-3.12-darwin-arm64": "cpython-3.12-macos-aarch64-any",
    "3.12-x86_64_v3": "any-3.12-any-x86_64_v3-any",
  };
  for (const [given, canonical] of Object.entries(forms)) {
    assert.equal(parsePythonRequest(given).kind, "build", given);
    assert.equal(canonicalRequest(parsePythonRequest(given)), canonical);
    assert.equal(canonicalRequest(parsePythonRequest(canonical)), canonical);
  }
  for (const path of [".venv", "/usr/bin/python3", "C:\\Python\\python.exe"]) {
    assert.equal(parsePythonRequest(path).kind, "path");
  }
  for (const name of ["python", "python.exe", "my-env", "miniconda3-latest", "cpp"]) {
    assert.equal(parsePythonRequest(name).kind, "name");
  }
});

Deno.test("a request that no Python can meet is refused", () => {
  assert.throws(() => parsePythonRequest("2.7"), /Python <3.6 is not supported but 2.7 was requested/);
  assert.throws(() => parsePythonRequest("3.12t"), /does not support free-threading/);
  assert.throws(() => parsePythonRequest(">=three"), /Invalid version request/);
});

Deno.test("a request matches builds by all that it names", () => {
  const matches = (text: string, key: string) => {
    const request = parsePythonRequest(text);
    return request.kind === "build" && matchesKey(request, parseKey(`${key}-linux-x86_64-gnu`)!);
  };
  assert.ok(matches("3.13", "cpython-3.13.0rc1") && matches(">=3.13", "cpython-3.13.0rc1"));
  assert.ok(matches("3.13t", "cpython-3.13.1+freethreaded") && !matches("3.13t", "cpython-3.13.1"));
  assert.ok(matches("3.14+gil", "cpython-3.14.0") && !matches("3.14+gil", "cpython-3.14.0+freethreaded"));
  assert.ok(!matches("3.13.0rc2", "cpython-3.13.0") && !matches("3.12.1", "cpython-3.12.10"));
  assert.ok(!matches("pypy@3.10", "cpython-3.10.1") && !matches("3.12-x86_64_v3", "cpython-3.12.1"));
});

Deno.test("a minor version is ruled out only if all its patches are", () => {
  const excludes = (range: string, text: string) => excludesRequest(parseSpecifiers(range), parsePythonRequest(text));
  assert.deepEqual([excludes(">=3.12.4", "3.12"), excludes(">=3.12.4", "3.12.1"), excludes("<3.12", ">=3.12")], [
    false,
    true,
    true,
  ]);
});

Deno.test("any request gives a value or a clear error", () => {
  const piece = fc.constantFrom(..."3.1209-@+<>=!~,*td ", "pypy", "cp", "any", "rc", "freethreaded", "linux", "x86_64");
  const property = fc.property(fc.array(piece, { maxLength: 10 }), (pieces) => {
    try {
      assert.equal(typeof canonicalRequest(parsePythonRequest(pieces.join(""))), "string");
    } catch (error) {
      if (!(error instanceof KraitError)) throw error;
    }
  });
  fc.assert(property, { seed: 1, numRuns: 3000 });
});
