import assert from "node:assert/strict";
import { userBinDirectory, userCacheDirectory, userConfigDirectory } from "../../lib/system/directories.ts";
import { displayPath } from "../../lib/system/platform.ts";
import { prependToPath, searchPath } from "../../lib/system/variables.ts";

Deno.test("user folders follow XDG, ignoring relative paths", () => {
  assert.equal(userCacheDirectory({ HOME: "/h", XDG_CACHE_HOME: "/c" }, "linux"), "/c");
  assert.equal(userCacheDirectory({ HOME: "/h", XDG_CACHE_HOME: "c" }, "darwin"), "/h/.cache");
  assert.equal(userBinDirectory({ HOME: "/h", XDG_DATA_HOME: "/x/share" }, "linux"), "/x/bin");
});

Deno.test("user folders on Windows", () => {
  const env = { UserProfile: "C:\\Users\\me", APPDATA: "D:\\Roaming" };
  assert.equal(userConfigDirectory(env, "windows"), "D:\\Roaming");
  assert.equal(userCacheDirectory(env, "windows"), "C:\\Users\\me\\AppData\\Local");
  assert.equal(userBinDirectory(env, "windows"), "C:\\Users\\me\\.local\\bin");
});

Deno.test("PATH on Windows has any case, semicolons and quotes", () => {
  const env = { Path: 'C:\\a;"C:\\b c";' };
  assert.deepEqual(searchPath(env, "windows"), ["C:\\a", "C:\\b c"]);
  assert.deepEqual(prependToPath(env, ["D:\\Scripts"], "windows"), { Path: 'D:\\Scripts;C:\\a;"C:\\b c";' });
});

Deno.test("only a path below the working directory is shown as relative", () => {
  assert.deepEqual(["/a/b/c", "/a/b", "/a/bc"].map((path) => displayPath(path, "/a/b", "linux")), ["c", ".", "/a/bc"]);
  assert.equal(displayPath("D:\\x", "C:\\y", "windows"), "D:\\x");
});
