import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import { KraitError } from "../../../lib/diagnostic/error.ts";
import { rankTags } from "../../../lib/distribution/tags.ts";
import type { Distribution } from "../../../lib/distribution/types.ts";
import { exportedPackages } from "../../../lib/lock/export/exported_packages.ts";
import { type PylockChoice, readPylock } from "../../../lib/lock/pylock/read.ts";
import { pylockFromLock } from "../../../lib/lock/pylock/write.ts";
import { parseLock } from "../../../lib/lock/read/parse_lock.ts";
import { lockedDistributions } from "../../../lib/lock/selection/distributions.ts";
import { selectPackages } from "../../../lib/lock/selection/select_packages.ts";
import { normalizeName } from "../../../lib/requirement/name.ts";
import { sourceUrl } from "../../../lib/requirement/source.ts";
import { environment, EVERY_FEATURE, selection } from "../example_lock.ts";

const tags = rankTags({ platform: { os: "manylinux", arch: "x86_64", major: 2, minor: 28 }, pythonVersion: "3.12" });
const CHOICE = { file: "pylock.toml", base: "/work/out", environment: environment(), tags };
const LOCK = parseLock(EVERY_FEATURE);
const SELECTION = selection({ members: ["root"], extras: ["a"], groups: ["dev"] });
const EXPORTED = pylockFromLock(exportedPackages(LOCK, SELECTION), { ...LOCK, root: "/work", directory: "/work/out" });

function describe(one: Distribution): string {
  if (one.kind === "registry") return `${one.name} ${one.version} ${one.file.url} ${one.file.hashes}`.trim();
  return `${one.name} ${sourceUrl(one.source)} ${one.hashes} ${"mode" in one.source ? one.source.mode : ""}`.trim();
}

function read(body: string, choice: Partial<PylockChoice> = {}): string[] {
  return readPylock(`lock-version = "1.0"\ncreated-by = "test"\n${body}`, { ...CHOICE, ...choice }).map(describe);
}

Deno.test("an exported pylock.toml installs what the lock does", () => {
  for (const where of [environment(), environment("win32", "3.9.1")]) {
    const expected = lockedDistributions(selectPackages(LOCK, { ...SELECTION, environment: where }), {
      root: "/work",
      tags,
    });
    assert.deepEqual(readPylock(EXPORTED, { ...CHOICE, environment: where }).map(describe), expected.map(describe));
  }
  assert.match(EXPORTED, /^directory = { path = "..\/packages\/m1", editable = true }$/m);
});

Deno.test("extras, groups and relative paths of another tool's file are honoured", () => {
  const entry = (name: string, marker: string) =>
    `[[packages]]\nname = "${name}"\nmarker = "${marker}"\nwheels = [{ path = "w/${name}-1-py3-none-any.whl", hashes = { md5 = "0", sha256 = "AB" } }]\n`;
  const body = `extras = ["x"]\ndefault-groups = ["main"]\n${entry("a", "'main' in dependency_groups")}${
    entry("b", "'x' in extras")
  }`;
  assert.deepEqual(read(body), ["a 1 file:///work/out/w/a-1-py3-none-any.whl sha256:ab"]);
  assert.equal(
    read(body, { extras: [normalizeName("x")], base: "https://example.com/l/pylock.toml" })[1],
    "b 1 https://example.com/l/w/b-1-py3-none-any.whl sha256:ab",
  );
  assert.throws(() => read(body, { extras: [normalizeName("y")] }), /`y` is not among the `extras`/);
});

Deno.test("what PEP 751 forbids is an error", () => {
  const refuses = (body: string, pattern: RegExp) =>
    assert.throws(
      () => read(body),
      (error: Error) => pattern.test(`${error.message} ${(error.cause as Error)?.message}`),
    );
  const folder = `[[packages]]\nname = "a"\ndirectory.path = "."\n`;
  refuses(`requires-python = ">=3.13"\npackages = []`, /Python 3.12.1, which is incompatible/);
  refuses(`environments = ["os_name == 'nt'"]\npackages = []`, /not among the environments/);
  refuses(`[[packages]]\nname = "a"`, /must include one of/);
  refuses(`${folder}archive.path = "a.zip"`, /both `directory` and `archive`/);
  refuses(folder + folder, /second entry for `a`/);
  refuses(`[[packages]]\nname = "a"\narchive = { path = "a.zip", hashes.crc = "0" }`, /must have one of sha512/);
  assert.throws(() => readPylock(`lock-version = "2.0"`, CHOICE), KraitError);
});

Deno.test("any damage to a pylock.toml gives distributions or a KraitError", () => {
  fc.assert(
    fc.property(fc.noBias(fc.nat(EXPORTED.length)), fc.nat(30), fc.string({ maxLength: 3 }), (start, length, text) => {
      try {
        assert.ok(
          readPylock(EXPORTED.slice(0, start) + text + EXPORTED.slice(start + length), CHOICE).every(({ name }) =>
            name
          ),
        );
      } catch (error) {
        assert.ok(error instanceof KraitError, String(error));
      }
    }),
    { seed: 1, numRuns: 300 },
  );
});
