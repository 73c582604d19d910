import assert from "node:assert/strict";
import reference from "node:path";
import { posix, windowsPaths } from "../../lib/system/path.ts";

function pathsUpTo(length: number): string[] {
  return length === 0 ? [""] : ["", ...pathsUpTo(length - 1).flatMap((rest) => ["/", ".", "a"].map((c) => c + rest))];
}

Deno.test(
  "POSIX paths give what node:path gives, for every short path",
  () => {
    // Without a root these two start from the working directory, which need not be a POSIX path.
    const rooted = (name, args) =>
      Deno.cwd().startsWith("/") || !["resolve", "relative"].includes(name)
        ? args
        : args.map((path) => path.startsWith("/") ? path : `/work/${path}`);
    const agree = (name, ...args) =>
      assert.equal(
        posix[name](...rooted(name, args)),
        reference.posix[name](...rooted(name, args)),
        `${name} ${JSON.stringify(args)}`,
      );
    for (const path of pathsUpTo(7)) {
      for (const name of ["isAbsolute", "normalize", "dirname", "basename", "resolve"]) agree(name, path);
    }
    const short = [...pathsUpTo(3), "/a/b", "/a/bc/d", "../../a", "/a/../.."];
    for (const left of short) {
      for (const right of short) for (const name of ["join", "resolve", "relative"]) agree(name, left, right);
    }
  },
);

Deno.test("Windows paths are there on any system", () => {
  assert.equal(windowsPaths().join("C:\\a", "../b"), "C:\\b");
});
