import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import { KraitError } from "../../../lib/diagnostic/error.ts";
import { compareEdges, sortRequirements } from "../../../lib/lock/order.ts";
import { parseLock } from "../../../lib/lock/read/parse_lock.ts";
import { SplitLock } from "../../../lib/lock/read/set_aside.ts";
import { directSource, lockSource } from "../../../lib/lock/source.ts";
import { formatLock } from "../../../lib/lock/write/format_lock.ts";
import { Marker } from "../../../lib/marker/marker.ts";
import { parseMarker } from "../../../lib/marker/parse.ts";
import { normalizeName } from "../../../lib/requirement/name.ts";
import { parseSpecifiers } from "../../../lib/version/specifier.ts";
import { EVERY_FEATURE } from "../example_lock.ts";

function failure(text: string): string {
  try {
    parseLock(text);
  } catch (error) {
    assert.ok(error instanceof KraitError);
    return [error.message, (error.cause as Error)?.message, ...error.hints].join("\n");
  }
  assert.fail("the lock was read");
}

Deno.test("reading and writing a lock of uv's gives the same bytes", () => {
  assert.equal(formatLock(parseLock(EVERY_FEATURE)), EVERY_FEATURE);
});

Deno.test("line ends, a byte-order mark and irregular wheel lines change nothing", () => {
  const variants = [
    EVERY_FEATURE.replaceAll("\n", "\r\n"),
    `\ufeff${EVERY_FEATURE}`,
    EVERY_FEATURE.replaceAll("    { url", "  {url"),
    `${EVERY_FEATURE}\n[tool]\nnote = """\nwheels = [\n]\n"""\n`,
  ];
  for (const text of variants) assert.equal(formatLock(parseLock(text)), EVERY_FEATURE);
});

Deno.test("the spellings of earlier revisions are read", () => {
  const lock = parseLock(`version = 1
requires-python = ">=3.9"

[[package]]
name = "a"
version = "1.0+cpu"
source = { registry = "https://example.com/simple" }
wheels = [
    { url = "https://example.com/a-1.0%2Bcpu-py3-none-any.whl", upload_time = "2024-01-01T00:00:00Z" },
]

[[package]]
name = "app"
version = "1"
source = { editable = "." }

[package.dependency-groups]
dev = [{ name = "a", marker = "platform_system == 'Windows'" }]
`);
  const [a, app] = lock.packages;
  assert.equal(lock.revision, 0);
  assert.equal(a.wheels[0].filename, "a-1.0+cpu-py3-none-any.whl");
  assert.equal(a.wheels[0].uploadTime, "2024-01-01T00:00:00Z");
  const [edge] = app.groupDependencies.get(normalizeName("dev"))!;
  assert.equal(edge.target, a);
  assert.equal(String(edge.marker), "sys_platform == 'win32'");
});

