import assert from "node:assert/strict";
import { flattenSelfReferences } from "../../../lib/lock/declared.ts";
import { isEquivalent } from "../../../lib/lock/diff/equivalence.ts";
import { formatRequirement } from "../../../lib/requirement/format.ts";
import { normalizeName } from "../../../lib/requirement/name.ts";
import { parseRequirement } from "../../../lib/requirement/parse.ts";
import { edges, exampleLock } from "../example_lock.ts";

Deno.test("locks are equivalent when they install the same, however their markers are spelled", () => {
  const lock = (inner: string, { head = "", files = "" } = {}) =>
    exampleLock({
      "app": `dependencies = ${edges("a ; sys_platform == 'win32'")}`,
      "a 1": `dependencies = ${edges(inner)}`,
      "b 1": files,
    }, head);
  const plain = lock("b");
  assert.ok(isEquivalent(plain, lock("b ; sys_platform != 'linux' and python_full_version >= '3.9'")));
  assert.ok(isEquivalent(plain, lock("b", { head: `resolution-markers = ["os_name == 'nt'", "os_name != 'nt'"]` })));
  assert.ok(!isEquivalent(plain, lock("b ; python_full_version >= '3.11'")));
  assert.ok(!isEquivalent(plain, lock("b", { files: `sdist.url = "https://example.com/b-1.tar.gz"` })));
  assert.ok(!isEquivalent(plain, lock("b", { head: `options.prerelease-mode = "allow"` })));
});

Deno.test("recursive extras are written out as build backends write them, cycles included", () => {
  const requiresDist = [
    "base",
    "a ; extra == 'web'",
    "app[all] ; extra == 'web'",
    "app[web] ; os_name == 'nt' and extra == 'all'",
  ].map((text) => parseRequirement(text));
  assert.deepEqual(
    flattenSelfReferences({ name: normalizeName("app"), requiresDist }).map(formatRequirement),
    ["base", "a ; extra == 'web'", "a ; os_name == 'nt' and extra == 'all'"],
  );
});
