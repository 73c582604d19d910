import assert from "node:assert/strict";
import { relativePath, resolvePath } from "../../lib/requirement/portable_path.ts";

Deno.test("a Windows path without a drive stays on that of its base", () => {
  assert.equal(resolvePath("D:\\work\\app", "\\libs\\a"), "D:/libs/a");
  assert.equal(resolvePath("D:/work/app", "/libs/../a"), "D:/a");
  assert.equal(resolvePath("\\\\host\\share\\app", "\\a"), "//host/share/a");
  assert.equal(resolvePath("D:/work", "\\\\host\\share\\a"), "//host/share/a");
  assert.equal(resolvePath("/work", "/a"), "/a");
});

Deno.test("the way between Windows folders ignores case, and never leaves a drive or a share", () => {
  assert.equal(relativePath("c:\\Users\\JOSÉ\\app", "C:/users/josé/App/Lib"), "Lib");
  assert.equal(relativePath("C:/app", "D:/app"), "D:/app");
  assert.equal(relativePath("//host/one/app", "//host/two/a"), "//host/two/a");
  assert.equal(relativePath("/work/App", "/work/app/lib"), "../app/lib");
});