Deno.test("a faulty lock is refused with the place, the cause and a next step", () => {
  const broken = (from: string, to: string) => failure(EVERY_FEATURE.replace(from, to));
  assert.match(broken("version = 1", "version = 2"), /unsupported schema version \(v2/);
  assert.match(
    broken('{ name = "six" },', '{ name = "sx" },'),
    /package\[0\].dependencies\[0\]` depends on `sx`.*\nRestore/,
  );
  assert.match(broken('name = "g1"\n', "name = 1\n"), /package\[5\].name` must be a string/);
  assert.match(
    broken('name = "dyn"\nsource = { directory = "dyn" }', 'name = "d1"\nversion = "1"\nsource = { directory = "d1" }'),
    /two entries/,
  );
  assert.match(broken("repo#2d4d188e", "repo#"), /full hash of a commit/);
  assert.match(broken("sha256:ab7a", "ab7a"), /an algorithm and a digest/);
  assert.match(failure(""), /missing the field `version`/);
  assert.match(failure(`${EVERY_FEATURE}<<<<<<< HEAD\n=======\n>>>>>>> other\n`), /run `krait lock` to mend it/);
  assert.match(failure(`${EVERY_FEATURE}oops\n`), new RegExp(`at line ${EVERY_FEATURE.split("\n").length},`));
});

Deno.test("any damage gives a lock that can be written and read again, or a KraitError", () => {
  const patch = fc.oneof(fc.string({ maxLength: 3 }), fc.constantFrom('"', "\n", "[]", "{}", "1", "%", "\\", "false"));
  fc.assert(
    fc.property(fc.noBias(fc.nat(EVERY_FEATURE.length)), fc.nat(40), patch, (start, length, text) => {
      let written;
      try {
        written = formatLock(parseLock(EVERY_FEATURE.slice(0, start) + text + EVERY_FEATURE.slice(start + length)));
      } catch (error) {
        return assert.ok(error instanceof KraitError, String(error));
      }
      assert.equal(formatLock(parseLock(written)), written);
    }),
    { seed: 1, numRuns: 300 },
  );
});

Deno.test("whatever the damage, the values that skip the TOML parser are read as it would read them", () => {
  const outcomeOf = (text) => {
    try {
      return formatLock(parseLock(text));
    } catch (error) {
      assert.ok(error instanceof KraitError, String(error));
    }
  };
  assert.ok(new SplitLock(EVERY_FEATURE).rest.match(/krait-sdist[^]*krait-wheels[^]*krait-dependencies/));
  const patch = fc.constantFrom("", '"', "\n", "]", "}", "x", "\\", " ", "#", "\ndependencies = [\n]\n");
  fc.assert(
    fc.property(fc.noBias(fc.nat(EVERY_FEATURE.length)), fc.nat(3), patch, (start, length, text) => {
      const damaged = EVERY_FEATURE.slice(0, start) + text + EVERY_FEATURE.slice(start + length);
      // Three quotes anywhere send the whole text through the parser.
      assert.equal(outcomeOf(damaged), outcomeOf(`# """\n${damaged}`));
    }),
    { seed: 1, numRuns: 1000 },
  );
});

Deno.test("edges and requirements sort as uv sorts them", () => {
  for (const { dependencies, metadata } of parseLock(EVERY_FEATURE).packages) {
    assert.deepEqual(
      sortRequirements(metadata.requiresDist.toReversed()).map((one) => metadata.requiresDist.indexOf(one)),
      [...metadata.requiresDist.keys()],
    );
    assert.ok(dependencies.toReversed().sort(compareEdges).every((edge, position) => edge === dependencies[position]));
  }
  const plain = { name: normalizeName("a"), extras: [], marker: Marker.TRUE, specifiers: [] };
  const markers = [
    "python_full_version < '3.10'",
    "python_full_version == '3.10.*'",
    "python_full_version >= '3.11'",
    "python_full_version <= '3.11'",
    "os_name != 'nt'",
    "os_name == 'nt'",
    "os_name == 'nt' and extra == 'b'",
    "sys_platform == 'darwin'",
    "platform_machine == 'x'",
    "'a' in platform_release",
    "extra == 'b'",
  ];
  const specifiers = ["==1.17", "==1.*", "!=1.1", "~=1.1", "<2", ">1.1", ">=1.0", ">=1.0,<3", ">=1.1"];
  const expected = [
    ...specifiers.map((text) => ({ ...plain, specifiers: parseSpecifiers(text) })),
    ...markers.map((text) => ({ ...plain, marker: parseMarker(text) })),
  ];
  const sorted = sortRequirements([...expected.toReversed(), ...expected]);
  assert.deepEqual(sorted.map((one) => expected.findIndex((other) => other === one)), [...expected.keys()]);
});

Deno.test("a source keeps its reference, folder and commit, and loses its credentials", () => {
  const commit = "a".repeat(40);
  const reference = { kind: "branch", name: "feat/x y" } as const;
  const git = {
    kind: "git",
    repository: "https://me:secret@example.com/r.git",
    reference,
    subdirectory: "p/q",
    commit,
  } as const;
  const locked = lockSource(git, "/work");
  assert.equal(locked.location, `https://example.com/r.git?subdirectory=p%2Fq&branch=feat%2Fx+y#${commit}`);
  assert.deepEqual(directSource(locked, "/work"), { ...git, repository: "https://example.com/r.git", lfs: undefined });
  const folder = (path: string, given: string, root: string) =>
    lockSource({ kind: "directory", mode: "regular", path, given }, root).location;
  assert.equal(folder("/lib/a", "../lib/a", "/work"), "../lib/a");
  assert.equal(folder("/lib/a", "/lib/a", "/work"), "/lib/a");
  assert.equal(folder("/work/a", "file:///${PROJECT_ROOT}/a", "/work"), "a");
  assert.equal(folder("C:/work/a", "a", "C:/work"), "a");
  assert.equal(folder("D:/a", "D:\\a", "C:/work"), "D:/a");
});
